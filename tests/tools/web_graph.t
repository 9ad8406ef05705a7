#!/usr/bin/python3
"""The published figures of the web graph cnr-2000, if ../shared, or PITH_SHARED, has it."""
import gzip
import os
from pathlib import Path

from fixtures import harness, load

SHARED = Path(os.environ.get("PITH_SHARED", harness.ROOT.parent / "shared"))
GRAPH = SHARED / "public/cnr-2000/cnr-2000.graph-txt.gz"


def test_strong_components(folder):
    with gzip.open(GRAPH, "rt") as lists, open(folder / "edges", "w") as edges:
        node_count = int(next(lists))
        for node, line in enumerate(lists):
            if ends := line.split():
                edges.write(f"{node} " + f"\n{node} ".join(ends) + "\n")
    db = load(folder, "--edges", folder / "edges")
    [summary] = harness.rows("analyze", db, "scc", "--summary")
    assert (summary["nodes"], summary["components"]) == (node_count, 100977)


if GRAPH.exists():
    harness.main(globals())
else:
    print(f"1..0 # SKIP there is no {GRAPH}")
