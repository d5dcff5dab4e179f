"""The displayed equations of Markdown and LaTeX documents."""

from .displays import DocumentKind
from .reader import read_document

__all__ = ["DocumentKind", "read_document"]
