#!/usr/bin/python3
"""Help, the forms that words may take, and exit statuses."""
import re
import shlex
import subprocess

from fixtures import KNOWS, PEOPLE, fails, harness, people, printed, save

EDGE_COMMANDS = ["edge list", "edge count", "edge find", "edge add", "edge put", "edge delete"]
CLUSTER_COMMANDS = ["cluster init", "cluster status", "cluster drain", "cluster remove",
                    "cluster rebalance", "cluster set-replicas"]
COMMANDS = ["import", "export", "backup", "restore", "serve", "stats", "compact", "verify",
            "batch", "shell", "node get", "node find", "node put", "node update", "node delete",
            *EDGE_COMMANDS, "neighbors", "path", "subgraph", "cross-edges", "match", "analyze",
            "text extract", "text count", "text search", "text range", "text wildcard",
            "text grep", "text list", "text append", "text delete", "shard list",
            "shard set-rate", "top", *CLUSTER_COMMANDS, "completion", "manual"]


def help_of(command):
    return printed(*command.split(), "--help").decode()


def test_the_overview_lists_the_commands(folder):
    overview = printed("--help").decode()
    assert re.findall(r"^  (\w[\w-]*(?: [\w-]+)?)  ", overview, re.M) == COMMANDS
    assert printed("help") == printed("-h") == overview.encode()
    assert re.findall(r"^  (\w+ \w+)", help_of("edge"), re.M) == EDGE_COMMANDS
    assert printed("help", "edge", "list").decode() == help_of("edge list")
    assert re.fullmatch(rb"pith \d+\.\d+\.\d+\n", printed("--version"))
    assert harness.rows("--version") == [{"version": printed("--version").decode().split()[1]}]


def test_help_fits_a_screen_and_agrees_with_the_manual(folder):
    manual = (harness.ROOT / "docs/commands.md").read_text()
    for command in COMMANDS:
        page = help_of(command)
        follows = {"restore": " BACKUP D", "completion": " ", "manual": ""}.get(command, " D")
        start = f"pith {command}{follows}"
        assert page.startswith("Usage: " + start)
        assert max(map(len, page.splitlines())) <= 80, page
        assert start in manual, command
        for option in re.findall(r"^  (?:-\w, )?(--[\w-]+)", page, re.M):
            assert re.search(rf"{option}(?![\w-])", manual), option


def test_the_examples_run(folder):
    save(folder / "people.csv", PEOPLE)
    save(folder / "knows.csv", KNOWS)
    harness.rows("import", folder / "books.db", "--text", save(folder / "alice", "a White Rabbit"))
    for command in COMMANDS:
        example = help_of(command).split("Example:\n")[1].strip()
        assert f"pith {command} " in example + " "
        if command not in ("serve", "top", *CLUSTER_COMMANDS):  # Their examples take a fixed port.
            done = subprocess.run(example.replace("pith", shlex.quote(str(harness.PITH))),
                                  shell=True, cwd=folder, capture_output=True)
            assert done.returncode == 0 and done.stdout and b'{"error"' not in done.stdout, done


