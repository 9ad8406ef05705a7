#!/usr/bin/python3
"""Searching by range, wildcard and regular expression, and the filters on strings."""
import os
import subprocess

from fixtures import (batch, code, each_way, fails, harness, on_terminal, people_inputs, printed,
                      save, served, started, texts)

POEM = "The elm and the elmwood\nan oak\n\nÉTÉ by the elm\nelm"
# Large enough that a rare word is worth looking up in the index.
NUMBERS = "".join(f"line {n * 7919 % 100003}\n" for n in range(30000)) + "a needle\n"


def add_text(folder, db, name, data):
    harness.rows("import", db, "--text", save(folder / name, data))


def spans(*words):
    return [(row["offset"], row["length"]) for row in harness.rows("text", *words)]


def gnu_grep(*words):
    return subprocess.run(["grep", "-aE", *words], env={**os.environ, "LC_ALL": "C.UTF-8"},
                          capture_output=True, check=True).stdout


@each_way
def test_range(folder, db):
    add_text(folder, db, "t", b"banana\xff\0")
    assert printed("text", "range", db, "t", "an", "b") == b"0\n1\n3\n5\n"
    assert printed("text", "range", db, "t", "anan", "an") == b"1\n3\n"
    assert printed("text", "range", db, "t", "z", "a") == b""
    assert printed("text", "range", db, "t", "", "", "--count") == b"8\n"
    assert harness.rows("text", "range", db, "t", "80", "ff", "--hex") == [{"offset": 6}]
    assert len(harness.rows("text", "range", db, "t", "a", "n", "--limit", 2)) == 2
    fails(1, "NOT_FOUND", "text", "range", db, "none", "a", "b")


@each_way
def test_wildcard(folder, db):
    add_text(folder, db, "t", b"ab-cd--cd\0")
    assert sorted(spans("wildcard", db, "t", "ab", "cd", 2**64 - 1)) == [(0, 5), (0, 9)]
    assert printed("text", "wildcard", db, "t", "ab", "cd", 4) == b"0\t5\n"
    assert on_terminal("text", "wildcard", db, "t", "64", "00", 0, "--hex") == (
        "offset  length\n"
        "     8       2\n")
    assert printed("text", "wildcard", db, "t", "-", "d", 9, "--count") == b"4\n"
    assert len(spans("wildcard", db, "t", "-", "d", 9, "--limit", 3)) == 3
    fails(2, "INVALID_ARGUMENT", "text", "wildcard", db, "t", "", "d", 1)


@each_way
def test_grep_gives_matches_as_json(folder, db):
    add_text(folder, db, "t", POEM)
    for method in ("auto", "index", "scan"):
        assert spans("grep", db, "t", "elm|elmwood", "--method", method) == [
            (4, 3), (16, 7), (45, 3), (49, 3)]
    assert spans("grep", db, "t", "été") == []
    assert spans("grep", db, "t", "été", "-i") == [(32, 5)]
    assert spans("grep", db, "t", b"o.k".hex(), "--hex") == [(27, 3)]
    assert len(spans("grep", db, "t", "elm", "--limit", 2)) == 2
    assert printed("text", "grep", db, "t", "the", "--ignore-case", "--count") == b"3\n"
    harness.rows("text", "append", db, "t", "wood\n")
    assert spans("grep", db, "t", "^elmwood$") == [(49, 7)]


@each_way
def test_grep_prints_each_matching_line_once(folder, db):
    add_text(folder, db, "poem", POEM)
    add_text(folder, db, "numbers", NUMBERS)
    for name, pattern in (("poem", "elm"), ("poem", "."), ("poem", "oak"), ("poem", "^T"),
                          ("numbers", "[0-4]"), ("numbers", "777|needle")):
        assert printed("text", "grep", db, name, pattern) == gnu_grep(pattern, folder / name)
    assert printed("text", "grep", db, "poem", "ash") == b""
    assert on_terminal("text", "grep", db, "poem", "ash") == ""


@each_way
def test_a_long_line_is_cut_around_its_matches(folder, db):
    add_text(folder, db, "t", "a" * 5000 + "X" + "b" * 1500 + "X" + "c" * 5000 + "X\nX")
    assert printed("text", "grep", db, "t", "X").decode().split("\n") == [
        "a" * 1024 + "X" + "b" * 1500 + "X" + "c" * 1024, "c" * 1024 + "X", "X", ""]


@each_way
def test_lines_are_escaped_only_on_a_terminal(folder, db):
    line = b"hit\t\x1b[2J\r\0\xff \xe6\x9d\xb1 hit \xe6\x9d\n"
    add_text(folder, db, "t", line + b"miss\n" + line)
    assert printed("text", "grep", db, "t", "hit") == line * 2
    assert on_terminal("text", "grep", db, "t", "hit") == (
        "hit\t" + r"\x1b[2J\r\x00\xff 東 hit \xe6\x9d" + "\n") * 2
    assert "\x1b" not in on_terminal("text", "grep", db, "t", "\x1b", "--explain")


