"""What the script tests share: TAP output, and running `pith` on a directory or as a server.

A test file defines functions named test_*, each taking a scratch folder, and ends with
`harness.main(globals())`. PITH_BUILD names the build folder, which is build/ by default.
"""
import contextlib
import json
import os
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("PITH_BUILD", ROOT / "build")).resolve()
PITH = BUILD / "pith"
PATIENCE_S = 120


def pith(*words, stdin=b""):
    """Run the command, and return the finished process with its output as bytes."""
    return subprocess.run([PITH, *map(str, words)], input=stdin, capture_output=True,
                          timeout=PATIENCE_S)


def rows(*words):
    """Run a command that must succeed, and return its JSON rows."""
    done = pith(*words, "--json")
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.split(b"\n") if line]


@contextlib.contextmanager
def server(directory, *options, stderr=None):
    """Serve a directory on a loopback port. Yields the process, with its HOST:PORT as .address."""
    process = subprocess.Popen([PITH, "serve", directory, "--listen", "127.0.0.1:0", *options],
                               stdout=subprocess.PIPE, stderr=stderr, text=True)
    try:
        line = process.stdout.readline()
        assert line.startswith("listening on "), line
        process.address = line.split()[-1]
        yield process
        process.terminate()
        assert process.wait(PATIENCE_S) == 0, "the server exits cleanly"
    finally:
        process.kill()
        process.wait()


def main(namespace):
    tests = [(name, test) for name, test in namespace.items() if name.startswith("test_")]
    print(f"1..{len(tests)}", flush=True)
    failed = 0
    for number, (name, test) in enumerate(tests, 1):
        try:
            with tempfile.TemporaryDirectory() as folder:
                test(Path(folder))
            print(f"ok {number} - {name}", flush=True)
        except Exception:
            traceback.print_exc()
            print(f"not ok {number} - {name}", flush=True)
            failed += 1
    sys.exit(failed > 0)
