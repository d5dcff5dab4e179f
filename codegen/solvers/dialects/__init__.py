"""One dialect a language. A printer spells formulas; a dialect adds loops, arrays, functions and files."""
