#!/usr/bin/python3
"""What becomes of writes when the process that holds a directory is stopped, killed or short of
space, and when its files are damaged. That process is a batch, and then a server."""
import contextlib
import json
import resource
import signal
import subprocess

from fixtures import ask, batch, code, fails, harness, people, printed, save, started

CHANGED = {"rows": [{"changed": 1}]}


@contextlib.contextmanager
def direct(directory, *options, **streams):
    """Yields the process that holds the directory, and the batch that writes to it."""
    with started("batch", directory, *options, **streams) as process:
        yield process, process


@contextlib.contextmanager
def through_server(directory, *options, **streams):
    with started("serve", directory, "--listen", "127.0.0.1:0", *options) as server:
        address = server.stdout.readline().split()[-1].decode()
        with started("batch", "grpc://" + address, **streams) as client:
            yield server, client


@contextlib.contextmanager
def as_client(directory, **streams):
    """The same, for a test that signals the batch and leaves its server alone."""
    with through_server(directory, **streams) as (_, client):
        yield client, client


def each_holder(test):
    """Runs test(db, hold) on a small database, with `direct` and with `through_server`."""
    def run(folder):
        for hold in (direct, through_server):
            (folder / hold.__name__).mkdir()
            test(people(folder / hold.__name__), hold)
    return run


@each_holder
def test_a_second_writer_is_told_who_has_the_directory(db, hold):
    with hold(db) as (holder, client):
        assert ask(client, "node", "put", "first") == CHANGED
        for words in (["node", "put", db, "second"], ["compact", db]):
            fails(1, f"FAILED_PRECONDITION: {db} is open for writing in process {holder.pid} ",
                  *words)
        assert printed("node", "get", db, "first") == b"first\t\n"
        assert harness.rows("verify", db)[0]["nodes"] == 6
    assert printed("node", "put", db, "second") == b"1\n"


@each_holder
def test_a_full_disk_fails_the_write_and_loses_nothing(db, hold):
    def add(number):
        return ask(client, "edge", "add", "hub", "t", f"n{number}", "pad=" + "x" * 20000)

    with hold(db) as (holder, client):
        assert add(0) == CHANGED
        usual = resource.prlimit(holder.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(holder.pid, resource.RLIMIT_FSIZE, (100000, usual[1]))
        kept = [0]
        for number in range(1, 30):
            answer = add(number)
            assert code(answer) in (None, "RESOURCE_EXHAUSTED"), answer
            kept += [number] if answer == CHANGED else []
        assert 1 < len(kept) < 30
        assert ask(client, "edge", "count", "hub") == {"rows": [{"count": len(kept)}]}
        resource.prlimit(holder.pid, resource.RLIMIT_FSIZE, usual)
        assert add(30) == CHANGED
    wanted = {f"n{number}" for number in [*kept, 30]}
    assert {row["id"] for row in harness.rows("neighbors", db, "hub")} == wanted
    assert harness.rows("verify", db)[0]["nodes"] == 5 + 1 + len(wanted)


def signal_under_load(db, hold, number, hub, *options):
    """Returns the holder's exit status, how many edges were acknowledged, and how many are there.
    The answers overfill their pipe, so the input cannot run out before the signal."""
    lines = "".join(f'["edge","add","{hub}","t","{hub}{n}"]\n' for n in range(30000))
    with (open(save(db.parent / "lines", lines)) as file,
          hold(db, *options, stdin=file) as (holder, client)):
        answers = [client.stdout.readline() for _ in range(5000)]
        holder.send_signal(number)
        if holder is not client:
            holder.wait(harness.PATIENCE_S)
        answers += client.stdout.readlines()
        status = holder.wait(harness.PATIENCE_S)
    acknowledged = [n for n, line in enumerate(answers)
                    if line.endswith(b"\n") and json.loads(line) == CHANGED]
    assert 5000 <= len(acknowledged) < 30000

    found = [edge["dst"] for edge in harness.rows("edge", "list", db, hub)]
    assert sorted(found) == sorted(f"{hub}{n}" for n in range(len(found))), "a prefix, each once"
    assert len(found) > acknowledged[-1]
    *last, beyond = batch(db, *(["edge", "count", f"{hub}{n}", "--direction", "in"]
                                for n in range(len(found) - 200, len(found) + 1)))
    assert last == [{"rows": [{"count": 1}]}] * 200 and code(beyond) == "NOT_FOUND"
    harness.rows("verify", db)
    return status, len(acknowledged), len(found)


@each_holder
def test_a_request_to_stop_drains_the_writes(db, hold):
    for number, hub, *options in [(signal.SIGTERM, "a"), (signal.SIGINT, "b", "--relaxed")]:
        status, acknowledged, found = signal_under_load(db, hold, number, hub, *options)
        assert (status, found) == (0, acknowledged)


def test_a_request_to_stop_drains_the_writes_of_a_client(folder):
    status, acknowledged, found = signal_under_load(people(folder), as_client, signal.SIGTERM, "a")
    assert (status, found) == (0, acknowledged)


@each_holder
def test_a_kill_loses_no_acknowledged_write(db, hold):
    for hub, *options in [["a"], ["b", "--relaxed"]]:
        assert signal_under_load(db, hold, signal.SIGKILL, hub, *options)[0] == -signal.SIGKILL


def test_an_idle_batch_stops_on_a_signal(folder):
    with started("batch", folder / "db") as process:
        assert ask(process, "node", "put", "a") == CHANGED
        process.terminate()
        assert process.wait(harness.PATIENCE_S) == 0
        assert b"stopped by a signal" in process.stderr.read()


@each_holder
def test_damage_in_the_middle_of_a_log_is_data_loss(db, hold):
    with hold(db) as (_, client):
        for number in range(9):
            assert ask(client, "node", "put", "a", f"v=<value {number}>") == CHANGED
        [log] = [path for path in db.iterdir() if b"<value 4>" in path.read_bytes()]
        damaged = log.read_bytes().replace(b"<value 4>", b"<velue 4>")
        log.write_bytes(damaged)
        answer = ask(client, "verify")
        assert code(answer) == "DATA_LOSS" and log.name in answer["error"]["message"], answer
    for words in (["node", "get", db, "a"], ["node", "put", db, "b"], ["verify", db], ["batch", db],
                  ["serve", db, "--listen", "127.0.0.1:0"]):
        fails(1, "DATA_LOSS", *words)
    assert log.read_bytes() == damaged, "the log is not cut at the damage"


def test_a_low_soft_limit_of_open_files_is_raised(folder):
    done = subprocess.run(["sh", "-c", 'ulimit -Sn 16 && exec "$@"', "sh", harness.PITH, "import",
                           folder / "db", "--shards", "64", "--edges", "-"], capture_output=True,
                          input=b"".join(b"%d 0\n" % n for n in range(5000)))
    assert done.returncode == 0, done.stderr


harness.main(globals())
