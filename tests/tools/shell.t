#!/usr/bin/python3
"""pith shell, from a pipe and on a terminal."""
import contextlib
import json
import os
import re
import socket

from fixtures import each_way, fails, harness, people, printed, redirected, served, texts
from terminal import controlled

PROMPT = b"pith> "
UP, CONTROL_C, CONTROL_D = "\x10", "\x03", "\x04"


@contextlib.contextmanager
def shell(folder, db, **variables):
    """Yields the terminal of a shell at its prompt. Ctrl-D must then end it."""
    environment = {**os.environ, "HOME": str(folder), "XDG_STATE_HOME": "", "LC_ALL": "C",
                   **variables}
    with controlled(harness.PITH, "shell", db, env=environment) as (process, terminal):
        wait_for_prompt(terminal)
        yield terminal
        terminal.type(CONTROL_D)
        assert process.wait(harness.PATIENCE_S) == 0 and terminal.echoes()


def wait_for_prompt(terminal):
    return terminal.until(PROMPT).decode().replace("\r", "")


def enter(terminal, keys):
    """What is printed in answer to a line."""
    terminal.type(keys + "\r")
    terminal.until(b"\n")
    return wait_for_prompt(terminal)


@each_way
def test_piped_lines_keep_their_text(folder, db):
    done = harness.pith("shell", db, "--json", stdin="\ufeff# a comment\r\n\n".encode() + rb"""
        node put 'a b' x=\'\ \\ "y=\"\d\\" z=$HOME*!#~`>` ''e=''
        node get a" "b
        quit
        node delete 'a b'""".replace(b"\n", b"\r\n"))
    assert done.returncode == 0, done
    assert json.loads(done.stdout.splitlines()[1])["props"] == {
        "x": "' \\", "y": '"\\d\\', "z": "$HOME*!#~`>`", "e": ""}
    assert printed("node", "find", db) == b"a b\n"


def test_piped_lines_go_on_after_an_error(folder):
    db = people(folder)
    mistakes = {"node get nobody": "NOT_FOUND", "node get 'ada": "never closed",
                "stats \\": "ends with", "stast": 'did you mean "stats"', "pith stats": "leave out",
                "serve": "cannot be used in a shell", "stats --memory 8M": "of the whole shell",
                "text append t --file -": "standard input"}
    done = harness.pith("shell", db, stdin="\n".join([*mistakes, "edge count ada"]).encode())
    assert (done.returncode, done.stdout) == (1, b"3\n")
    *messages, summary = done.stderr.decode().splitlines()
    for number, (message, part) in enumerate(zip(messages, mistakes.values(), strict=True), 1):
        assert f"line {number}: " in message and part in message, message
    assert summary.endswith("8 of 9 lines failed")
    fails(2, "1 of 1 lines", "shell", db, stdin=b"frob\n")
    fails(2, "a directory or grpc://", "shell", "ftp://127.0.0.1")
    done = redirected(">/dev/full", "shell", db, stdin=b"node put x\nnode put y\n")
    assert done.returncode == 1 and b"line 1: the write was committed" in done.stderr


def test_answers_times_and_help(folder):
    with shell(folder, people(folder)) as terminal:
        assert re.fullmatch(r"src +type .*\nada +likes +-7\s*\n\([\d.]+ m?s\)\n",
                            enter(terminal, "edge list ada --type likes"))
        assert "NOT_FOUND" in enter(terminal, "node get nobody")
        assert enter(terminal, "") == ""
        overview = enter(terminal, "help")
        assert "text grep" in overview and "quit" in overview and "serve" not in overview
        page = enter(terminal, "help node get")
        assert "Usage: node get ID" in page and "  node get ada bo" in page and "--ca" not in page
        assert enter(terminal, "node get --help") == page


def test_tab_completes(folder):
    with shell(folder, people(folder)) as terminal:
        assert enter(terminal, "ed\tc\tada --dir\tb\t").startswith("4\n")
        assert enter(terminal, "edge count ada --direction=i\t").startswith("1\n")
        assert "wcc took" in enter(terminal, "ana\t--top 1 w\t")
        assert "Usage: text grep" in enter(terminal, "he\tte\tg\t")
        terminal.type("node \t")
        terminal.until(b"get  find  put  update  delete")
        wait_for_prompt(terminal)
        assert "Ithaca" in enter(terminal, "g\tada")


def test_history_is_private_shared_and_keeps_its_text(folder):
    db = people(folder)
    with shell(folder, db) as first, shell(folder, db) as second:
        enter(first, "node put 'Zoë \\ 東京'")
        enter(first, "node get 'Zoë \\ 東京'")
        enter(second, "edge count ada")
        enter(second, " node get secret")
    assert (folder / ".local/state/pith/history").stat().st_mode & 0o777 == 0o600
    with shell(folder, db) as terminal:
        assert "Zoë \\ 東京" in enter(terminal, UP + UP)
    with shell(folder, db, XDG_STATE_HOME=str(folder / "state")) as terminal:
        enter(terminal, "stats")
    assert "stats" in (folder / "state/pith/history").read_text()
    with shell(folder, db, XDG_STATE_HOME=str(folder / "story")) as terminal:
        assert "history is not kept" in enter(terminal, "stats")
        assert "history" not in enter(terminal, UP)


def test_control_c_cancels_the_line_or_the_command(folder):
    db = texts(folder, long="a" * 200000)
    with served(db) as address, shell(folder, address) as remote, shell(folder, db) as local:
        for terminal in (remote, local):
            terminal.type("text delete long" + CONTROL_C)
            wait_for_prompt(terminal)
            # The answer is more than a terminal holds, so the command cannot have ended.
            terminal.type("text search long a\r")
            terminal.until(b"\n100\r")
            terminal.type(CONTROL_C)
            assert "CANCELLED" in wait_for_prompt(terminal)
            assert enter(terminal, "text count long aa").startswith("199999\n")


def test_control_c_stops_waiting_for_a_silent_server(folder):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.settimeout(harness.PATIENCE_S)
        with shell(folder, f"grpc://127.0.0.1:{silent.getsockname()[1]}") as terminal:
            for line, writes in (("stats", False), ("node put a", True)):
                terminal.type(line + "\r")
                with silent.accept()[0]:
                    terminal.type(CONTROL_C)
                    shown = wait_for_prompt(terminal)
                assert "CANCELLED" in shown and ("may have been applied" in shown) == writes, shown


harness.main(globals())
