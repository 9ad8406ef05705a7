#!/usr/bin/python3
"""The man page and the completion for bash."""
import os
import re
import subprocess

from fixtures import fails, harness, printed, save
from terminal import controlled

COMMANDS = re.findall(r"^  (\w[\w-]*(?: [\w-]+)?)  ", printed("--help").decode(), re.M)


def test_the_man_page_has_every_command_and_option(folder):
    done = subprocess.run(["groff", "-man", "-ww", "-Tutf8", "-P-cbou", "-rLL=100n"],
                          input=printed("manual"), capture_output=True)
    assert (done.returncode, done.stderr) == (0, b""), done.stderr
    page = " ".join(done.stdout.decode().split())
    assert len(COMMANDS) > 40 and "PITH_TLS_CERT" in page
    # Each line of the help is there as it can be pasted.
    for command in COMMANDS:
        for line in printed("help", *command.split()).decode().splitlines():
            if line != "Options:":
                assert " ".join(line.removeprefix("Usage: ").split()) in page, line


def test_the_pages_as_json(folder):
    for words in (["manual"], ["completion", "bash"]):
        assert harness.rows(*words) == [{"data": printed(*words).decode()}]
    fails(2, "SHELL must be one of bash", "completion", "zsh")


def test_bash_completes(folder):
    save(folder / "pith.bash", printed("completion", "bash"))
    save(folder / "rc", "PS1='ready> '; source pith.bash; pith() { printf '<%s>' \"$@\"; }")
    save(folder / "my people.csv", "")
    save(folder / "data.txt", "")
    (folder / "data.db").mkdir()
    environment = {"PATH": os.environ["PATH"], "TERM": "dumb", "INPUTRC": "/dev/null",
                   "HOME": str(folder)}
    with controlled("bash", "--rcfile", "rc", cwd=folder, env=environment) as (_, terminal):
        terminal.until(b"ready> ")
        for keys, words in [
            ("nei\t", "neighbors"), ("--v\t", "--version"), ("he\tclu\tdr\t", "help|cluster|drain"),
            ("ed\tl\tda\t", "edge|list|data.db/"), ("stats --j\tda\t", "stats|--json|data.db/"),
            ("serve d --log-f\tj\t", "serve|d|--log-format|json"),
            ("path d a b --direction=b\t", "path|d|a|b|--direction=both"),
            ("analyze grpc://h:1 --top 1 pa\t", "analyze|grpc://h:1|--top|1|pagerank"),
            ("import d --nodes my\t", "import|d|--nodes|my people.csv"),
            ("import d --nodes Person=my\t", "import|d|--nodes|Person=my people.csv"),
            ("restore b da\t", "restore|b|data.db/"), ("node get d my\t", "node|get|d|my"),
            ("node get d -- --j\t", "node|get|d|--|--j"), ("frob --j\t", "frob|--j"),
            ("compl\t\t", "completion|bash"),
            ("shard set-rate d all bl\t", "shard|set-rate|d|all|blocks"),
            ("node get d '' --j\t", "node|get|d||--json"),
        ]:
            terminal.type(f"pith {keys}\r")
            shown = terminal.until(b"ready> ").decode()
            assert "|".join(re.findall("<(.*?)>", shown)) == words and "bash:" not in shown, shown
        terminal.type("pith \t\t")
        listed = terminal.until(b"ready> ").decode().split()
        assert {command.split()[0] for command in COMMANDS} <= set(listed), listed


harness.main(globals())
