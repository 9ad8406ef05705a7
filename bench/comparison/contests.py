"""The rows that are one command of pith-bench, which runs the peers and compares the answers."""
import shutil
import statistics

from .figures import METRICS, Run
from .processes import Done, NotRun
from .workshop import Workshop


def whole(done: Done) -> Run:
    """These hold more than one system's data in a process."""
    return {"the benchmark's largest process": {"peak_bytes": done.peak_bytes}}


def text(shop: Workshop, seed: int) -> Run:
    shop.need_peer("sdsl")
    done = shop.bench("text", *shop.files("gcide"), "--seed", seed)
    return {index["name"]: {name: value for name, value in index.items()
                            if name in METRICS and value is not None}
            for index in done.lines[0]["indexes"]} | whole(done)


def inserts(shop: Workshop, seed: int) -> Run:
    with shop.scratch() as scratch:
        shop.need_peer("sqlite")
        lines = shop.bench("insert", scratch, "--sqlite", "--seed", seed,
                           "--edges", shop.operations(10_000_000)).lines
    names = {"pith": "pith", "sqlite": "SQLite"}
    return {names[line["system"]]: {metric: line[metric]
                                    for metric in ("edges_per_s", "disk_bytes", "peak_bytes")}
            for line in lines if line["tenth"] == 0}


def regex(shop: Workshop, seed: int) -> Run:
    if shutil.which("rg") is None:
        raise NotRun("ripgrep is not installed")
    with shop.scratch() as scratch:
        done = shop.bench("regex", *shop.files("gcide"), "--most-places", 0, "--scratch", scratch,
                          *(["--runs", 1] if shop.tiny else []))
    *patterns, summary = done.lines
    selective = [line for line in patterns if line["selective"]]
    run: Run = {
        system: {"selective_ns": statistics.median(line[key] for line in selective),
                 "slowest_ns": max(line[key] for line in patterns)}
        for system, key in (("pith", "pith_ns"), ("ripgrep", "ripgrep_ns"),
                            ("zcat into grep", "grep_ns"))}
    run["pith"] |= {"gain_on_ripgrep": summary["median_gain_on_ripgrep"],
                    "worst_to_grep": summary["worst_to_grep"],
                    "worst_to_grep_count": summary["worst_to_grep_count"]}
    return run | whole(done)


def graph(shop: Workshop, seed: int) -> Run:
    shop.need_peer("igraph")
    done = shop.bench("graph", shop.database("kron"), *shop.files("kron"), "--seed", seed,
                      "--only", "hops,pagerank,pass,components")
    names = {"pith": "pith", "pith-rows": "pith, with every row read", "igraph": "igraph",
             "csr": "CSR loop"}
    run: Run = {}
    for line in done.lines:
        # A pass is a difference of two times, which noise can leave at nothing.
        if line.get("system") in names and line["elapsed_ns"] > 0:
            run.setdefault(names[line["system"]], {})[f"{line['workload']}_ns"] = line["elapsed_ns"]
    return run | whole(done)


def skew(shop: Workshop, seed: int) -> Run:
    with shop.scratch() as scratch:
        done = shop.bench("skew", *shop.files("gcide"), "--rounds", 1, "--seed", seed, "--scratch",
                          scratch, *(["--measure-ms", 100, "--adapt-ms", 0] if shop.tiny else []))
    rates = {line["mode"]: line["operations_per_s"] for line in done.lines}
    managed = {"manager": {"per_s": rates.pop("manager")},
               "manager, sample layers alone": {"per_s": rates.pop("samples")}}
    return managed | {"best fixed rate": {"per_s": max(rates.values())}} | whole(done)
