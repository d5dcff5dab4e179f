"""The displayed equations of Markdown and LaTeX documents."""

from .reader import read_document

__all__ = ["read_document"]
