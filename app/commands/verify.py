"""symlife verify and symlife check"""

from typing import Annotated

import typer

from .output import Json, Report, deliver, progress_bars

Assume = Annotated[
    list[str] | None,
    typer.Option(metavar="TEXT", help='Declare symbols: "x, y positive", "n integer", "0 < p < 1", "r positive [mm]".'),
]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="The time for each claim.  [default: 10]")]


def verify(
    targets: Annotated[
        list[str] | None, typer.Argument(metavar="[MODEL or FILE]...", help="A model, or a .toml, .md or .tex file.")
    ] = None,
    assume: Assume = None,
    time_limit: TimeLimit = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Check derivations and published numbers; with no argument, all five papers."""
    from ..verification import review

    with progress_bars() as progress:
        result = review.verify(*targets or (), assume=assume or (), time_limit=time_limit, progress=progress)
    deliver(result, as_json, report, inputs=result.sources())
    raise typer.Exit(0 if result.ok else 1)


def check(
    claim: Annotated[str, typer.Argument(help='Such as "sqrt(x^2) = x", in plain notation or LaTeX.')],
    assume: Assume = None,
    time_limit: TimeLimit = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Check one claim. If it is false, show a counterexample and look for the misprint."""
    from ..verification.review import verify_claim

    result = verify_claim(claim, assume or (), time_limit)
    deliver(result, as_json, report)
    raise typer.Exit(0 if result.ok else 1)
