"""Times to a target, some of which are only lower bounds, and their medians."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from bench.common.cache import Record

REPEAT_SECONDS, MOST_REPEATS = 0.2, 5

# A run has stalled if this many iterations closed less than this share of its gap to the target.
STALL_WINDOW, STALL_SHARE = 50, 0.01


@dataclass(frozen=True, order=True)
class Figure:
    """A measured value; with `bound`, one that the true value is known to exceed."""

    value: float
    bound: bool = False
    extrapolated: bool = False
    digits: int = 3
    # What to print in place of a value that is NaN.
    remark: str = "n/a"

    def over(self, base: "Figure") -> "Figure":
        """Over a bound or a miss there is no ratio, but an arrival is told."""
        if base.bound or math.isinf(base.value):
            if self.bound or not math.isfinite(self.value):
                return Figure(math.nan)
            if math.isinf(base.value) or base.value == 0:
                return Figure(math.nan, remark="arrived")
            return Figure(math.nan, remark=f"<{self.over(replace(base, bound=False))}")
        return Figure(self.value / base.value, self.bound, self.extrapolated or base.extrapolated)

    def __str__(self) -> str:
        if not math.isfinite(self.value):
            return "miss" if math.isinf(self.value) else self.remark
        text = f"{self.value:.0f}" if self.value >= 99.5 else f"{self.value:#.{self.digits}g}"
        return ">" * self.bound + "≈" * self.extrapolated + text


def figure(run: Record, field: str = "seconds") -> Figure:
    if run["outcome"] == "left out":  # It could have been instant.
        return Figure(0, bound=True)
    if run["outcome"] in ("reached", "cut off"):
        return Figure(run[field], run["outcome"] == "cut off", run.get("extrapolated", False))
    return Figure(math.inf)


def median(runs: list[Record], field: str = "seconds") -> Figure:
    """Of an even number of runs, the upper one."""
    lower_half = sorted(figure(run, field) for run in runs)[: len(runs) // 2 + 1]
    middle = lower_half[-1]
    bound = math.isfinite(middle.value) and any(each.bound for each in lower_half)
    return replace(middle, bound=bound)


def median_start(runs: list[Record]) -> Record:
    """An iteration costs the same from any start, so this one also has the median time."""
    middle = median(runs, "iterations")
    start = next(run for run in runs if figure(run, "iterations").value == middle.value)
    return {**start, "outcome": "cut off"} if middle.bound else start


def geometric_mean(figures: Iterable[Figure]) -> Figure:
    """Over the finite figures only."""
    finite = [each for each in figures if math.isfinite(each.value)]
    if not finite:
        return Figure(math.nan)
    mean = math.exp(sum(math.log(each.value) for each in finite) / len(finite))
    return Figure(mean, any(each.bound for each in finite), digits=finite[0].digits)


def until_median_is_lost(run: Callable[[int], Record], seeds: range) -> list[Record]:
    """Runs the starts in turn, and leaves out the rest once most have failed to arrive."""
    runs: list[Record] = []
    for seed in seeds:
        lost = sum(each["outcome"] != "reached" for each in runs) > len(seeds) // 2
        runs.append({"seed": seed, "outcome": "left out"} if lost else run(seed))
    return runs


def fastest(run: Callable[[], Record]) -> Record:
    """Repeats a run that is too short to time once."""
    runs = [run()]
    while len(runs) < MOST_REPEATS and sum(each["seconds"] for each in runs) < REPEAT_SECONDS:
        runs.append(run())
    return min(runs, key=lambda each: each["seconds"])


def count_iterations(
    steps: Iterable[tuple[int, float, float]], target: float, budget: float
) -> Record:
    """Follows a peer's iteration count, loss and seconds so far, until its outcome is known.

    Steps may skip iterations, so `earliest` is the first at which it can have arrived.
    """
    losses = {0: math.inf}
    for iterations, loss, spent in steps:
        earlier = losses[max(k for k in losses if k <= max(0, iterations - STALL_WINDOW))]
        endings = {
            "reached": loss <= target,
            "broke down": not math.isfinite(loss),
            "stalled": earlier - loss < STALL_SHARE * (loss - target),
            "cut off": spent > budget,
        }
        if outcome := next((name for name, happened in endings.items() if happened), None):
            earliest = max(losses) + 1 if outcome == "reached" else iterations
            return dict(outcome=outcome, iterations=iterations, earliest=earliest, loss=loss)
        losses[iterations] = loss
    raise RuntimeError("a peer ended before its outcome was known")


def confirmed(run: Record) -> Record:
    """Takes back an arrival that the recomputed loss does not bear out."""
    refuted = run["outcome"] == "reached" and not run["loss"] <= run["target"]
    return {**run, "outcome": "unconfirmed"} if refuted else run
