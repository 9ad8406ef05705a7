#!/usr/bin/python3
"""Output for people, on a terminal and in a pipe, and output that cannot be written."""
import os
import re

from fixtures import (harness, load, nodes, on_terminal, people, printed, redirected, save, started,
                      texts)


def test_a_pipe_gets_tab_separated_lines(folder):
    db = people(folder)
    assert printed("edge", "list", db, "ada") == (
        b"ada\tknows\tbo\t30\tnote=school\nada\tknows\tcy\t-20\nada\tlikes\t-7\t\n")
    id, labels, *properties = printed("node", "get", db, "ada").decode()[:-1].split("\t")
    assert (id, labels) == ("ada", "Person")
    assert sorted(properties) == ["age=36", "city=Ithaca", "score=1.5", "tags=x;y"]
    assert printed("text", "search", db, "story", "abra") == b"0\n7\n"
    assert printed("stats", db).startswith(b"nodes\t5\nedges\t4\ntexts\t1\nshards\t2\n")


def test_a_terminal_gets_columns(folder):
    db = people(folder)
    assert on_terminal("edge", "list", db, "ada") == (
        "src  type   dst  timestamp  properties\n"
        "ada  knows  bo          30  note=school\n"
        "ada  knows  cy         -20\n"
        "ada  likes  -7\n")
    assert on_terminal("edge", "count", db, "ada") == "3\n"
    assert on_terminal("edge", "list", db, "cy") == ""
    assert re.search(r"^disk_bytes +\d+ +[\d.]+ k?B$", on_terminal("stats", db), re.M)


def test_columns_are_measured_in_cells(folder):
    ids = ["東京都", "e\u0301", "x" * 60, "abc"]
    db = nodes(folder, [["id", "n"], *([id, 1] for id in ids)])
    lines = on_terminal("node", "get", db, *ids).splitlines()
    assert lines == ["id      labels  properties",
                     "東京都          n=1",
                     "e\u0301               n=1",
                     "x" * 60 + "          n=1",
                     "abc             n=1"]


def test_a_long_table_loses_no_row(folder):
    db = load(folder, "--edges", save(folder / "edges", "".join(f"0 {n}\n" for n in range(9000))))
    header, *lines = on_terminal("edge", "list", db, 0).splitlines()
    assert header.startswith("src")
    assert sorted(int(line.split()[2]) for line in lines) == list(range(9000))


def test_control_characters_are_escaped_in_every_cell(folder):
    nasty = "a\x1b[2J\n\t\x7f\x9b\u202eé"
    shown = r"a\x1b[2J\n\t\x7f\xc2\x9b\xe2\x80\xaeé"
    db = load(folder, "--nodes",
              nasty + "=" + str(save(folder / "n.csv", f'id,v\n"{nasty}","{nasty}{"東" * 999}"\n')))
    cells = [shown, shown, f"v={shown}{'東' * 999}"]
    assert on_terminal("node", "get", db, nasty).splitlines()[1].split() == cells
    assert printed("node", "get", db, nasty).decode() == "\t".join(cells) + "\n"


def test_an_extract_is_escaped_only_on_a_terminal(folder):
    data = b"a\tb\r\n\x1b]0;x\x07\0\xff\xe6\x9d"
    wide = "東😀é" * 100000 + "\n"
    db = texts(folder, t=data, wide=wide)
    assert printed("text", "extract", db, "t", 0, 99) == data
    assert on_terminal("text", "extract", db, "t", 0, 99) == (
        "a\tb\\r\n" + r"\x1b]0;x\x07\x00\xff\xe6\x9d" + "\n")
    assert on_terminal("text", "extract", db, "wide", 0, 10**7) == wide


def test_a_closed_pipe_ends_a_query_quietly(folder):
    db = texts(folder, t="a" * 200000)
    with harness.server(db) as server:
        for target in (db, "grpc://" + server.address):
            with started("text", "search", target, "t", "a") as process:
                assert process.stdout.readline() == b"0\n"
                process.stdout.close()
                assert (process.stderr.read(), process.wait(harness.PATIENCE_S)) == (b"", 0)


def test_a_non_blocking_pipe_gets_everything(folder):
    db = texts(folder, t="a" * 200000)
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    with started("text", "search", db, "t", "a", stdout=writer) as process, open(reader) as file:
        os.close(writer)
        assert [int(line) for line in file] == list(range(200000))
        assert process.wait(harness.PATIENCE_S) == 0


def test_output_that_cannot_be_written_is_an_error(folder):
    db = people(folder)
    for words in (["--help"], ["stats", db], ["stats", db, "--json"], ["batch", db],
                  ["text", "extract", db, "story", "0", "9"]):
        for redirection, cause in ((">/dev/full", b"No space left"), (">&-", b"Bad file")):
            done = redirected(redirection, *words, stdin=b'["stats"]\n')
            assert done.returncode == 1 and cause in done.stderr, done


harness.main(globals())