@each_way
def test_explain(folder, db):
    add_text(folder, db, "t", NUMBERS)
    harness.rows("text", "append", db, "t", "needle")
    stored, appended = harness.rows("text", "grep", db, "t", "ne+dle", "--explain")
    assert (stored["offset"], stored["length"], stored["method"]) == (0, len(NUMBERS), "index")
    assert stored["places"] == stored["token_count"] == 1 and stored["index_steps"] > 0
    assert stored["tokens"].endswith('" 1')
    assert appended == {"offset": len(NUMBERS), "length": 6, "method": "scan", "index_steps": 0,
                        "token_count": 0, "places": 0, "tokens": ""}
    for words in (["."], ["needle", "--method=scan"]):
        assert harness.rows("text", "grep", db, "t", *words, "--explain")[0]["method"] == "scan"
    header, first, second = on_terminal("text", "grep", db, "t", "ne+dle", "--explain").splitlines()
    assert header.split() == "offset length method steps tokens places commonest".split()
    assert first.split()[:3] == ["0", str(len(NUMBERS)), "index"]
    assert first.endswith(stored["tokens"])
    assert second.split() == [str(len(NUMBERS)), "6", "scan", "0"]


@each_way
def test_bad_patterns_are_refused(folder, db):
    add_text(folder, db, "t", POEM)
    for pattern, message in [("ab(c", "character 3"), (r"(a)\1", "back-references"), ("", "empty"),
                             ("a{1001}", "at most 1000"), ("(a{999}){999}", "20000 states"),
                             ("(" * 51 + ")" * 51, "50 groups"), ("a" * 8193, "8192")]:
        fails(2, message, "text", "grep", db, "t", pattern)
    fails(2, "UTF-8", "text", "grep", db, "t", "ff", "--hex")
    fails(2, "cannot be counted", "text", "grep", db, "t", "a", "--explain", "--count")
    fails(1, "NOT_FOUND", "text", "grep", db, "none", "a")


@each_way
def test_filters(folder, db):
    harness.rows("import", db, *people_inputs(folder))
    harness.rows("edge", "add", db, "cy", "likes", "bo", "note=preschool", "n:int=5")

    def found(*words):
        return sorted(printed(*words).decode().splitlines())

    assert found("node", "find", db, "city^=Ith") == ["ada", "bo"]
    assert found("node", "find", db, "city*=sl", "tags~^[w-z]$") == ["cy"]
    assert found("node", "find", db, "age^=3") == []
    assert found("neighbors", db, "ada", "--where", "city~a$") == ["bo\t1"]
    assert found("edge", "find", db, "note^=sch") == ["ada\tknows\tbo\t30\tnote=school"]
    assert harness.rows("edge", "find", db, "note*=school", "n>4") == [
        {"src": "cy", "type": "likes", "dst": "bo", "timestamp": None,
         "props": {"note": "preschool", "n": 5}}]
    assert found("edge", "find", db, "--count") == ["5"]
    assert found("edge", "find", db, "note~o{2}", "--type=knows", "--type=no", "--count") == ["1"]
    assert len(found("edge", "find", db, "--type", "knows", "--limit", 2)) == 2


@each_way
def test_in_a_batch(folder, db):
    harness.rows("import", db, *people_inputs(folder))
    *answers, refused, plan = batch(
        db, ["text", "grep", "story", "X\0E", "-i"], ["text", "range", "story", "c", "c"],
        ["text", "wildcard", "story", "c", "d", 1], ["edge", "find", "note~l$", "--count"],
        ["text", "grep", "story", "["], ["text", "grep", "story", "a", "--explain"])
    assert [answer["rows"] for answer in answers] == [
        [{"offset": 17, "length": 3}], [{"offset": 4}], [{"offset": 4, "length": 3}],
        [{"count": 1}]]
    assert code(refused) == "INVALID_ARGUMENT"
    assert plan["rows"][0]["length"] == 23


def test_a_million_matches_stream_in_a_small_budget(folder):
    db = texts(folder, t="ab\n" * 1000000)
    with served(db, "--memory=16M") as address:
        rows = printed("text", "grep", address, "t", "b", "--json").splitlines()
        assert rows == [b'{"offset":%d,"length":1}' % at for at in range(1, 3000000, 3)]
        with started("text", "grep", address, "t", "b") as process:
            assert process.stdout.readline() == b"ab\n"
            process.stdout.close()
            assert (process.stderr.read(), process.wait(harness.PATIENCE_S)) == (b"", 0)
        assert printed("text", "grep", address, "t", "a", "--count") == b"1000000\n"


harness.main(globals())
