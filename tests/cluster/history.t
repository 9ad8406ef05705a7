#!/usr/bin/python3
"""The judge of histories accepts what is allowed, and names each thing that is not."""
from history import Outcome, Read, Violation, Write, check
from servers import harness

A, B = Write("k", "a", 1, 2), Write("k", "b", 3, 6)
FAILED = Write("k", "f", 1, 2, error="UNAVAILABLE")
IN_ORDER = [Write("k", "a", 1, 4, offset=0), Write("k", "b", 1, 4, offset=5)]


def complaint(operations, items, offsets=None):
    try:
        return check(operations, {"k": Outcome(list(items), offsets)})
    except Violation as violation:
        return violation.args[0]


def read(items, start, end, **rest):
    return Read("k", list(items), start, end, **rest)


def test_what_is_allowed(_):
    assert complaint([A, B, read("ab", 3, 5), read("a", 4, 7), read("ba", 8, 9)], "ab") is None
    assert complaint([FAILED], "") is None
    assert complaint([FAILED, read("", 3, 4), read("f", 5, 6)], "f") is None
    assert complaint([A, read("", 3, 4, error="UNAVAILABLE")], "a") is None
    assert complaint([A, B, read("b", 7, 8, only="b")], "ab") is None
    assert complaint([*IN_ORDER, read("a", 2, 3)], "ab", [0, 5]) is None


def test_bad_writes(_):
    assert complaint([A, B], "a") == "acknowledged and lost"
    assert complaint([A], "aa") == complaint([FAILED], "ff") == "applied twice"
    assert complaint([A], "az") == "never written"
    assert complaint(IN_ORDER, "ba", [0, 5]) == "at another offset"


def test_bad_reads(_):
    assert complaint([A, read("", 3, 4)], "a") == "stale"
    assert complaint([A, read("", 3, 4, only="a")], "a") == "stale"
    assert complaint([FAILED, read("f", 3, 4), read("", 5, 6)], "f") == "went backwards"
    assert complaint([FAILED, read("f", 3, 4)], "") == "read and lost"
    assert complaint([A, read("aa", 3, 4)], "a") == "read twice"
    assert complaint([B, read("b", 1, 2)], "b") == "read too early"
    assert complaint([*IN_ORDER, read("b", 2, 3)], "ab", [0, 5]) == "not a prefix"


harness.main(globals())
