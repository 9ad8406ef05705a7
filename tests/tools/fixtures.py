"""Small databases, and ways to run the command, that the tests of this folder share."""
import contextlib
import csv
import errno
import json
import os
import pty
import subprocess
import sys
import tty
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
import harness  # noqa: E402

PEOPLE = """id,city,age,score,tags:string[]
ada,Ithaca,36,1.5,x;y
bo,Ithaca,29,2,
cy,Oslo,41,,z
-7,Oslo,,,
--odd,,,,
"""
KNOWS = """src,dst,type,timestamp,note
ada,bo,knows,30,school
ada,cy,knows,-20,
ada,-7,likes,,
bo,ada,knows,10,
"""
STORY = b"abracadabra -1 --x\0end\n"


def save(path, data):
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return path


def load(folder, *words):
    harness.rows("import", folder / "db", "--shards", 2, *words)
    return folder / "db"


def people_inputs(folder):
    return ["--nodes", f"Person={save(folder / 'people.csv', PEOPLE)}",
            "--edges", save(folder / "knows.csv", KNOWS), "--text", save(folder / "story", STORY)]


def people(folder):
    return load(folder, *people_inputs(folder))


def nodes(folder, rows):
    """A database of the nodes in `rows`, which start with a header."""
    with open(folder / "nodes.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    return load(folder, "--nodes", folder / "nodes.csv")


def texts(folder, **contents):
    return load(folder, *(word for name, data in contents.items()
                          for word in ("--text", save(folder / name, data))))


def printed(*words):
    """The output of a command that must succeed and have nothing to say."""
    done = harness.pith(*words)
    assert (done.returncode, done.stderr) == (0, b""), (words, done)
    return done.stdout


def redirected(redirection, *words, stdin=b""):
    """The finished process of a command that a shell runs with a redirection, such as <&-."""
    return subprocess.run(["sh", "-c", f'exec "$@" {redirection}', "sh", harness.PITH, *words],
                          input=stdin, capture_output=True, timeout=harness.PATIENCE_S)


def fails(status, part, *words, stdin=b""):
    done = harness.pith(*words, stdin=stdin)
    assert (done.returncode, done.stdout) == (status, b""), (words, done)
    assert part in done.stderr.decode(), (words, done.stderr)


def batch(database, *lines, options=()):
    """The answers to some lines, each either bytes or a list of words."""
    done = harness.pith("batch", database, *options, stdin=b"".join(
        (line if isinstance(line, bytes) else json.dumps(line).encode()) + b"\n" for line in lines))
    assert done.returncode == 0, done.stderr
    answers = [json.loads(line) for line in done.stdout.splitlines()]
    assert len(answers) == len(lines)
    return answers


def code(answer):
    """The code of a batch's answer, or None if it has rows."""
    return answer.get("error", {}).get("code")


def ask(process, *words):
    """Send one line to a running batch, and wait for its answer."""
    process.stdin.write(json.dumps(words).encode() + b"\n")
    process.stdin.flush()
    return json.loads(process.stdout.readline())


@contextlib.contextmanager
def served(directory, *options):
    """Yields the DB of a server."""
    with harness.server(directory, *options) as server:
        yield "grpc://" + server.address


def each_way(test):
    """Runs test(folder, db) on a directory that has no database yet, and on an empty server."""
    def run(folder):
        for name, reach in (("direct", contextlib.nullcontext), ("served", served)):
            (folder / name).mkdir()
            with reach(folder / name / "db") as db:
                test(folder / name, db)
    return run


@contextlib.contextmanager
def started(*words, **streams):
    """Yields a running command. Its streams are pipes, unless others are given."""
    streams = {**dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE), **streams}
    with subprocess.Popen([harness.PITH, *map(str, words)], **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def on_terminal(*words, stream="stdout"):
    """What a command that must succeed writes to a stream that is a terminal."""
    screen, device = pty.openpty()
    tty.setraw(device)
    with started(*words, **{stream: device}) as process, open(screen, "rb", buffering=0) as file:
        os.close(device)
        shown = b""
        try:
            while piece := file.read(65536):
                shown += piece
        except OSError as error:
            assert error.errno == errno.EIO, "the only error is that the other side has closed"
        assert process.wait(harness.PATIENCE_S) == 0
    return shown.decode()