def test_wrong_usage_is_refused_before_the_database_is_opened(folder):
    for words, message in [
        ("", "no command"),
        ("frob DB", 'unknown command "frob"'),
        ("--json stats DB", "options come after the command"),
        ("--version DB", "alone or with --json"),
        ("manual DB", "one argument too many"),
        ("node", "needs one of: get, find"),
        ("node frob DB", 'unknown command "node frob"'),
        ("restore DB", "needs DB, or --verify-only"),
        ("restore --verify-only", "needs BACKUP"),
        ("restore b DB --verify-only", "one argument too many"),
        ("stats", "stats needs DB"),
        ("serve", "serve needs DIR"),
        ("node get DB", "needs ID"),
        ("text extract DB t 0", "needs LENGTH"),
        ("edge list DB a b", '"b" is one argument too many'),
        ("stats DB --limit 1", "no option --limit"),
        ("edge list DB a --lim 1", "no option --lim"),
        ("text count DB t -x", "goes after --"),
        ("edge list DB a --limit", "--limit needs a value"),
        ("edge list DB a --limit=", "--limit must be an integer"),
        ("edge list DB a --limit -1", 'not "-1"'),
        ("edge list DB a --limit 1x", 'not "1x"'),
        ("edge list DB a --limit 18446744073709551616", "--limit must be an integer"),
        ("edge list DB a --limit 1 --limit 2", "given twice"),
        ("edge list DB a --since 9223372036854775808", "64-bit integer"),
        ("edge list DB a --direction up", "one of out|in|both"),
        ("edge list DB a --count=yes", "takes no value"),
        ("stats DB --timeout 0", "--timeout must be"),
        ("stats DB --timeout 3d", "--timeout must be"),
        ("stats DB --timeout 1e999", "--timeout must be"),
        ("node get DB a --props a,,b", "empty name"),
        ("node find DB age", "age"),
        ("neighbors DB a --hops 0", "--hops must be an integer from 1"),
        ("path DB a", "needs DST"),
        ("path DB a b --weight=", "--weight is empty"),
        ("subgraph DB a --format svg", "one of dot|graphml"),
        ("subgraph DB a --format dot --json", "--format cannot be used with --json"),
        ("subgraph DB a --format dot --count", "--format cannot be used with --count"),
        ("cross-edges DB --left a", "needs --left and --right"),
        ("match DB q --select x,", "--select has an empty name"),
        ("analyze DB program", "ALGORITHM must be bfs"),
        ("analyze DB pagerank --damping high", "--damping must be a finite number"),
        ("analyze DB pagerank --tolerance 0", "--tolerance must be above 0"),
        ("analyze DB pagerank --write=", "--write is empty"),
        ("analyze DB degree --histogram --summary", "cannot be used with --summary"),
        ("analyze DB degree --histogram --top 1", "--top cannot be used with --histogram"),
        ("text extract DB t -1 5", "OFFSET must be"),
        ("text count DB t abc --hex", "pairs of hexadecimal digits"),
        ("text count DB t 0g --hex", "pairs of hexadecimal digits"),
        ("node find DB name~a(b", "never closed"),
        ("edge find DB note", "not a filter"),
        ("text range DB t a", "needs HIGH"),
        ("text range DB t 00 0 --hex", "HIGH must be"),
        ("text wildcard DB t a b -1", "GAP must be"),
        ("text grep DB t", "needs REGEX"),
        ("text grep DB t a --method guess", "one of auto|index|scan"),
        ("node put DB", "needs ID"),
        ("node delete DB a b", "one argument too many"),
        ("edge add DB a knows", "needs DST"),
        ("edge add DB a knows b --timestamp 1.5", "64-bit integer"),
        ("edge delete DB a knows b x=1", "one argument too many"),
        ("node put DB a --request-id=", "--request-id is empty"),
        ("node get DB a --request-id 1", "no option --request-id"),
        ("text append DB t", "either STRING or --file"),
        ("text append DB t x --file -", "either STRING or --file"),
        ("text append DB t x y", "one argument too many"),
        ("text append DB t --file - --hex", "not for --file"),
        ("text append DB t --file=", "needs a path"),
        ("text append DB t 0g --hex", "pairs of hexadecimal digits"),
        ("import DB", "needs --nodes, --edges or --text"),
        ("import DB --text - --shards 0", "from 1 to 1024"),
        ("import DB --text a=- --text b=-", "only one input"),
        ("import DB --text a=", "needs a file"),
        ("import DB --text =x", "no name"),
        ("shard set-rate DB 0", "needs RATE|auto"),
        ("shard set-rate DB every 4", 'SHARD, unless it is "all", must be an integer'),
        ("shard set-rate DB 0 5", "RATE must be 4, 8, 16, 32, 64, 128, paged, blocks or auto"),
        ("top DB", "top watches a server"),
        ("top DB --memory 8M", "no option --memory"),
        ("top DB --iterations 0", "--iterations must be"),
        ("cluster", "needs one of: init, status, drain, remove, rebalance, set-replicas"),
        ("cluster status DB", "not a directory"),
        ("cluster init DB", "not a directory"),
        ("cluster init DB --replicas 8", "--replicas must be an integer from 1 to 7"),
        ("cluster status DB --no-wait", "no option --no-wait"),
        ("cluster drain DB", "needs MEMBER"),
        ("cluster set-replicas DB 0", "N must be an integer from 1 to 7"),
        ("serve DB --lease 601", "--lease must be an integer from 1 to 600"),
        ("serve DB --grace 1m", "--grace must be an integer"),
        ("serve DB --repair-rate 0", "from 1K to"),
        ("stats ftp://127.0.0.1", "a directory or grpc://"),
        ("serve grpc://127.0.0.1:0", "needs a directory"),
    ]:
        fails(2, message, *(folder / "db" if word == "DB" else word for word in words.split()))
    assert not list(folder.iterdir())


