#!/usr/bin/python3
"""`cmake --install` into a prefix that is then moved, and programs that are built against it."""
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
import harness  # noqa: E402

SAID = "ada is 36\nada knows cy\nada knows bo\n"
SANITIZE = [f"-fsanitize={names}" for names in re.findall(
    r"^PITH_SANITIZE:STRING=(.+)$", (harness.BUILD / "CMakeCache.txt").read_text(), re.M)]


def run(*words, **environment):
    done = subprocess.run(words, env={**os.environ, **environment}, capture_output=True, text=True,
                          timeout=harness.PATIENCE_S)
    assert done.returncode == 0, (words, done.stdout, done.stderr)
    return done.stdout


PLACE = tempfile.TemporaryDirectory()
run("cmake", "--install", harness.BUILD, "--prefix", Path(PLACE.name, "first"))
PREFIX = Path(PLACE.name, "first").rename(Path(PLACE.name, "moved"))
LIB = next(PREFIX.rglob("libpith.a")).parent
EXAMPLES = PREFIX / "share/pith/examples"


def pkg_config(*words):
    """With no other package in sight, since pith.pc must need none."""
    return run("pkg-config", *words, "pith", PKG_CONFIG_LIBDIR=str(LIB / "pkgconfig")).split()


def needs_libpith(program):
    return "[libpith.so.0]" in run("readelf", "--dynamic", program)


def test_the_files(folder):
    for name in ("bin/pith-bench", "include/pith.h", "share/man/man1/pith.1",
                 "share/bash-completion/completions/pith", "share/doc/pith/docs/install.md"):
        assert (PREFIX / name).stat().st_size > 0, name
    assert pkg_config("--modversion")[0] in run(PREFIX / "bin/pith", "--version").split()
    for file in [*LIB.glob("pkgconfig/*"), *LIB.glob("cmake/pith/*")]:
        for path in harness.ROOT, harness.BUILD, PLACE.name:
            assert f"{path}/" not in file.read_text(), file


def test_the_public_protos_are_whole(folder):
    root = Path(*pkg_config("--variable=protodir"))
    files = list(root.glob("pith/v1/*.proto"))
    ours = {file.name for file in harness.ROOT.glob("proto/pith/v1/*.proto")}
    assert {file.name for file in files} == ours - {"peer.proto"}
    run("protoc", f"-I{root}", f"--descriptor_set_out={folder}/api", *files)


def test_the_libraries_show_only_the_header(folder):
    header = (PREFIX / "include/pith.h").read_text()
    declared = set(re.findall(r"^PITH_API[^(]*?(\w+)\(", header, re.M))
    assert "pith_db_open" in declared
    for table, name in ("--dynamic", "libpith.so"), ("--extern-only", "libpith.a"):
        symbols = run("nm", table, "--defined-only", "--format=just-symbols", LIB / name).split()
        shown = {each for each in symbols if not (SANITIZE and each.startswith("__"))}
        assert shown == declared, (name, shown ^ declared)


def test_pkg_config_shared(folder):
    run("cc", *SANITIZE, EXAMPLES / "embedded.c", *pkg_config("--cflags", "--libs"),
        "-o", folder / "embedded")
    assert needs_libpith(folder / "embedded")
    assert run(folder / "embedded", folder / "db", LD_LIBRARY_PATH=str(LIB)) == SAID
    assert run(PREFIX / "bin/pith", "edge", "count", folder / "db", "ada") == "2\n"


def test_pkg_config_static(folder):
    """The program has names of its own that the library also uses inside."""
    (folder / "clash.c").write_text("int file_open, arena_alloc, status_new;\n")
    flags = [flag.replace("-lpith", "-l:libpith.a")
             for flag in pkg_config("--static", "--cflags", "--libs")]
    run("cc", *SANITIZE, EXAMPLES / "embedded.c", folder / "clash.c", *flags,
        "-o", folder / "embedded")
    assert not needs_libpith(folder / "embedded")
    assert run(folder / "embedded", folder / "db") == SAID


def test_find_package(folder):
    run("cmake", "-G", "Ninja", "-S", EXAMPLES, "-B", folder, f"-DCMAKE_PREFIX_PATH={PREFIX}",
        f"-DCMAKE_C_FLAGS={' '.join(SANITIZE)}")
    run("cmake", "--build", folder, "--target", "all", "embedded_static")
    assert (folder / "client").exists() and (folder / "heat").exists()
    for name, is_shared in ("embedded", True), ("embedded_static", False):
        assert needs_libpith(folder / name) == is_shared
        assert run(folder / name, folder / "db") == SAID


def test_the_command_of_the_service_serves(folder):
    """As the unit has it, but in this folder and on a free port."""
    unit = (PREFIX / "lib/systemd/system/pith.service").read_text()
    command = re.search(r"^ExecStart=(.*)", unit, re.M)[1].split()
    assert command == ["pith", "serve", "/var/lib/pith/db", "--config", "/etc/pith/pith.conf"]
    config = (PREFIX / "share/pith/pith.conf").read_text()
    assert re.findall(r"^\w.*", config, re.M) == ["listen = 127.0.0.1:7484"]
    usage = run(PREFIX / "bin/pith", "serve", "--help")
    for name in re.findall(r"^#([\w-]+) =", config, re.M):
        assert f"--{name} " in usage, name
    with harness.server(folder / "db", "--config", PREFIX / "share/pith/pith.conf") as server:
        assert harness.rows("stats", f"grpc://{server.address}")[0]["nodes"] == 0


harness.main(globals())
