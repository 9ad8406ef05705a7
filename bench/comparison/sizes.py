"""The rows that import data sets, and measure the time and the space that it takes."""
from pathlib import Path

from . import postgres
from .figures import Run
from .processes import Failure, NotRun, Setting, run
from .workshop import ROOT, TABLES, Workshop, disk_bytes

LADYBUG = ROOT / "bench/peers/ladybug"
# For each data set: the columns of its nodes and edges, and the nodes' short and long ones.
LAYOUTS = {
    "wordnet": ("id text PRIMARY KEY, name text, words text, pos text, lexfile integer, gloss text",
                "src text, dst text, type text", ["name", "pos", "lexfile"], ["words", "gloss"]),
    "social": ("id integer PRIMARY KEY, name text, city text, job text, age integer, bio text",
               "src integer, dst integer, type text, timestamp integer",
               ["name", "city", "job", "age"], ["bio"]),
}
COUNTS = "SELECT (SELECT count(*) FROM nodes), (SELECT count(*) FROM edges)"


def check_totals(shop: Workshop, name: str, system: str, totals: list[int]) -> None:
    ours = shop.totals(shop.database(name))
    if tuple(totals) != ours:
        raise Failure(f"of {name}, pith has {ours} nodes and edges, and {system} has {totals}")


def pith_size(shop: Workshop, name: str) -> dict[str, float]:
    database = shop.database(name)
    size = disk_bytes(database)
    return {"disk_bytes": size, "bits_an_edge": 8 * size / shop.totals(database)[1]}


def into_ladybug(shop: Workshop, name: str) -> dict[str, float]:
    if not (LADYBUG / "node_modules/@ladybugdb/core").exists():
        raise NotRun("LadybugDB is not installed")
    shop.warm_files(name)
    with shop.scratch() as scratch:
        done = run("node", LADYBUG / "import.mjs", name, shop.data(name), scratch / "db")
        size = disk_bytes(scratch)
    [line] = done.lines
    check_totals(shop, name, "LadybugDB", [line["nodes"], line["edges"]])
    return {"import_ns": line["elapsed_ns"], "disk_bytes": size, "peak_bytes": done.peak_bytes}


def tables(name: str) -> str:
    return f"CREATE TABLE nodes({LAYOUTS[name][0]}); CREATE TABLE edges({LAYOUTS[name][1]});"


def indexes(name: str) -> str:
    """On the edges both ways, and on the short columns."""
    time = ", timestamp" if "timestamp" in LAYOUTS[name][1] else ""
    return "".join(
        [f"CREATE INDEX by_{end} ON edges({end}, type{time});" for end in ("src", "dst")]
        + [f"CREATE INDEX by_{column} ON nodes({column});" for column in LAYOUTS[name][2]])


def into_sqlite(shop: Workshop, name: str) -> dict[str, float]:
    shop.warm_files(name)
    trigrams = (f"CREATE VIRTUAL TABLE grams USING fts5({', '.join(LAYOUTS[name][3])}, "
                "content = nodes, tokenize = trigram); INSERT INTO grams(grams) VALUES('rebuild');")
    with shop.scratch() as scratch:
        sqlite = "sqlite3", "-bail", "-init", "/dev/null", scratch / "db"
        done = run(*sqlite, "PRAGMA cache_size = -4000000; BEGIN;" + tables(name),
                   *(f".import --csv --skip 1 {file} {Path(file).stem}" for file in TABLES),
                   indexes(name) + trigrams + "COMMIT;", setting=Setting(shop.data(name)))
        counts, size = run(*sqlite, COUNTS).text, disk_bytes(scratch)
    check_totals(shop, name, "SQLite", [int(count) for count in counts.split("|")])
    return {"import_ns": done.elapsed_ns, "disk_bytes": size, "peak_bytes": done.peak_bytes}


def into_postgres(shop: Workshop, name: str) -> dict[str, float]:
    """The size is that of the tables and indexes, without the catalogues and the log."""
    shop.warm_files(name)
    steps = [
        "CREATE EXTENSION pg_trgm;" + tables(name),
        *(f"\\copy {Path(file).stem} FROM '{file}' WITH (FORMAT csv, HEADER)" for file in TABLES),
        indexes(name),
        *(f"CREATE INDEX ON nodes USING gin({long} gin_trgm_ops)" for long in LAYOUTS[name][3])]
    with shop.scratch() as scratch:
        postgres.create(scratch)
        with postgres.serve(scratch) as server:
            done = server.psql("postgres", "-1", *(f"--command={step}" for step in steps),
                               folder=shop.data(name))
            size, *totals = map(int, server.psql(
                "postgres", "-c", "SELECT pg_total_relation_size('nodes') + "
                f"pg_total_relation_size('edges'), * FROM ({COUNTS}) AS counts").text.split("|"))
    check_totals(shop, name, "PostgreSQL", totals)
    return {"import_ns": done.elapsed_ns, "disk_bytes": size,
            "peak_bytes": server.process.peak_bytes}


def gzip_size(shop: Workshop, name: str) -> dict[str, float]:
    count = run("bash", "-o", "pipefail", "-c", 'gzip -c -- "$@" | wc -c', "-", *shop.files(name))
    return {"disk_bytes": int(count.text)}


# ---- The rows ----

def imports(shop: Workshop, seed: int) -> Run:
    return {"pith": shop.time_import("social"), "LadybugDB": into_ladybug(shop, "social")}


def own_sizes(shop: Workshop, seed: int) -> Run:
    graphs = {name: pith_size(shop, name) for name in ("wordnet", "social", "kron")}
    return graphs | {"gcide": {"disk_bytes": disk_bytes(shop.database("gcide"))}}


def web_graph(shop: Workshop, seed: int) -> Run:
    return {"cnr-2000": pith_size(shop, "cnr-2000")}


def peer_sizes(shop: Workshop, seed: int) -> Run:
    found: Run = {}
    for name in LAYOUTS:
        found[f"{name}, input"] = {"disk_bytes": sum(f.stat().st_size for f in shop.files(name))}
        found[f"{name}, pith"] = shop.time_import(name)
        for system, load in (("gzip", gzip_size), ("LadybugDB", into_ladybug),
                             ("SQLite", into_sqlite), ("PostgreSQL", into_postgres)):
            found[f"{name}, {system}"] = load(shop, name)
    return found


def growth(shop: Workshop, seed: int) -> Run:
    found = {}
    for name in "social", "social10":
        imported = shop.time_import(name)
        [reads] = shop.bench("tao", shop.database(name), "--modes", "single", "--seed", seed,
                             "--operations", shop.operations(200_000)).lines
        ranks = shop.bench("graph", shop.database(name), "--only", "pagerank").lines
        found[name] = imported | {
            "lookup_ns": reads["elapsed_ns"] / reads["operations"], "p99_ns": reads["p99_ns"],
            "pagerank_ns": next(line for line in ranks if line["system"] == "pith")["elapsed_ns"]}
    return found