def test_a_mistyped_word_suggests_the_right_one(folder):
    for words, meant in [
        ("improt DB", "import"), ("neighbours DB a", "neighbors"), ("STATS DB", "stats"),
        ("nodes", "node"), ("egde lsit DB a", "edge list"), ("node gte DB a", "node get"),
        ("cluster rebal DB", "cluster rebalance"), ("grep DB t a", "text grep"),
        ("list edges DB a", "edge list"), ("version", "--version"), ("--hlep", "help"),
        ("edge list DB a --limt=1", "--limit"), ("edge list DB a --dir in", "--direction"),
        ("stats DB -json", "--json"), ("serve DB --tls_cert c", "--tls-cert"),
        ("help edge lsit", "edge list"), ("help improt", "import"),
        ("frob DB", None), ("node frob DB", None), ("stats DB --limit 1", None),
        ("x" * 500, None),
    ]:
        done = harness.pith(*(folder / "db" if word == "DB" else word for word in words.split()))
        suggested = re.findall('did you mean "(.*)"', done.stderr.decode())
        assert (done.returncode, suggested) == (2, [meant] if meant else []), done


def test_failures_carry_their_code(folder):
    fails(1, "NOT_FOUND", "stats", folder / "db")
    fails(1, "NOT_FOUND", "batch", folder / "db")
    db = people(folder)
    fails(1, "NOT_FOUND", "node", "get", db, "nobody", "--json")
    fails(1, "NOT_FOUND", "text", "extract", db, "nothing", 0, 1, "--json")
    fails(2, "INVALID_ARGUMENT", "text", "search", db, "story", "")
    fails(2, r"\x1b[2J", "\x1b[2J")
    assert printed("node", "find", db, "city=Atlantis") == b""


def test_options_go_anywhere_until_two_dashes(folder):
    db = people(folder)
    for words in ([db, "ada", "--type", "knows"], ["--type=knows", db, "ada"],
                  [db, "--type", "knows", "--type", "absent", "--timeout=1m", "--", "ada"]):
        assert printed("edge", "count", *words) == b"2\n"
    assert printed("node", "get", db, "--", "--odd") == b"--odd\tPerson\n"
    assert printed("text", "search", db, "story", "--", "--x") == b"15\n"
    assert printed("text", "count", db, "story", "-") == b"3\n"
    assert printed("neighbors", db, "ada", "--where=city=Oslo", "--hops", 1, "--count") == b"2\n"


def test_negative_numbers_are_not_options(folder):
    db = people(folder)
    assert printed("edge", "count", db, -7, "--direction", "in") == b"1\n"
    assert printed("edge", "count", db, "ada", "--since", -20, "--until=-20") == b"1\n"
    assert printed("edge", "count", db, "ada", "--since", -19, "--to", -7) == b"0\n"
    assert printed("text", "search", db, "story", -1) == b"12\n"


harness.main(globals())
