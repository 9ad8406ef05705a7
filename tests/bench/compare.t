#!/usr/bin/python3
"""bench/compare's statistics, verdicts, kept results and page, on made-up runs."""
import contextlib
import io
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
import harness  # noqa: E402

sys.path.insert(0, str(harness.ROOT / "bench"))
from comparison import cap, main, mixes, page, results  # noqa: E402
from comparison.figures import METRICS, Spread, Target, number  # noqa: E402
from comparison.processes import Failure, NotRun  # noqa: E402
from comparison.rows import ROWS, Row  # noqa: E402
from comparison.workshop import Workshop  # noqa: E402


def rates(*pairs):
    return [{"pith": {"per_s": ours, "p50_ns": 2500}, "SQLite": {"per_s": theirs, "p50_ns": 10}}
            for ours, theirs in pairs]


def compare(folder, *words):
    return subprocess.run([harness.ROOT / "bench/compare", "--work", folder / "work", *words],
                          capture_output=True, text=True, timeout=harness.PATIENCE_S)


def raised(kind, function, *arguments):
    try:
        function(*arguments)
    except kind as error:
        return str(error)
    raise AssertionError(f"no {kind.__name__}")


def test_statistics(folder):
    assert [number(value) for value in (0, 0.012345, 9.996, 12.34, 1234567)] == [
        "0", "0.0123", "10.0", "12.3", "1,230,000"]
    assert Spread.of([9, 1, 2]).show(" s") == "2.00 s (1.00 to 9.00)"
    assert Spread.of([1, 2, 4, 9]).median == 3
    assert Spread.of([5]).show("×") == "5.00×"
    # The ratio of the medians would be 2.
    runs = rates((10, 1), (20, 20), (30, 10))
    assert Target("", "per_s", "pith", "SQLite").figure(runs) == Spread(3, 1, 10)


def test_verdicts(folder):
    runs = rates((10, 1), (20, 20), (30, 10))
    for bounds, verdict in [({"least": 3}, "met"), ({"least": 3, "strict": True}, "missed"),
                            ({"least": 3.01}, "missed"), ({"most": 3}, "met"),
                            ({"most": 2.99}, "missed"), ({}, "")]:
        assert Target("", "per_s", "pith", "SQLite", **bounds).verdict(runs) == verdict, bounds
    assert Target("", "per_s", "pith", "absent", least=1).verdict(runs) == "not run"
    lines = {"pith, a": 6, "pith, b": 8, "peer, a": 4, "peer, b": 2, "peerless": 99}
    run = {name: {"per_s": rate} for name, rate in lines.items()}
    assert Target("", "per_s", "pith", "peer", of_fastest=True).figure([run]) == Spread(2, 2, 2)
    size, runs = Target("", "disk_bytes", "a", most=11), [{"a": {"disk_bytes": 11_004_000}}]
    assert (size.show_figure(runs), size.show_bound(), size.verdict(runs)) == (
        "11.004 MB", "at most 11 MB", "missed")
    assert all(target.metric in METRICS for row in ROWS for target in row.targets)


def test_answers_must_agree(folder):
    line = {"mode": "a", "operations": 5, "rows": 9, "digest": "01", "state": "02"}
    mixes.check_agreement(line, line | {"mode": "b"})
    for key in "operations", "rows", "digest", "state":
        assert "differ" in raised(Failure, mixes.check_agreement, line, line | {key: 0})


def test_runs_are_kept_and_resumed(folder):
    for name in "pith", "pith-bench":
        (folder / name).write_text("one build")
    seeds = []

    def attempt(runs, anew=False, trouble=None):
        def measure(shop, seed):
            if trouble and seed == runs:
                raise trouble
            seeds.append(seed)
            return {"pith": {"per_s": seed}}

        seeds.clear()
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            return main.run_row(Workshop(folder, folder), Row("a", "", measure, "", []), runs, anew)

    raised(KeyboardInterrupt, attempt, 3, False, KeyboardInterrupt())
    assert len(results.load(folder, "a").runs) == 2
    assert attempt(3) and seeds == [3]
    assert attempt(2, anew=True) and seeds == [1, 2]
    (folder / "pith").write_text("another build")
    assert attempt(2) and seeds == [1, 2]
    assert attempt(1, True, NotRun("no peer")) and len(results.load(folder, "a").runs) == 2
    assert not attempt(2, True, Failure("the answers differ"))
    assert results.load(folder, "a").failed and not results.load(folder, "a").runs


def test_the_page(folder):
    work, path = folder / "work", folder / "page.md"
    results.save(work, "in-process", results.Result(rates((10, 10), (28, 20), (90, 30))))
    results.save(work, "size", results.Result([{"social": {"disk_bytes": 166e6}}]))
    results.save(work, "capped", results.Result(problem="there is no cgroup"))
    results.save(work, "batched", results.Result(problem="they differ", failed=True))
    (work / "compare.lock").touch()
    path.write_text(f"Before.\n{page.BEGIN}\nStale.\n{page.END}\nAfter.\n")
    assert compare(folder, "--page-only", "--page", path).returncode == 0
    text = path.read_text()
    assert text.startswith(f"Before.\n{page.BEGIN}\n") and text.endswith(f"{page.END}\nAfter.\n")
    for wanted in ["SQLite's | 1.40× (1.00 to 3.00) | at least 1.5× | **missed** | 3 |",
                   "| Size of `social` | 166 MB | at most 170 MB | met | 1 |",
                   "| pith | 28.0 (10.0 to 90.0) | 2.50 µs |", "| at least 5× | **failed** | 0 |",
                   "| at least 10× | not run | 0 |", "not run: there is no cgroup."]:
        assert wanted in text, wanted
    assert "Stale" not in text and page.TINY not in text
    for name, label in ("targets", "1.40×, missed"), ("throughput", "in-process: SQLite"):
        assert f"(compare-{name}.svg)" in text
        assert label in ElementTree.parse(folder / f"compare-{name}.svg").getroot().itertext()
    assert compare(folder, "--page-only", "--page", path).returncode == 0
    assert path.read_text() == text

    page.write(path, [(row, results.load(work, row.name)) for row in ROWS], tiny=True)
    assert page.TINY in path.read_text()
    assert page.TINY in (folder / "compare-targets.svg").read_text()
    page.split(harness.ROOT / "docs/performance.md")


def test_bad_input_changes_nothing(folder):
    path = folder / "page.md"
    path.write_text("No markers.\n")
    for words, message in [(["--rows", "nothing"], "no row"), (["--rows", "text:0"], "of runs"),
                           (["--page", path], "must have")]:
        done = compare(folder, "--page-only", *words)
        assert done.returncode > 0 and message in done.stderr, done.stderr
    assert path.read_text() == "No markers.\n"
    (folder / "work/mine").touch()
    assert "has other files" in compare(folder, "--page-only").stderr


def test_the_memory_cgroup_is_found(folder):
    mounts = ("30 25 0:26 / /cg/unified rw shared:9 - cgroup2 cgroup2 rw\n"
              "31 25 0:27 / /cg/cpu rw - cgroup cgroup rw,cpu\n"
              "32 25 0:28 /box /cg/memory rw - cgroup cgroup rw,memory\n")
    assert cap.own_cgroup("4:memory:/box/a\n1:cpu:/\n0::/\n", mounts) == (Path("/cg/memory/a"), 1)
    assert cap.own_cgroup("0::/user/b\n", mounts) == (Path("/cg/unified/user/b"), 2)
    raised(NotRun, cap.own_cgroup, "4:memory:/elsewhere\n", mounts)


harness.main(globals())
