"""The numeric half of checking a paper."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..derive.published import Published


@dataclass(frozen=True)
class Audit:
    """A paper's numbers recomputed, and for each misprint or caveat, by label, a sentence on what it does to them."""

    published: tuple[Published, ...]
    consequences: Mapping[str, str] = field(default_factory=dict)
