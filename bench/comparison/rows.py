"""Every row of the comparison, with its targets."""
from collections.abc import Callable
from dataclasses import dataclass

from . import contests, mixes, sizes
from .figures import Run, Target
from .workshop import Workshop


@dataclass(frozen=True)
class Row:
    name: str
    title: str
    measure: Callable[[Workshop, int], Run]  # given the run's number, from 1
    method: str
    targets: list[Target]
    once: bool = False  # more runs would give the same sizes
    optional: bool = False


def faster(title: str, metric: str, peer: str, times: float) -> Target:
    return Target(title, metric, peer, "pith", least=times)


SERVED = "Client and server share the cores, on the loopback address."
THREADS = f"{mixes.CALLERS} threads each wait for their answer."
UNARY = (f"Unary calls come from {mixes.CALLERS} threads that each wait for their answer, and then "
         f"from an event loop with {mixes.LOOP_CALLERS} in flight. A target takes each system's "
         "faster line.")

ROWS = [
    Row("import", "Import", sizes.imports,
        "`social`, from cached files until all is on disk. pith's time is the whole command's, and "
        "LadybugDB's leaves out starting Node.js. LadybugDB makes no text index.",
        [Target("Import `social`: speed / LadybugDB's", "import_ns", "LadybugDB", "pith", least=1,
                strict=True)]),
    Row("size", "Size", sizes.own_sizes, "The whole directory, with default options.",
        [Target("Size of `wordnet`", "disk_bytes", "wordnet", most=11),
         Target("Size of `social`", "disk_bytes", "social", most=170),
         Target("Bits an edge of `kron`", "bits_an_edge", "kron", most=30)], once=True),
    Row("web-graph", "Size of a web graph", sizes.web_graph,
        "Both directions, with offsets and ids.",
        [Target("Bits an edge of cnr-2000", "bits_an_edge", "cnr-2000", most=14)], once=True),
    Row("text", "Text index", contests.text,
        "`gcide` at sampling rate 32, on one thread, beside two indexes of sdsl-lite. Queries are "
        "asked one at a time, with 12-byte patterns from the text. Locate covers those that have "
        "up to 1,000 hits.",
        [Target("Text index: size / text", "size_ratio", "pith", most=0.6),
         faster("Text build: speed / `csa_sada`'s", "build_ns", "csa_sada", 2),
         faster("Text count: speed / `csa_sada`'s", "count_ns", "csa_sada", 6),
         faster("Text locate: speed / `csa_sada`'s", "locate_hit_ns", "csa_sada", 8),
         faster("Extract 100 B: speed / `csa_sada`'s", "extract_100_ns", "csa_sada", 8),
         faster("Extract 4 KiB: speed / `csa_sada`'s", "extract_4096_ns", "csa_sada", 15)]),
    Row("in-process", "TAO's reads, in-process", mixes.in_process,
        f"A million reads of `social`, with each process held to one core. A call is {mixes.BATCH} "
        "reads for pith. For SQLite it is one, and one transaction holds them all. Here and in the "
        "served rows, pith is first warmed until its shards have made their layers, and each peer "
        "has all of its data in memory.",
        [Target("TAO in-process: speed / SQLite's", "per_s", "pith", "SQLite", least=1.5)]),
    Row("unary", "TAO's reads, one to a call", mixes.unary,
        f"100,000 reads. {SERVED} {UNARY} The echo is a gRPC server that sends back the same "
        "requests. PostgreSQL's memory is that of its largest process.",
        [Target("TAO unary: speed / the echo's", "per_s", "pith", "echo", least=0.6,
                of_fastest=True),
         Target("TAO unary: speed / PostgreSQL's", "per_s", "pith", "PostgreSQL", least=1,
                strict=True, of_fastest=True),
         Target("The same from blocking threads", "per_s", "pith, threads",
                "PostgreSQL, threads")]),
    Row("batched", "TAO's reads, batched", mixes.batched,
        f"500,000 reads, in batches or pipelines of {mixes.BATCH}. {SERVED} {THREADS}",
        [Target("TAO batched: speed / PostgreSQL's", "per_s", "pith, batched",
                "PostgreSQL, batched", least=5)]),
    Row("capped", "TAO's reads in 256 MB", mixes.under_a_cap,
        "100,000 reads after 200,000 others, in-process and batched as above. Each system is in a "
        "cgroup that counts its page cache; a server's callers are outside it. pith has `--memory "
        f"{mixes.CAPPED_BUDGET_MIB}M`. SQLite has a cache of 15 MiB and no mapping, and PostgreSQL "
        "64 MiB of buffers; the kernel's cache has the rest. SQLite has no way to overlap its "
        "reads within one caller.",
        [Target("TAO in 256 MB: speed / SQLite's", "per_s", "pith, in-process", "SQLite", least=10),
         Target("TAO in 256 MB: speed / PostgreSQL's", "per_s", "pith, served", "PostgreSQL",
                least=10)]),
    Row("linkbench", "LinkBench's mix, served and durable", mixes.linkbench,
        f"100,000 operations on a new copy of `social`. {SERVED} {UNARY} A batch of "
        f"{mixes.BATCH} is one transaction in PostgreSQL, which is tried again after a deadlock. "
        "Answers, and the data that is left, are compared in one more run, with one caller.",
        [Target("LinkBench unary: speed / PostgreSQL's", "per_s", "pith, unary",
                "PostgreSQL, unary", least=2, of_fastest=True),
         Target("LinkBench batched: speed / PostgreSQL's", "per_s", "pith, batched",
                "PostgreSQL, batched", least=2)]),
    Row("regex", "Regular expressions", contests.regex,
        "`gcide`, with the database open. Selective patterns have under 1,000 matches, and the "
        "gain is the median of their own ratios. Every system gives each match's place, but for "
        "`grep -c`, which counts lines in the C locale.",
        [Target("Selective patterns: speed / ripgrep's", "gain_on_ripgrep", "pith", least=20),
         Target("Worst pattern: time / `zcat` into grep's", "worst_to_grep", "pith", most=3),
         Target("The same, if grep only counts", "worst_to_grep_count", "pith", most=3)]),
    Row("graph", "Traversals and analytics", contests.graph,
        "`kron` in memory. pith has every core, and the plain loop one thread. An analysis is "
        "timed until every node's value is in memory, which for pith is when its first rows come.",
        [faster("64 3-hop counts: speed / igraph's", "hops_ns", "igraph", 20),
         faster("PageRank: speed / igraph's", "pagerank_ns", "igraph", 3),
         faster("Weak components: speed / igraph's", "components_ns", "igraph", 3),
         Target("PageRank pass: time / a CSR loop's", "pass_ns", "pith", "CSR loop", most=2)]),
    Row("skew", "Skewed load under one budget", contests.skew,
        "`gcide` on 20 shards, in three quarters of its size.",
        [Target("Skewed load: speed / the best fixed rate's", "per_s", "manager", "best fixed rate",
                least=1.5)]),
    Row("growth", "Ten times the data", sizes.growth,
        "`social10` is `social` at ten times its size. Lookups are TAO's reads, in-process, one at "
        "a time. The memory is the import's. The rest should grow about tenfold.",
        [Target("Ten times the data: a lookup's time", "lookup_ns", "social10", "social", most=2),
         Target("Ten times the data: import time", "import_ns", "social10", "social"),
         Target("Ten times the data: size", "disk_bytes", "social10", "social"),
         Target("Ten times the data: PageRank's time", "pagerank_ns", "social10", "social")]),
    Row("insert", "Durable inserts", contests.inserts,
        "10 million edges in synced batches of 1,000, merges included. SQLite is in WAL mode with "
        "`synchronous=FULL`, and indexed both ways.",
        [Target("Durable inserts: speed / SQLite's", "edges_per_s", "pith", "SQLite", least=5)]),
    Row("peer-sizes", "The peers' sizes", sizes.peer_sizes,
        "SQLite and PostgreSQL index the edges both ways, the short columns, and the trigrams of "
        "the long ones. PostgreSQL's log is left out. LadybugDB has no text index.",
        [], once=True, optional=True),
]
