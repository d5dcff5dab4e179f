"""Plain text inside Markdown, for notebooks and handouts."""

import re


def markdown_text(text: str) -> str:
    """`text` on one line, with whatever Markdown would take for markup escaped."""
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace("\n", " ")
    return re.sub(r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])|^[#>]", r"\\\g<0>", text)
