#!/usr/bin/python3
"""The build, installed in a temporary prefix, and packed for Debian. packaging/check goes further."""
import os
import re
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
import harness  # noqa: E402

PRINTED = "ada is 36\nada knows cy\nada knows bo\n"


def run(*words, **variables):
    done = subprocess.run(words, env=os.environ | variables, capture_output=True, text=True,
                          timeout=harness.PATIENCE_S)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(folder):
    """The prefix is then moved, so nothing may depend on where it was."""
    run("cmake", "--install", harness.BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "prefix")


def needs(program):
    return re.findall(r"NEEDED.*\[(.*)\]", run("readelf", "--dynamic", program))


def test_both_libraries_show_only_the_header(folder):
    prefix = install(folder)
    header = (prefix / "include/pith.h").read_text()
    declared = sorted(re.findall(r"^PITH_API[^(]*?(\w+)\(", header, re.M))
    assert "pith_db_open" in declared
    for name, option in ("libpith.so", "--dynamic"), ("libpith.a", "--extern-only"):
        [library] = prefix.rglob(name)
        symbols = run("nm", "--defined-only", "--just-symbols", option, library)
        assert sorted(symbols.split()) == declared, name


def test_the_example_builds_with_pkg_config(folder):
    prefix = install(folder)
    [description] = prefix.rglob("pith.pc")
    libraries = description.parents[1]

    def build(name, *options):
        flags = run("pkg-config", "--cflags", "--libs", *options, "pith",
                    PKG_CONFIG_PATH=str(description.parent)).split()
        run("cc", prefix / "share/pith/examples/embedded.c", *flags, "-o", folder / name)
        assert run(folder / name, folder / f"{name}.db", LD_LIBRARY_PATH=str(libraries)) == PRINTED
        return needs(folder / name)

    assert "libpith.so.0" in build("shared")
    (libraries / "libpith.so").unlink()
    assert "libpith.so.0" not in build("static", "--static")


def test_the_examples_build_with_find_package(folder):
    prefix = install(folder)
    run("cmake", "-G", "Ninja", "-S", prefix / "share/pith/examples", "-B", folder / "build",
        f"-DCMAKE_PREFIX_PATH={prefix}")
    run("ninja", "-C", folder / "build", "embedded", "embedded_static", "client")
    for name, is_shared in ("embedded", True), ("embedded_static", False):
        assert run(folder / "build" / name, folder / f"{name}.db") == PRINTED
        assert ("libpith.so.0" in needs(folder / "build" / name)) == is_shared


def test_the_package(folder):
    run("cpack", "--config", harness.BUILD / "CPackConfig.cmake", "-B", folder,
        "-D", "CPACK_DEBIAN_COMPRESSION_TYPE=none")
    [package] = folder.glob("pith_*.deb")
    root = folder / "root"
    run("dpkg-deb", "--raw-extract", package, root)
    depends = run("dpkg-deb", "--field", package, "Depends")
    for name in "libc6", "libgrpc", "liburing", "libedit":
        assert re.search(rf"(^|, ){name}", depends), depends
    assert (root / "DEBIAN/conffiles").read_text() == "/etc/pith/pith.conf\n"
    for name in ("bin/pith-bench", "share/man/man1/pith.1.gz", "share/doc/pith/docs/install.md",
                 "share/bash-completion/completions/pith", "share/pith/proto/pith/v1/data.proto"):
        assert (root / "usr" / name).stat().st_size > 0

    # The unit's own command, within the unpacked files.
    [unit] = root.rglob("pith.service")
    program, *words = re.search(r"^ExecStart=(.*)", unit.read_text(), re.M)[1].split()
    (root / "var/lib/pith").mkdir(parents=True)
    words = [f"{root}{word}" if word.startswith("/") else word for word in words]
    with subprocess.Popen([root / "usr/bin" / program, *words, "--listen", "127.0.0.1:0"],
                          stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().split()[-1]
            assert harness.rows("node", "put", f"grpc://{address}", "a") == [{"changed": 1}]
        finally:
            server.terminate()
    assert server.returncode == 0


if re.search(r"^PITH_SANITIZE:STRING=.", (harness.BUILD / "CMakeCache.txt").read_text(), re.M):
    print("1..0 # SKIP a build with sanitizers is not for installing")
else:
    harness.main(globals())
