"""What the benchmarks share: timers, peak memory and Markdown tables."""

import time
import tracemalloc
from collections.abc import Callable, Iterable, Sequence


def best_times(*works: Callable[[], object], rounds: int = 5, least: float = 0.05) -> list[float]:
    """The least seconds a call of each work takes. They take turns, so that a busy spell slows them all alike.

    Each runs once unmeasured, which fills caches; a quick one is then repeated for `least` seconds a round.
    """

    def timed(work: Callable[[], object], calls: int) -> float:
        start = time.perf_counter()
        for _ in range(calls):
            work()
        return (time.perf_counter() - start) / calls

    for work in works:
        work()
    calls = [max(1, int(least / max(timed(work, 1), 1e-7))) for work in works]
    measured = [[timed(work, count) for work, count in zip(works, calls, strict=True)] for _ in range(rounds)]
    return [min(times) for times in zip(*measured, strict=True)]


def peak_bytes(work: Callable[[], object]) -> int:
    """The most memory that Python and NumPy hold during a call, beyond what they held before it."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def duration(seconds: float) -> str:
    size, unit = next((size, unit) for size, unit in ((1, "s"), (1e-3, "ms"), (0, "µs")) if seconds >= size)
    return f"{seconds / (size or 1e-6):.3g} {unit}"


def ratio(value: float) -> str:
    return f"{value:.0f}x" if value >= 20 else f"{value:.1f}x"


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (headers, ["---"] * len(headers), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
