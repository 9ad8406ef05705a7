"""The command line: installs and builds, runs the rows, and writes the page."""
import argparse
import contextlib
import datetime
import fcntl
import os
import platform
import re
import signal
import subprocess
import sys
import time
import traceback
from pathlib import Path

from . import page, postgres, results
from .processes import Failure, NotRun, run
from .results import Result
from .rows import ROWS, Row
from .workshop import ROOT, Workshop

DESCRIPTION = """\
Installs the peers, builds pith, makes the data, runs each row beside its peers, checks that the
answers agree, and writes tables and plots into docs/performance.md. It needs a quiet machine with
16 GB of memory and 20 GB of disk. It fails if answers differ, but not if a target is missed.

Each run is kept in the work folder, as are the data and the loaded peers. Without --rows, it makes
only the runs that this build of pith still lacks, so it can be stopped and started again."""

# The script runs its own PostgreSQL, so the service of a package that it installs is not wanted.
SET_UP = """set -euo pipefail
source tools/setup.sh
unwanted_services[postgresql]=postgresql
command -v node >/dev/null || set -- "$@" nodejs
command -v npm >/dev/null || set -- "$@" npm ca-certificates
install_packages "${build_packages[@]}" libsdsl-dev libsqlite3-dev sqlite3 libigraph-dev ripgrep \\
    libpq-dev dict-gcide "$@"
install_node_modules bench/peers/ladybug
build release pith_command pith-bench
"""


def run_count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of runs")
    return int(text)


def chosen_rows(text: str) -> dict[str, int | None]:
    chosen = {}
    for item in text.split(","):
        name, colon, runs = item.partition(":")
        if name not in (row.name for row in ROWS):
            raise argparse.ArgumentTypeError(f"there is no row {name!r}; try --help")
        chosen[name] = run_count(runs) if colon else None
    return chosen


def existing_path(text: str) -> Path:
    if not Path(text).exists():
        raise argparse.ArgumentTypeError(f"there is no {text!r}")
    return Path(text).resolve()


def parse_options() -> argparse.Namespace:
    rows = "".join(f"\n  {row.name:12}{row.title}{' (only if named)' * row.optional}"
                   for row in ROWS)
    parser = argparse.ArgumentParser(
        "bench/compare", description=DESCRIPTION,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog=f"rows:{rows}\n\nExample: bench/compare --rows text,graph,insert:1")
    add = parser.add_argument
    add("--rows", type=chosen_rows, metavar="A,B:N", help="run these anew; B has N runs")
    add("--runs", type=run_count, default=3, metavar="N", help="of each row (3)")
    add("--work", type=Path, metavar="DIR", help="the work folder (/var/tmp/pith-compare-UID)")
    add("--web-graph", type=existing_path, metavar="FILE", help="cnr-2000.graph-txt.gz")
    add("--page", type=Path, metavar="FILE", help="in place of docs/performance.md")
    add("--page-only", action="store_true", help="run nothing, and write the results that are kept")
    add("--build", type=existing_path, metavar="DIR",
        help="use the programs there, and install and build nothing")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--data", type=existing_path, metavar="DIR",
        help="use those of the data sets that are in DIR/social, DIR/social10 and so on")
    add("--tiny", action="store_true",
        help="try the script on tiny data; its results and page stay in the work folder")
    return parser.parse_args()


def work_folder(options: argparse.Namespace) -> Path:
    folder: Path = options.work or Path(f"/var/tmp/pith-compare-{os.geteuid()}")
    folder.mkdir(parents=True, exist_ok=True)
    if folder.lstat().st_uid != os.geteuid():
        raise Failure(f"{folder} is another user's; choose a folder with --work")
    # Its subfolders are replaced at will.
    if any(folder.iterdir()) and not (folder / "compare.lock").exists():
        raise Failure(f"{folder} has other files in it; choose a new folder with --work")
    return folder.resolve()


def describe_machine() -> str:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    memory_bytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return (f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}, "
            f"with {memory_bytes / 1e9:.0f} GB")


def describe_commit() -> str:
    with contextlib.suppress(Failure, NotRun):
        return "commit " + run("git", "-C", ROOT, "rev-parse", "--short", "HEAD").text.strip()
    return "an unknown commit"


def run_row(shop: Workshop, row: Row, runs: int, anew: bool) -> bool:
    """Keep each run as it ends. Return whether nothing failed."""
    kept = results.load(shop.folder, row.name)
    fresh = Result(build_id=shop.build_id, commit=describe_commit(), machine=describe_machine(),
                   date=datetime.date.today().isoformat())
    result = kept if kept.runs and kept.build_id == shop.build_id and not anew else fresh
    try:
        while len(result.runs) < (1 if row.once else runs):
            start = time.monotonic()
            result.runs.append(row.measure(shop, len(result.runs) + 1))
            seconds = time.monotonic() - start
            result.seconds += seconds
            results.save(shop.folder, row.name, result)
            print(f"{row.name}: run {len(result.runs)} took {seconds:.1f} s", flush=True)
    except NotRun as reason:
        print(f"{row.name}: not run: {reason}", flush=True)
        if not kept.runs and not result.runs:
            results.save(shop.folder, row.name, Result(problem=str(reason)))
        return True
    except Exception as error:  # The other rows can still run.
        if not isinstance(error, (Failure, OSError)):
            traceback.print_exc()
        print(f"{row.name}: FAILED: {error}", file=sys.stderr, flush=True)
        results.save(shop.folder, row.name, Result(problem=str(error), failed=True))
        return False
    print(f"{row.name}: {result.seconds:.0f} s in all", flush=True)
    for target in row.targets:
        print(f"  {target.title}: {target.show_figure(result.runs)}; target {target.show_bound()}"
              f"  {target.verdict(result.runs)}".rstrip(), flush=True)
    return True


def run_rows(shop: Workshop, options: argparse.Namespace) -> bool:
    if options.build is None:
        packages = [] if postgres.find_programs() else ["postgresql"]
        if subprocess.run(["bash", "-c", SET_UP, "compare", *packages], cwd=ROOT).returncode != 0:
            raise Failure("installing or building failed")
    chosen = options.rows or {row.name: None for row in ROWS if not row.optional}
    by_name = {row.name: row for row in ROWS}
    return all([run_row(shop, by_name[name], runs or options.runs, options.rows is not None)
                for name, runs in chosen.items()])


def compare(options: argparse.Namespace) -> bool:
    top = work_folder(options)
    folder = top / "tiny" if options.tiny else top
    path = options.page or (folder if options.tiny else ROOT / "docs") / "performance.md"
    page.split(path)
    with open(top / "compare.lock", "w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise Failure(f"another run is using {top}") from error
        folder.mkdir(exist_ok=True)
        shop = Workshop(folder, options.build or ROOT / "build", options.data, options.web_graph,
                        options.tiny)
        if options.tiny:
            print(f"{page.TINY}.", flush=True)
        try:
            return options.page_only or run_rows(shop, options)
        finally:
            kept = [(row, results.load(folder, row.name)) for row in ROWS]
            if any(result != Result() for _, result in kept):
                page.write(path, kept, options.tiny)
                print(f"Wrote {path}")
            else:
                print(f"{folder} has no results, so {path} is as it was")


def main() -> int:
    options = parse_options()
    os.umask(0o022)  # PostgreSQL may run as another user.
    for number in signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, signal.default_int_handler)
    try:
        return 0 if compare(options) else 1
    except (Failure, OSError) as error:
        print(f"bench/compare: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("bench/compare: stopped; the runs that had ended are kept", file=sys.stderr)
        return 130
