"""Verdicts and repairs on the corpus of claims, beside SymPy's `equals`. With -v, each miss is listed."""

import signal
import sys
import tomllib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import sympy as sp
from timing import print_table

from symlife.derive import Check, Claim, Verdict, check_all, identity, parse_claim
from symlife.derive.repairs import with_repairs
from symlife.derive.text import declare, evaluate

CORPUS = Path(__file__).parent / "corpus"
TIME_LIMIT = 10.0


@dataclass(frozen=True)
class Entry:
    """`repair` is the true claim from which a misprint was made."""

    file: str
    text: str
    holds: bool
    claim: Claim
    repair: Claim | None


def load() -> list[Entry]:
    entries = []
    for path in sorted(CORPUS.glob("*.toml")):
        table = tomllib.loads(path.read_text(encoding="utf-8"))
        shared = declare([f"{name} {domain}" for name, domain in table["symbols"].items()])
        for each in table["claim"]:
            scope = declare(each["assume"], shared) if "assume" in each else shared
            claim = parse_claim(each["that"], scope, each["that"])
            repair = parse_claim(each["repair"], scope) if "repair" in each else None
            entries.append(Entry(path.stem, each["that"], each["holds"], claim, repair))
    return entries


def said_by(check: Check) -> bool | None:
    return None if check.verdict is Verdict.UNDECIDED else check.verdict.accepted


class _OutOfTime(BaseException):
    pass


def _interrupt(*_: object) -> None:
    raise _OutOfTime


def said_by_sympy(claim: Claim) -> bool | None:
    """`left.doit().equals(right.doit())` for each link. An error or the end of the time is no answer."""
    signal.signal(signal.SIGPROF, _interrupt)
    signal.setitimer(signal.ITIMER_PROF, TIME_LIMIT, 0.1)
    try:
        sides = [[evaluate(side).doit() for side in (link.left, link.right)] for link in claim.relations]
        answers = [left == right or left.rewrite(sp.erf).equals(right.rewrite(sp.erf)) for left, right in sides]
        return False if False in answers else None if None in answers else True
    except (Exception, _OutOfTime):
        return None
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def _row(name: str, entries: Sequence[Entry], answers: Sequence[bool | None]) -> list[object]:
    counts = Counter((entry.holds, answer) for entry, answer in zip(entries, answers, strict=True))
    decided = sum(answer is not None for answer in answers)
    return [name, len(entries), counts[False, True], counts[True, False], f"{100 * decided / len(entries):.1f} %"]


def is_right(found: Claim, wanted: Claim) -> bool:
    """Whether each side of a repair is the same function as that side of the original."""
    pairs = zip(found.relations, wanted.relations, strict=True)
    sides = [
        identity("", a, b, assume=wanted.assume) for x, y in pairs for a, b in ((x.left, y.left), (x.right, y.right))
    ]
    return all(check.verdict.accepted for check in check_all(sides, advise=False))


def main(verbose: bool = False) -> None:
    entries = load()
    checks = check_all([entry.claim for entry in entries], time_limit=TIME_LIMIT, advise=False)
    ours = dict(zip(entries, checks, strict=True))
    equations = [entry for entry in entries if entry.claim.kind == "identity" and not entry.claim.assume]
    rows = [
        _row("symlife, all claims", entries, [*map(said_by, checks)]),
        _row("symlife, plain equations", equations, [said_by(ours[entry]) for entry in equations]),
    ]
    if hasattr(signal, "setitimer"):
        rows.append(
            _row("SymPy `equals`, plain equations", equations, [said_by_sympy(each.claim) for each in equations])
        )
    print_table(("Checker", "Claims", "False accepted", "True refuted", "Decided"), rows)

    misprints = [(entry, entry.repair) for entry in entries if entry.repair]
    repaired = with_repairs([ours[entry] for entry, _ in misprints], time_limit=TIME_LIMIT)
    mended = {
        entry: any(is_right(repair.claim, wanted) for repair in check.repairs[:3])
        for (entry, wanted), check in zip(misprints, repaired, strict=True)
    }
    true = [check.verdict is Verdict.PROVED for entry, check in ours.items() if entry.holds]
    shares = (
        ("True claims that are proved", true),
        ("Misprints with the right repair among the first three", [*mended.values()]),
    )
    print_table(
        ("Measure", "Count", "Share"),
        [(name, f"{sum(hits)} of {len(hits)}", f"{100 * sum(hits) / len(hits):.0f} %") for name, hits in shares],
    )
    for entry, check in ours.items():
        if verbose and (said_by(check) != entry.holds or not mended.get(entry, True)):
            reason = "not repaired" if entry in mended else check.reason
            print(f"{entry.file}: {entry.text}: {check.verdict}, {reason}")


if __name__ == "__main__":
    main(verbose="-v" in sys.argv)
