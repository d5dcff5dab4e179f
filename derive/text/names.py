"""One spelling for each symbol: α, alpha and \\alpha are the same name."""

import re
import unicodedata

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho varsigma sigma tau"
GREEK_LETTERS = dict(zip("αβγδεζηθικλμνξοπρςστυφχψω", f"{_SMALL} upsilon phi chi psi omega".split(), strict=True))
GREEK_LETTERS |= {letter.upper(): name.title() for letter, name in GREEK_LETTERS.items() if letter != "ς"}
GREEK = frozenset(GREEK_LETTERS.values())
VARIANTS = {f"var{name}": name for name in ("epsilon", "phi", "theta", "rho", "kappa")}
ACCENTS = {"\u0304": "bar", "\u0305": "bar", "\u0302": "hat", "\u0303": "tilde", "\u0307": "dot", "\u0308": "ddot"}

_SUBSCRIPT_RUN = re.compile("_?([₀-₉ₐ-ₜᵢ-ᵪⱼ]+)")
_WITHOUT_COMMAND = dict(
    zip(
        ["Alpha", "Beta", "Epsilon", "Zeta", "Eta", "Iota", "Kappa", "Mu", "Nu", "Omicron", "Rho", "Tau", "Chi"],
        "ABEZHIKMNOPTX",
        strict=True,
    ),
    omicron="o",
)
_ANY_GREEK = "|".join(sorted(GREEK, key=len, reverse=True))
_CYRILLIC = dict(
    zip(
        "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ",
        "a b v g d e yo zh z i j k l m n o p r s t u f kh ts ch sh shch ' y ' e yu ya i yi ye g".split(),  # noqa: SIM905
        strict=True,
    )
)
_SIGNS = {"star": "*", "plus": "+", "minus": "-", "inf": r"\infty "}


def canonical(name: str) -> str:
    """The name in the spelling that symbols carry: σ₁ is sigma_1, and x̄ is xbar."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", _SUBSCRIPT_RUN.sub(r"_\1", name))
        name = "".join(_spelt(letter) for letter in name)
    base, mark, rest = name.partition("_")
    return VARIANTS.get(base, base) + mark + rest


def _spelt(letter: str) -> str:
    base, *marks = unicodedata.normalize("NFD", letter)
    if marks and (base.isascii() or base in GREEK_LETTERS) and all(mark in ACCENTS for mark in marks):
        return "".join(map(_spelt, (base, *marks)))
    return GREEK_LETTERS.get(letter) or ACCENTS.get(letter, letter)


def name_to_latex(name: str) -> str:
    """The name as pdflatex can set it with amsmath alone. Cyrillic, which needs another font, is transliterated."""
    base, *scripts = (part for part in canonical(name).split("_") if part or not name.strip("_"))
    if numbered := re.fullmatch(r"(\D+)(\d+)", base):
        base, scripts = numbered[1], [numbered[2], *scripts]
    primes = ""
    while base.endswith("prime") and base != "prime":
        base, primes = base.removesuffix("prime"), primes + "'"
    subscript = ",".join(_script(script) for script in scripts)
    return _base(base) + primes + (f"_{{{subscript}}}" if subscript else "")


def _base(word: str) -> str:
    if word in GREEK:
        return rf"\mathrm{{{_WITHOUT_COMMAND[word]}}}" if word in _WITHOUT_COMMAND else _greek(word)
    if accented := re.fullmatch(rf"({_ANY_GREEK}|[A-Za-z])(bar|hat|tilde|ddot|dot)", word):
        return rf"\{accented[2]}{{{_base(accented[1])}}}"
    if difference := re.fullmatch(rf"Delta({_ANY_GREEK}|[A-Za-z])", word):
        return rf"\Delta {_base(difference[1])}"
    return word if len(word) == 1 and word.isascii() and word.isalpha() else rf"\mathrm{{{_upright(word)}}}"


def _greek(word: str) -> str:
    return r"\varepsilon" if word == "epsilon" else "\\" + word


def _script(word: str) -> str:
    pieces = re.split(f"({'|'.join(_SIGNS)})(?![a-z]{{2}})", word)
    return "".join(_SIGNS.get(piece) or _script_word(piece) for piece in pieces).strip()


def _script_word(word: str) -> str:
    if re.fullmatch(f"({_ANY_GREEK})+", word):
        return "".join(map(_base, re.findall(_ANY_GREEK, word))) + " "
    return word if re.fullmatch("[A-Za-z]{0,2}[0-9]*|[0-9]+[A-Za-z]", word) else rf"\mathrm{{{_upright(word)}}}"


def _upright(word: str) -> str:
    return "".join(map(_letter, word))


def _letter(letter: str) -> str:
    if letter.isascii() and letter.isalnum():
        return letter
    if latin := _CYRILLIC.get(letter.lower()):
        return latin.title() if letter.isupper() else latin
    base = unicodedata.normalize("NFD", letter)[0]
    return base if base.isascii() and base.isalnum() else f"[{ord(letter):x}]"
