"""Where a document's displayed formulas stand, and what its comments say of them."""

import re
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from ...errors import InputError
from .macros import Macro, take_macros

DocumentKind = Literal["md", "tex"]
MARKS = ("skip", "check", "given", "define")

_ENVIRONMENTS = r"(?:equation|displaymath|align|alignat|flalign|gather|multline|eqnarray|dmath)\*?"
_OPENING = re.compile(
    rf"(?P<dollars>\$\$)|(?P<bracket>\\\[)|\\begin\s*\{{(?P<environment>{_ENVIRONMENTS})\}}"
    r"|(?P<alone>^[ \t]*\$[^$\n]+\$[ \t.,]*$)|\\.|\$(?=\S)[^$\n]*[^$\s\\]\$(?!\d)",
    re.M,
)
_HIDDEN = {
    "md": re.compile(
        r"\A---\n(?P<front>.*?)\n---$|<!--(?P<comment>.*?)(?:-->|\Z)"
        r"|^[ \t]*(?P<fence>```+|~~~+)[ \t]*\{?(?P<language>\w*)[^\n`]*\n(?P<code>.*?)(?:^[ \t]*(?P=fence)|\Z)"
        r"|`[^`\n]+`",
        re.S | re.M,
    ),
    "tex": re.compile(
        r"\\begin\{(?P<fence>verbatim|lstlisting|minted|comment)\*?\}.*?(?:\\end\{(?P=fence)|\Z)|\\end\{document\}.*"
        r"|\\iffalse\b.*?(?:\\fi\b|\Z)|\\verb\*?(?P<bar>[^A-Za-z\s])[^\n]*?(?P=bar)|(?P<escape>\\[%\\])"
        r"|%+(?P<comment>[^\n]*)",
        re.S,
    ),
}
_DIRECTIVE = re.compile(r"\s*(?:symlife\s*[:\n]\s*(?:assume\b:?)?|(?:assume|declare|symbols)\s*:)(.*)", re.S | re.I)
_TITLE = {"md": r"^# +(.+)", "tex": r"\\title\{([^{}\n]+)\}"}


@dataclass(frozen=True)
class Display:
    """`before` and `after` are the prose up to the neighbouring formulas. `mark` is one of MARKS, or empty."""

    source: str
    line: int
    before: str
    after: str
    mark: str


@dataclass(frozen=True)
class Document:
    title: str
    declarations: tuple[tuple[int, str], ...]
    displays: tuple[Display, ...]
    macros: dict[str, Macro]
    included: tuple[tuple[int, str], ...]


def scan(text: str, kind: DocumentKind) -> Document:
    text, directives = _without_comments(re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff")), kind)
    macros, text = take_macros(text)
    breaks = [found.start() for found in re.finditer("\n", text)]
    spans = list(_spans(text, kind))
    ends = [0, *(end for _, end, _ in spans)]
    starts = [*(start for start, _, _ in spans), len(text)]
    last_lines = [bisect(breaks, end - 1) + 1 for end in ends[1:]]
    marks = {bisect(last_lines, line - 1): said.lower() for line, said in directives if said.lower() in MARKS}
    displays = [
        Display(
            source,
            bisect(breaks, start) + 1,
            text[ends[index] : start],
            text[end : starts[index + 1]],
            marks.get(index, ""),
        )
        for index, (start, end, source) in enumerate(spans)
    ]
    title = re.search(_TITLE[kind], text, re.M)
    inputs = re.finditer(r"\\(?:input|include|subfile)\{[^{}\n]*\}", text) if kind == "tex" else ()
    return Document(
        title[1].strip() if title else "",
        tuple((line, said) for line, said in directives if said.lower() not in MARKS),
        tuple(displays),
        macros,
        tuple((bisect(breaks, found.start()) + 1, found[0]) for found in inputs),
    )


def _without_comments(text: str, kind: DocumentKind) -> tuple[str, list[tuple[int, str]]]:
    """The text with comments and code blanked out, line for line, and the directives that they held."""
    directives = []
    line, position = 1, 0

    def blanked(found: re.Match[str]) -> str:
        nonlocal line, position
        line, position = line + text.count("\n", position, found.start()), found.start()
        part = found.groupdict()
        if part.get("escape"):
            return found[0]
        if part.get("language") == "math":
            return f"$$\n{part['code']}$$"
        said = [part["code"]] if part.get("language") == "symlife" else []
        said += [directive[1]] if (directive := _DIRECTIVE.match(part["comment"] or "")) else []
        for key in re.finditer(r"^(?:symlife|assume|symbols):(.*(?:\n[ \t-].*)*)", part.get("front") or "", re.M):
            said += [re.sub(r"^[\s|>-]*\s|^\s*", "", item).strip("\"' ") for item in key[1].splitlines()]
        directives.extend((line, each.strip()) for each in said)
        return "\n" * found[0].count("\n")

    return _HIDDEN[kind].sub(blanked, text), directives


def _spans(text: str, kind: DocumentKind) -> Iterator[tuple[int, int, str]]:
    position = 0
    while found := _OPENING.search(text, position):
        position = found.end()
        if found["alone"] and kind == "md" and re.search(r"[=<>]|\\(le|ge|approx)", found[0]):
            yield *found.span(), found[0]
        if not (found["dollars"] or found["bracket"] or found["environment"]):
            continue
        closing = rf"\end{{{found['environment']}}}" if found["environment"] else found["dollars"] or r"\]"
        end = text.find(closing, position)
        if found["bracket"] and kind == "md" and not re.search(r"[=<>\\]", text[position : max(end, 0)][:1000]):
            continue  # Markdown's way to write a plain bracket, as in \[1\]
        if end < 0:
            raise InputError(
                f"line {text.count(chr(10), 0, position) + 1}: the formula that {found[0]} opens is never closed"
            )
        source = found[0] + text[position:end] + closing if found["environment"] else text[position:end]
        if kind == "md" and text[text.rfind("\n", 0, found.start()) + 1] == ">":
            source = re.sub(r"\n>+", "\n", source)
        position = end + len(closing)
        yield found.start(), position, source
