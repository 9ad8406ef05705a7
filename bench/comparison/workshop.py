"""The work folder: data sets, and databases that are made once and used again."""
import contextlib
import gzip
import hashlib
import itertools
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from .processes import Done, Failure, NotRun, Setting, run

ROOT = Path(__file__).resolve().parents[2]
FILES = {"gcide": ["gcide.txt"], "kron": ["edges.txt"], "cnr-2000": ["edges.txt"]}
TABLES = ["nodes.csv", "edges.csv"]
# The SIZE of `pith-bench generate`: the real one, and the tiny one.
SIZES = {"social": (1_000_000, 2000), "social10": (10_000_000, 20_000), "kron": (20, 10)}
TINY_LINES = 3000


def disk_bytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def remove(folder: Path) -> None:
    if folder.exists():
        shutil.rmtree(folder)


def convert_web_graph(source: Path, edges: Path, most_lines: int | None) -> None:
    """From WebGraph's text form: the number of nodes, and then a line of neighbours for each."""
    with gzip.open(source, "rt") as lists, open(edges, "w") as out:
        next(lists)
        for node, line in enumerate(itertools.islice(lists, most_lines)):
            out.writelines(f"{node} {end}\n" for end in line.split())


def cut_short(name: str, folder: Path) -> None:
    """Make a tiny form of a data set that has one size."""
    def keep(file: str, choose: Callable[[list[bytes]], list[bytes]]) -> list[bytes]:
        lines = choose((folder / file).read_bytes().splitlines(keepends=True))
        (folder / file).write_bytes(b"".join(lines))
        return lines

    if name == "gcide":
        keep("gcide.txt", lambda lines: lines[:5 * TINY_LINES])
    elif name == "wordnet":
        ids = {line.split(b",")[0] for line in keep("nodes.csv", lambda lines: lines[:TINY_LINES])}
        keep("edges.csv", lambda lines: lines[:1] + [
            line for line in lines if ids.issuperset(line.split(b",")[:2])])


@dataclass
class Workshop:
    folder: Path
    build: Path
    given_data: Path | None = None
    web_graph: Path | None = None
    tiny: bool = False

    @cached_property
    def build_id(self) -> str:
        programs = (self.build / name for name in ("pith", "pith-bench"))
        return hashlib.sha256(b"".join(path.read_bytes() for path in programs)).hexdigest()[:16]

    def operations(self, count: int) -> int:
        return count // 200 if self.tiny else count

    def bench(self, *words: object, peer: str = "", setting: Setting = Setting()) -> Done:
        program = f"pith-bench-{peer}" if peer else "pith-bench"
        return run(self.build / program, *words, "--json", setting=setting)

    def need_peer(self, peer: str) -> None:
        if not (self.build / f"pith-bench-{peer}").exists():
            raise NotRun(f"pith-bench-{peer} was not built")

    @contextlib.contextmanager
    def scratch(self) -> Iterator[Path]:
        folder = self.folder / "scratch"
        remove(folder)
        folder.mkdir()
        try:
            yield folder
        finally:
            remove(folder)

    def kept(self, name: str, origin: str, make: Callable[[Path], object],
             anew: bool = False) -> Path:
        """A folder that `make` fills, unless it has already finished that from the same origin."""
        folder, stamp = self.folder / name, self.folder / f"{name}.made"
        if anew or not (folder.exists() and stamp.exists() and stamp.read_text() == origin):
            stamp.unlink(missing_ok=True)
            remove(folder)
            folder.mkdir(parents=True)
            make(folder)
            stamp.write_text(origin)
        return folder

    # ---- Data sets ----

    def generate(self, name: str, folder: Path) -> None:
        if name != "cnr-2000":
            size = [SIZES[name][self.tiny]] if name in SIZES else []
            self.bench("generate", name.removesuffix("10"), folder, *size)
            if self.tiny:
                cut_short(name, folder)
        elif self.web_graph is None:
            raise NotRun("it needs cnr-2000, from --web-graph")
        else:
            convert_web_graph(self.web_graph, folder / "edges.txt",
                              TINY_LINES if self.tiny else None)

    def files(self, name: str) -> list[Path]:
        names = FILES.get(name, TABLES)
        if self.given_data and all((self.given_data / name / file).exists() for file in names):
            folder = self.given_data / name
        else:
            folder = self.kept(f"data/{name}", "", lambda folder: self.generate(name, folder))
        return [folder / file for file in names]

    def data(self, name: str) -> Path:
        return self.files(name)[0].parent

    def warm_files(self, name: str) -> list[Path]:
        """So that no system's import is the one to read them from disk."""
        for path in self.files(name):
            with open(path, "rb") as file:
                while file.read(1 << 20):
                    pass
        return self.files(name)

    def origin(self, name: str) -> str:
        return str([(str(path), path.stat().st_size, path.stat().st_mtime_ns)
                    for path in self.files(name)])

    # ---- pith's databases ----

    def totals(self, database: Path) -> tuple[int, int]:
        [stats] = run(self.build / "pith", "stats", database, "--json").lines
        return stats["nodes"], stats["edges"]

    def import_into(self, name: str, database: Path) -> dict[str, float]:
        *nodes, last = self.warm_files(name)
        done = run(self.build / "pith", "import", database, *(["--nodes", *nodes] if nodes else []),
                   "--text" if name == "gcide" else "--edges", last)
        if name.startswith("social"):
            people = SIZES[name][self.tiny]
            if self.totals(database) != (people, 10 * people):
                raise Failure(f"{name} must have {people} nodes, and ten times as many edges")
        return {"import_ns": done.elapsed_ns, "disk_bytes": disk_bytes(database),
                "peak_bytes": done.peak_bytes}

    def database(self, name: str) -> Path:
        """It is only for reading: a server would add files to it."""
        return self.kept(f"pith/{name}", self.origin(name) + self.build_id,
                         lambda folder: self.import_into(name, folder))

    def time_import(self, name: str) -> dict[str, float]:
        """Make `database` anew."""
        figures: dict[str, float] = {}
        self.kept(f"pith/{name}", self.origin(name) + self.build_id,
                  lambda folder: figures.update(self.import_into(name, folder)), anew=True)
        return figures
