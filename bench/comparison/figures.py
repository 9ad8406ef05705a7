"""What a run measures, and the statistics and verdicts over several runs."""
import math
import statistics
from dataclasses import dataclass

# One run of a row: for each system, the values of some of METRICS.
Run = dict[str, dict[str, float]]

# A column's title, the factor from the stored value to the shown one, and the unit shown.
METRICS = {
    "per_s": ("operations/s", 1, ""),
    "edges_per_s": ("edges/s", 1, ""),
    "p50_ns": ("median call", 1e-3, " µs"),
    "p99_ns": ("p99", 1e-3, " µs"),
    "p999_ns": ("p99.9", 1e-3, " µs"),
    "size_ratio": ("size / text", 1, ""),
    "build_ns": ("build", 1e-9, " s"),
    "count_ns": ("count", 1e-3, " µs"),
    "locate_hit_ns": ("locate, a hit", 1e-3, " µs"),
    "extract_100_ns": ("extract 100 B", 1e-3, " µs"),
    "extract_4096_ns": ("extract 4 KiB", 1e-3, " µs"),
    "import_ns": ("import", 1e-9, " s"),
    "disk_bytes": ("size", 1e-6, " MB"),
    "bits_an_edge": ("bits an edge", 1, ""),
    "lookup_ns": ("lookup, mean", 1e-3, " µs"),
    "selective_ns": ("selective, median", 1e-6, " ms"),
    "slowest_ns": ("slowest pattern", 1e-6, " ms"),
    "gain_on_ripgrep": ("median gain on ripgrep", 1, "×"),
    "worst_to_grep": ("worst time / grep's", 1, "×"),
    "worst_to_grep_count": ("worst time / `grep -c`'s", 1, "×"),
    "hops_ns": ("64 3-hop counts", 1e-6, " ms"),
    "pagerank_ns": ("PageRank", 1e-6, " ms"),
    "pass_ns": ("one pass", 1e-6, " ms"),
    "components_ns": ("weak components", 1e-6, " ms"),
    "peak_bytes": ("peak memory", 1e-6, " MB"),
}


def number(value: float, digits: int = 3) -> str:
    """Round to some significant digits, with no exponent."""
    if value == 0:
        return "0"
    value = float(f"{value:.{digits}g}")
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


@dataclass(frozen=True)
class Spread:
    median: float
    least: float
    most: float

    @staticmethod
    def of(values: list[float]) -> "Spread":
        return Spread(statistics.median(values), min(values), max(values))

    def show(self, unit: str, digits: int = 3) -> str:
        least, most = number(self.least, digits), number(self.most, digits)
        middle = number(self.median, digits) + unit
        return middle if least == most else f"{middle} ({least} to {most})"


def spread(runs: list[Run], system: str, metric: str) -> Spread | None:
    """In the unit that is shown. None if no run has the figure."""
    values = [run[system][metric] * METRICS[metric][1] for run in runs
              if metric in run.get(system, {})]
    return Spread.of(values) if values else None


@dataclass(frozen=True)
class Target:
    """A bound on a system's figure, or on its ratio to another's in the same run."""
    title: str
    metric: str
    system: str
    over: str | None = None
    least: float | None = None
    most: float | None = None
    strict: bool = False  # a tie misses
    of_fastest: bool = False  # each name stands for the fastest of its lines "NAME, ..."

    @property
    def unit(self) -> str:
        return "×" if self.over else METRICS[self.metric][2]

    @property
    def bound(self) -> float | None:
        return self.most if self.least is None else self.least

    def value(self, run: Run, name: str) -> float | None:
        lines = [name]
        if self.of_fastest:
            lines = [line for line in run if line.startswith(f"{name}, ")]
        return max((run[line][self.metric] for line in lines if self.metric in run.get(line, {})),
                   default=None)

    def figure(self, runs: list[Run]) -> Spread | None:
        if self.over is None:
            return spread(runs, self.system, self.metric)
        pairs = [(self.value(run, self.system), self.value(run, self.over)) for run in runs]
        ratios = [ours / theirs for ours, theirs in pairs if ours is not None and theirs]
        return Spread.of(ratios) if ratios else None

    def margin(self, value: float) -> float:
        """How many times better than the bound a value is."""
        assert self.bound is not None
        if self.least is not None:
            return value / self.bound
        return self.bound / value if value > 0 else math.inf

    def is_met(self, value: float) -> bool:
        return self.margin(value) > 1 if self.strict else self.margin(value) >= 1

    def verdict(self, runs: list[Run]) -> str:
        figure = self.figure(runs)
        if figure is None:
            return "not run"
        if self.bound is None:
            return ""
        return "met" if self.is_met(figure.median) else "missed"

    def show_bound(self) -> str:
        if self.bound is None:
            return "none"
        words = ("above", "below") if self.strict else ("at least", "at most")
        return f"{words[self.least is None]} {self.bound:g}{self.unit}"

    def show_figure(self, runs: list[Run]) -> str:
        """With more digits if rounding would make it look like the bound."""
        figure = self.figure(runs)
        if figure is None:
            return ""
        is_close = self.bound is not None and number(figure.median) == number(self.bound)
        return figure.show(self.unit, 5 if is_close else 3)
