#!/usr/bin/python3
"""pith-bench's load, skew, plot and cold commands, on tiny inputs. No test needs a fast machine."""
import json
import random
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
import harness  # noqa: E402

RUNGS = ["paged", "128", "64", "32", "16", "8", "4", "blocks"]


def attempt(*words, stdin=""):
    return subprocess.run([harness.BUILD / "pith-bench", *map(str, words)], input=stdin,
                          capture_output=True, text=True, timeout=harness.PATIENCE_S)


def output(*words, stdin=""):
    done = attempt(*words, stdin=stdin)
    assert done.returncode == 0, done.stderr
    return done.stdout


def parse(lines):
    return [json.loads(line) for line in lines.splitlines()]


def prose(seed, count):
    dice = random.Random(seed)
    return " ".join(f"w{dice.randrange(500):x}" for _ in range(count))


def on_text(folder, words=4000):
    """Arguments for a text with a value that is too common to be searched for."""
    path = folder / "text"
    path.write_text(" " * 2000 + prose(1, words))
    return [path, "--shards", 3, "--scratch", folder]


def svg_texts(lines, *options):
    root = ElementTree.fromstring(output("plot", *options, stdin=lines))
    return [element.text for element in root.iter("{http://www.w3.org/2000/svg}text")]


def test_load_accounts_for_every_request(folder):
    for scenario, phases, offered in (("steady", 1, 1200), ("spike", 2, 1600), ("ramp", 1, 780),
                                      ("moving", 3, 1200)):
        rows = parse(output("load", *on_text(folder), "--scenario", scenario, "--rate", 2000,
                            "--even", "--duration-ms", 600, "--spike-ms", 100, "--json"))
        ticks, total = rows[:6], rows[-1]
        assert [row["workload"] for row in rows[6:]] == ["load-phase"] * phases + ["load"]
        assert abs(total["offered"] - offered) <= 3
        assert total["offered"] == total["answered"] + total["refused"] + total["unsent"]
        assert total["checked"] == (total["answered"] + 7) // 8 > 0
        assert 0 < total["p50_ns"] <= total["p99_ns"] <= total["max_ns"]
        queue = 0
        for tick in ticks:
            queue += (tick["offered_per_s"] - tick["answered_per_s"] - tick["refused_per_s"]) // 10
            assert tick["queue_length"] == queue and len(tick["rungs"]) == 3
    assert [path.name for path in folder.iterdir()] == ["text"]


def test_a_full_window_does_not_slow_the_schedule(folder):
    """One request in the store at a time, and four turns a millisecond, cannot keep up."""
    rows = parse(output("load", *on_text(folder), "--rate", 100000, "--even", "--window", 1,
                        "--duration-ms", 400, "--rung", 8, "--key-skew", 0.9, "--json"))
    assert rows[-1]["offered"] == 40000 and rows[-1]["unsent"] > 38000
    assert rows[-1]["p50_ns"] > 150e6 and rows[-2]["drain_s"] is None
    assert rows[0]["rungs"] == ["8"] * 3


def test_skew_runs_the_rungs_that_fit(folder):
    quick = ["--memory", 4, "--measure-ms", 100, "--adapt-ms", 0, "--json"]
    lines = output("skew", *on_text(folder), "--rounds", 2, *quick)
    rows = parse(lines)
    assert [row["mode"] for row in rows] == RUNGS + ["samples", "manager"]
    best = max(row["operations_per_s"] for row in rows[:-2])
    for row in rows:
        assert row["slowest_per_s"] <= row["operations_per_s"] <= row["fastest_per_s"]
        assert abs(row["to_best_fixed"] * best - row["operations_per_s"]) <= best / 1000
        assert row["mode"] not in RUNGS or row["rungs"] == [row["mode"]] * 3
    assert {"fixed rate", "manager", "Size against throughput"} <= set(svg_texts(lines))

    modes = [row["mode"] for row in
             parse(output("skew", *on_text(folder, 600000), "--rounds", 1, *quick))]
    assert "128" in modes and "blocks" not in modes and modes[-1] == "manager"


def test_plot_escapes_text_and_refuses_other_input(folder):
    lines = output("load", *on_text(folder), "--rate", 500, "--duration-ms", 300, "--json")
    texts = svg_texts(lines, "--title", "<é> & \x01]]>")
    assert texts[0] == "<é> &  ]]>" and {"queue length", "offered", *RUNGS} <= set(texts)
    tick = parse(lines)[0]
    changes = [{"time_s": 0}, {"queue_length": -1}, {"offered_per_s": "1"}, {"rungs": []},
               {"rungs": ["auto"]}, {"rungs": [32]}, {"rungs": ["4"] * 65}, {"workload": "skew"}]
    for bad in ["", "{", "[]", lines + lines] + [json.dumps(tick | change) for change in changes]:
        done = attempt("plot", stdin=bad)
        assert done.returncode == 2 and done.stderr and not done.stdout, bad


def test_cold_counts_reads_only_when_the_budget_is_short(folder):
    with open(folder / "nodes.csv", "w") as file:
        file.write("id,bio\n")
        file.writelines(f"{node},{prose(node, 500)}\n" for node in range(4000))
    harness.rows("import", folder / "db", "--nodes", folder / "nodes.csv", "--shards", 2)
    quick = ["cold", folder / "db", "--opens", 1, "--operations", 200, "--batch", 16, "--json"]
    single, batch, short = parse(output(*quick, "--memory", 4))
    assert single["digest"] == batch["digest"] and single["rows"] == 200
    assert short["first_reads"] > 0 and short["single_reads"] > 0
    assert abs(short["batch_to_single"] - single["elapsed_ns"] / batch["elapsed_ns"]) < 0.001
    resident, _, ample = parse(output(*quick, "--memory", 200))
    assert resident["digest"] == single["digest"]
    assert ample["early_reads"] == ample["single_reads"] == ample["batch_reads"] == 0


def test_usage(folder):
    for command in "cold", "load", "plot", "skew":
        assert f"pith-bench {command}" in output(command, "--help")
    text = on_text(folder)
    (folder / "blank").write_text(" " * 9000)
    for words in (["cold"], ["cold", folder, "--memory", 3], ["plot", "file"],
                  ["load", *text, "--scenario", "nothing"], ["load", *text, "--rung", 3],
                  ["load", *text, "--shard-skew", 1], ["load", *text, "--key-skew", "nan"],
                  ["skew", *text, "--shards", 65], ["skew", folder / "blank", "--shards", 2],
                  ["load", folder / "blank", "--shards", 64, "--window", 0]):
        done = attempt(*words)
        assert done.returncode == 2 and done.stderr and not done.stdout, words


harness.main(globals())
