#!/usr/bin/python3
"""The examples build against the shared library, which shows only pith.h."""
import re
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
import harness  # noqa: E402


def test_the_documented_example_lists_edges(folder):
    source = re.search(r"```c\n(.*?)```", (harness.ROOT / "docs/library.md").read_text(), re.S)[1]
    (folder / "edges.c").write_text(source)
    cache = (harness.BUILD / "CMakeCache.txt").read_text()
    sanitizers = re.findall(r"^PITH_SANITIZE:STRING=(.+)$", cache, re.M)
    subprocess.run(["cc", "-std=c11", "-Wall", "-Wextra", "-Werror", folder / "edges.c",
                    *(f"-fsanitize={names}" for names in sanitizers),
                    f"-I{harness.ROOT}/store", f"-L{harness.BUILD}", "-lpith",
                    f"-Wl,-rpath,{harness.BUILD}", "-o", folder / "edges"], check=True)
    (folder / "e.csv").write_text("src,dst,type,ts\na,b,likes,1\na,c,knows,2\n")
    harness.rows("import", folder / "db", "--edges", folder / "e.csv")
    found = subprocess.run([folder / "edges", folder / "db", "a"], capture_output=True)
    assert (found.returncode, found.stdout) == (0, b"knows c\nlikes b\n")
    absent = subprocess.run([folder / "edges", folder / "db", "z"], capture_output=True)
    assert (absent.returncode, absent.stderr) == (1, b"there is no node 'z'\n")


def test_the_example_program_spreads_heat(folder):
    (folder / "e.csv").write_text("src,dst\na,b\nc,b\nd,e\n")
    harness.rows("import", folder / "db", "--edges", folder / "e.csv")

    def heat(source, steps):
        return subprocess.run([harness.BUILD / "heat", folder / "db", source, steps],
                              capture_output=True, text=True)

    # From a: 1/2 and 1/2; then b gives a quarter of its half to each side.
    rows = heat("a", "2").stdout.splitlines()
    assert rows[:3] == ["b 0.5", "a 0.375", "c 0.125"] and sorted(rows[3:]) == ["d 0", "e 0"]
    assert heat("a", "0").stdout.startswith("a 1\n")
    absent = heat("z", "1")
    assert (absent.returncode, absent.stderr) == (1, "there is no node 'z'\n")


def test_the_library_exports_what_the_header_declares(folder):
    header = (harness.ROOT / "store/pith.h").read_text()
    declared = set(re.findall(r"^PITH_API[^(]*?(\w+)\(", header, re.M))
    symbols = subprocess.check_output(["nm", "-D", "--defined-only", harness.BUILD / "libpith.so"])
    assert set(re.findall(r" T (\w+)$", symbols.decode(), re.M)) == declared


harness.main(globals())
