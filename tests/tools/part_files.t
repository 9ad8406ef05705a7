#!/usr/bin/python3
"""A table in several files is read as it would be in one, or refused with the cause."""
import itertools

from fixtures import fails, harness, save

NUMBERS = itertools.count()


def importing(folder, *inputs):
    """Each input is an option, such as "--nodes Label=", and a file's text."""
    words = ["import", folder / f"db{next(NUMBERS)}"]
    for option, text in inputs:
        flag, _, name = option.partition(" ")
        words += [flag, f"{name}{save(folder / f'part{next(NUMBERS)}', text)}"]
    return words


def edges(folder, *inputs):
    words = importing(folder, *inputs)
    harness.rows(*words)
    return sorted((row["src"], row["dst"], row["timestamp"])
                  for row in harness.rows("edge", "find", words[1]))


def timed(dst, time, option="--edges"):
    return option, f"src,dst,ts\na,{dst},{time}\n"


def test_the_timestamps_of_a_type_have_one_unit(folder):
    for parts in itertools.permutations([timed("b", 17), timed("c", 1.5)]):
        assert edges(folder, *parts) == [("a", "b", 17_000_000), ("a", "c", 1_500_000)]
    assert edges(folder, timed("b", 17), timed("c", 1.5, "--edges other="),
                 timed("d", "1970-01-02", "--edges third=")) == [
        ("a", "b", 17), ("a", "c", 1_500_000), ("a", "d", 86_400_000_000)]
    fails(2, "integers of unknown unit",
          *importing(folder, timed("b", 17), timed("c", "2024-01-31")))
    fails(2, "too large to be seconds", *importing(folder, timed("b", 1.5), timed("c", 10**15)))


def test_a_mark_for_thousands_is_doubted_across_files(folder):
    point = ("--nodes", "id;v;w\n2;1.234;\n")
    for comma in ("id;v;w\n1;1,5;\n", "id;v;w\n1;;1,5\n"):
        for parts in itertools.permutations([point, ("--nodes", comma)]):
            fails(2, "may mark thousands", *importing(folder, *parts))
    harness.rows(*importing(folder, point, ("--nodes Other=", "id;v\n1;1,5\n")))


def test_a_part_without_its_header_is_refused(folder):
    for option, first, second in (("--edges", "src,dst\nann,bob\n", "cy,di\ned,flo\n"),
                                  ("--nodes", "id,name\n", "ann,Paris\nbob,Rome\n"),
                                  ("--edges", "src,dst,ts\n", "1,2,1700000000\n")):
        fails(2, "lacks its header", *importing(folder, (option, first), (option, second)))
    assert edges(folder, ("--edges", "who,whom\na,b\n"), ("--edges", "who,whom\nc,d\n"),
                 ("--edges", "1,2\n")) == [("1", "2", None), ("a", "b", None), ("c", "d", None)]


def test_ldbc_nodes_must_be_in_the_spaces_of_their_edges(folder):
    links = ("--edges", "Person.id|Person.id\n1|1\n")
    nodes = "id|name\n1|Ann\n"
    fails(2, "only in letter case", *importing(folder, ("--nodes person=", nodes), links))
    fails(2, "give that file its LABEL=", *importing(folder, ("--nodes", nodes), links))
    assert edges(folder, ("--nodes Person=", nodes), links) == [("Person:1", "Person:1", None)]


def test_parts_that_were_joined(folder):
    assert edges(folder, ("--edges", "sep=;\nsrc;dst\n1;a\nsep=;\nsrc;dst\n2;b\n")) == [
        ("1", "a", None), ("2", "b", None)]
    fails(2, "another letter case", *importing(folder, ("--edges", "src,dst\n1,a\nSRC,DST\n")))


def test_a_title_with_a_separator_is_not_taken_for_the_header(folder):
    fails(2, "a header, a title or data",
          *importing(folder, ("--edges", "Friends, all of them\n\nperson,friend\nann,bob\n")))


harness.main(globals())
