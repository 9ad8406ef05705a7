#!/usr/bin/python3
"""The stock Node client against `pith serve`. The checks are in client.js."""
import subprocess

import sample
from sample import harness


def test_node(folder):
    sample.node_modules()
    with sample.served(folder) as address:
        said = subprocess.check_output(["node", sample.HERE / "client.js", address],
                                       timeout=harness.PATIENCE_S)
    assert said == b"done\n"


harness.main(globals())
