"""A user's derivation under review."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...derive import text
from ...derive.claims import Claim
from ...derive.errors import InputError
from ...derive.text import DerivationFile, Scope
from ...derive.verdicts import Check
from ..document.blocks import Block, Group, Heading, Paragraph, section
from ..files import Source
from .verdicts import check_blocks, check_data, source_block

_DOCUMENTS = {".md": "md", ".markdown": "md", ".tex": "tex", ".latex": "tex"}


def read_derivation(source: Source, scope: Scope | None = None) -> DerivationFile:
    """A TOML derivation file, or the displayed equations of a Markdown or LaTeX document."""
    content, kind = source.text(), _DOCUMENTS.get(Path(source.name).suffix.lower())
    try:
        if kind is not None:
            return text.read_document(content, kind, scope)  # pyright: ignore[reportArgumentType]
        return text.read_derivation_file(content, scope)
    except InputError as error:
        is_case = any(line.replace(" ", "").startswith("model=") for line in content.splitlines())
        advice = "this is a case, not a derivation: use `symlife run`" if is_case and not kind else error
        raise InputError(f"{source.name}: {advice}") from None


@dataclass(frozen=True, eq=False)
class DerivationReview:
    source: Source | None
    file: DerivationFile
    checks: Mapping[Claim, Check]

    @property
    def ok(self) -> bool:
        return all(check.verdict.accepted for check in self.checks.values())

    def data(self) -> dict[str, list[dict[str, Any]]]:
        origin = {"source": self.source.name if self.source else None}
        return {
            "claims": [{**check_data(check), **origin} for check in self.checks.values()],
            "skipped": [
                {
                    "label": each.label,
                    "line": each.line,
                    "text": each.source,
                    "reading": each.reading,
                    "reason": each.reason,
                    **origin,
                }
                for each in self.file.skipped
            ],
        }

    def summary(self) -> list[Block]:
        blocks: list[Block] = [Heading(self.file.title or self.source.name)] if self.source else []
        # What needs mending comes first.
        for claim, check in sorted(self.checks.items(), key=lambda pair: pair[1].verdict.accepted):
            title = [Heading(claim.label, 3)] if self.source or len(self.checks) > 1 else []
            reason = [Paragraph(self.file.reasons[claim.label])] if claim.label in self.file.reasons else []
            blocks.append(Group("claim", [*title, *reason, *check_blocks(check)]))
        if undeclared := self.file.undeclared:
            example = f'--assume "{undeclared[0]} positive"'
            blocks.append(
                Paragraph(
                    f"Not declared, so taken as any real number: {', '.join(undeclared)}. To narrow one: {example}"
                )
            )
        skipped: list[Block] = []
        for each in self.file.skipped:
            skipped += [
                Paragraph(f"{each.label}, line {each.line}: {each.reason}"),
                source_block(each.reading or each.source),
            ]
        return [*blocks, *section("Not checked", skipped, 3)]

    details = summary
