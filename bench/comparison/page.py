"""Writes the results into a page of Markdown, between its two markers, with plots beside it."""
import textwrap
from pathlib import Path

from .figures import METRICS, Spread, Target, number, spread
from .plot import BLUE, GREY, ORANGE, Bar, chart
from .processes import Failure
from .results import Result, write_whole
from .rows import Row

BEGIN = "<!-- bench/compare writes from here -->"
END = "<!-- bench/compare writes up to here -->"
TINY = "Tiny data: not the real workloads"
Results = list[tuple[Row, Result]]


def table(titles: list[str], lines: list[list[str]]) -> str:
    first, *rest = ("| " + " | ".join(cells) + " |" for cells in [titles, *lines])
    return "\n".join([first, "|---" * len(titles) + "|", *rest])


def paragraph(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False, break_long_words=False)


def verdict(target: Target, result: Result) -> str:
    return "failed" if result.failed else target.verdict(result.runs)


def summary(results: Results) -> str:
    strong = {"missed": "**missed**", "failed": "**failed**"}
    return table(["figure", "measured", "target", "verdict", "runs"], [
        [target.title, target.show_figure(result.runs), target.show_bound(),
         strong.get(verdict(target, result), verdict(target, result)), str(len(result.runs))]
        for row, result in results for target in row.targets])


def details(row: Row, result: Result) -> list[str]:
    heading = f"### {row.title} (`{row.name}`)"
    if not result.runs:
        reason = f": {result.problem}" if result.problem else ""
        return [heading, "This row failed." if result.failed else f"This row was not run{reason}."]
    systems = list(dict.fromkeys(system for run in result.runs for system in run))
    metrics = [metric for metric in METRICS
               if any(spread(result.runs, system, metric) for system in systems)]

    def cell(system: str, metric: str) -> str:
        found = spread(result.runs, system, metric)
        return found.show(METRICS[metric][2]) if found else ""

    count = "One run" if len(result.runs) == 1 else f"{len(result.runs)} runs"
    return [heading, paragraph(f"{row.method} {count} at {result.commit}, on {result.date}."),
            table(["", *(METRICS[metric][0] for metric in metrics)],
                  [[system, *(cell(system, metric) for metric in metrics)] for system in systems])]


def margin_bar(target: Target, result: Result) -> Bar:
    figure, word = target.figure(result.runs), verdict(target, result)
    if figure is None:
        return Bar(target.title, None, word)
    ends = [target.margin(value) for value in (figure.least, figure.median, figure.most)]
    return Bar(target.title, Spread.of(ends), f"{number(figure.median)}{target.unit}, {word}",
               BLUE if word == "met" else ORANGE)


def plots(results: Results, prefix: str) -> dict[str, tuple[str, str]]:
    """Each file's name, with its title and text."""
    margins = [margin_bar(target, result) for row, result in results for target in row.targets
               if target.bound is not None]
    rates = [Bar(f"{row.name}: {system}", rate, number(rate.median),
                 BLUE if system.startswith("pith") else GREY)
             for row, result in results for run in result.runs[:1] for system in run
             if "p50_ns" in run[system] and (rate := spread(result.runs, system, "per_s"))]
    charts = [("compare-targets.svg", "Times better than the target: 1 meets it", margins, 1),
              ("compare-throughput.svg", "Operations a second on social", rates, None)]
    return {name: (title, chart(prefix + title, bars, base))
            for name, title, bars, base in charts if any(bar.value for bar in bars)}


def split(path: Path) -> tuple[str, str]:
    """What stays of a page: the text before the markers and after them."""
    text = path.read_text(encoding="utf-8") if path.exists() else f"{BEGIN}\n{END}\n"
    if text.count(BEGIN) != 1 or text.count(END) != 1 or text.index(END) < text.index(BEGIN):
        raise Failure(f"{path} must have {BEGIN} and then {END}, once each")
    return text.partition(BEGIN)[0], text.partition(END)[2]


def write(path: Path, results: Results, tiny: bool) -> None:
    before, after = split(path)
    drawn = plots(results, f"{TINY}. " if tiny else "")
    machines = sorted({result.machine for _, result in results if result.runs})
    parts = [
        *([f"**{TINY}.**"] if tiny else []),
        paragraph("A figure is the median of its runs, with the least and the greatest in "
                  "brackets. A ratio is taken within each run."
                  + "".join(f" Measured on {machine}." for machine in machines)),
        summary(results), *(f"![{title}]({name})" for name, (title, _) in drawn.items()),
        *(part for row, result in results for part in details(row, result))]
    for name, (_, svg) in drawn.items():
        write_whole(path.with_name(name), svg)
    write_whole(path, before + "\n\n".join([BEGIN, *parts, END]) + after)
