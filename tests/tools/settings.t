#!/usr/bin/python3
"""Options from a file and from the environment."""
import json
import os
import secrets
from unittest import mock

from fixtures import fails, harness, people, printed, save, served, started


def variables(**values):
    return mock.patch.dict(os.environ, {f"PITH_{name}": str(values[name]) for name in values})


def budget_mib(db, *options):
    return harness.rows("stats", db, *options)[0]["memory_budget_bytes"] >> 20


def test_the_line_wins_over_the_environment_and_that_over_the_file(folder):
    db = people(folder)
    with variables(CONFIG=save(folder / "a", "memory = 10M\n"), MEMORY=""):
        assert budget_mib(db) == 10
        assert budget_mib(db, "--config", save(folder / "b", "memory = 11M")) == 11
        with variables(MEMORY="12M"):
            assert budget_mib(db, "--config", folder / "b") == 12
            assert budget_mib(db, "--memory", "13M") == 13


def test_files_as_people_save_them(folder):
    db = people(folder)
    text = "# Größe\n\n\tlisten='a # b' # not used\n  memory\t=\u00a09M  # enough\ncores = \"2\"\n"
    windows = "\ufeff" + text.replace("\n", "\r\n")
    for data in (text, windows, windows.encode("utf-16-le"), text.replace("\n", "\r"),
                 text.encode("cp1252", "ignore").replace(b"\xa0", b""), "\ufeffmemory=9M"):
        assert budget_mib(db, "--config", save(folder / "conf", data)) == 9


def test_mistakes_name_their_place(folder):
    db, conf = folder / "db", folder / "conf"
    for line, message in [
        ("memroy = 8M", 'unknown setting "memroy"; did you mean "memory"?'),
        ("--tls_key = k", 'unknown setting "--tls_key"; did you mean "tls-key"?'),
        ("limit = 1", "--limit is not a setting"), ("config = conf", "--config is not a setting"),
        ("memory = lots", "memory must be a size"), ("lease = 0", "lease must be an integer"),
        ("insecure = maybe", "insecure must be true or false"), ("ca = # none", "ca needs a value"),
        ("token = t", "a token cannot be here"),
        ("cores = 2", "cores was given twice"), ("ca = 'a", "the quote is never closed"),
        ("ca = 'a' b", "something follows"), (b"ca = \xe9", "this is not UTF-8"),
        ("ca = a\0b", "this is not UTF-8"), ("insecure", "a line must be name = value"),
    ]:
        save(conf, b"cores = 1\r\n\r\n" + (line if isinstance(line, bytes) else line.encode()))
        fails(2, f"{conf}:3: {message}", "stats", db, "--config", conf)
    for line in "admin c2VjcmV0==", "c2VjcmV0c2VjcmV0c2VjcmV0IQ==":
        done = harness.pith("stats", db, "--config", save(conf, line))
        assert done.returncode == 2 and b"c2Vj" not in done.stderr
    fails(2, "at most 64 KiB", "stats", db, "--config", save(conf, "#" * 70000))
    fails(2, f"{folder}: cannot read", "stats", db, "--config", folder)
    with variables(CONFIG=folder / "absent"):
        fails(2, f"PITH_CONFIG: {folder}/absent: cannot open", "stats", db)
        assert printed("stats", "--help")
    with variables(TIMEOUT="soon", INSECURE="maybe"):
        fails(2, "PITH_TIMEOUT must be a time", "stats", db)
        fails(2, "PITH_INSECURE must be true or false", "serve", db)
    assert not db.exists()


def test_what_does_not_apply_is_passed_over(folder):
    db = people(folder)
    with variables(LIMIT=1, JSON="true", LEASE="never", CA=folder / "no", TOKEN_FILE=folder / "no"):
        assert len(printed("edge", "list", db, "ada").splitlines()) == 3
    with variables(MEMORY="16M", RELAXED="true"), served(db) as address:
        assert budget_mib(address) == 16
        assert printed("node", "put", address, "di") == b"1\n"


def test_a_server_from_a_file_alone(folder):
    conf = save(folder / "conf", "listen = 127.0.0.1:0\nmemory = 16M\nrelaxed = False\n")
    with started("serve", folder / "db", "--config", conf, "--json") as server:
        address = json.loads(server.stdout.readline())["listening"]
        assert not address.endswith(":7484")
        assert budget_mib("grpc://" + address, "--config", conf) == 16


def test_tokens_and_paths(folder):
    right, wrong = secrets.token_hex(16), secrets.token_hex(16)
    save(folder / "tokens", f"admin {right}\n").chmod(0o600)
    save(folder / "mine", right).chmod(0o600)
    conf = save(folder / "conf", "tokens = tokens\ntoken-file = mine\n")
    with variables(CONFIG=conf), served(folder / "db") as db:
        assert printed("stats", db)
        assert harness.pith("shell", db, stdin=b"node put a").stdout == b"1\n"
        with mock.patch.dict(os.environ, HOME=str(folder)):
            assert printed("stats", db, "--config", save(folder / "other", "token-file = ~/mine"))
        with variables(TOKEN=wrong):
            fails(1, "UNAUTHENTICATED", "stats", db)
            assert printed("stats", db, "--token-file", folder / "mine")


harness.main(globals())
