#!/usr/bin/python3
"""The example clients, against a server with TLS and tokens."""
import os
import secrets
import shutil
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
import harness  # noqa: E402

EXAMPLES = harness.ROOT / "tools/examples"
PROTO = harness.ROOT / "proto"
PROTOS = sorted(PROTO.glob("pith/v1/*.proto"))
SAID = "ada is 36\nada knows cy\nada knows bo\n"
GO_LIBRARIES = Path("/usr/share/gocode")
ENVIRONMENT = {name: value for name, value in os.environ.items()
               if not name.lower().endswith("_proxy")}


def prepare(folder, *words, **environment):
    done = subprocess.run(words, cwd=folder, env={**ENVIRONMENT, **environment},
                          capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def certify(folder, name, *words):
    prepare(folder, "openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
            "ec_paramgen_curve:P-256", "-noenc", "-days", "1", "-subj", f"/CN={name}",
            "-keyout", f"{name}.key", "-out", f"{name}.crt", *words)


def check(folder, *program, **environment):
    certify(folder, "ca")
    certify(folder, "other-ca")
    certify(folder, "server", "-CA", "ca.crt", "-CAkey", "ca.key",
            "-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE")
    reader, writer, stranger = (secrets.token_hex(24) for _ in range(3))
    (folder / "tokens").touch(0o600)
    (folder / "tokens").write_text(f"read {reader}\nwrite {writer}\n")

    def serve():
        return harness.server(folder / "db", "--tls-cert", folder / "server.crt",
                              "--tls-key", folder / "server.key", "--tokens", folder / "tokens")

    def run(server, ca, token):
        return subprocess.run([*program, server.address, ca], cwd=folder, text=True,
                              env={**ENVIRONMENT, **environment, "PITH_TOKEN": token},
                              capture_output=True, timeout=harness.PATIENCE_S)

    with serve() as server:
        for ca, token, reason in (("ca.crt", stranger, "token"), ("ca.crt", reader, "role"),
                                  ("other-ca.crt", writer, "")):
            done = run(server, ca, token)
            assert (done.returncode, done.stdout) == (1, "") and reason in done.stderr, done
        assert harness.rows("stats", folder / "db")[0]["nodes"] == 0
        done = run(server, "ca.crt", writer)
        assert (done.returncode, done.stdout) == (0, SAID), done
    assert harness.rows("node", "get", folder / "db", "ada")[0]["props"] == {"age": 36}
    edges = harness.rows("edge", "list", folder / "db", "ada")
    assert [(edge["dst"], edge["timestamp"]) for edge in edges] == [("cy", 2), ("bo", 1)]


def test_c(folder):
    # After a failure it exits without freeing.
    check(folder, harness.BUILD / "client", ASAN_OPTIONS="detect_leaks=0")


def test_python(folder):
    shutil.copy(EXAMPLES / "client.py", folder)
    prepare(folder, sys.executable, "-m", "grpc_tools.protoc", f"-I{PROTO}", "--python_out=.",
            "--grpc_python_out=.", *PROTOS)
    check(folder, sys.executable, "client.py")


def test_node(folder):
    shutil.copy(EXAMPLES / "client.js", folder)
    (folder / "proto").symlink_to(PROTO)
    check(folder, "node", "client.js", NODE_PATH=str(harness.ROOT / "tests/rpc/node_modules"))


def test_go(folder):
    # The same path each time, so that Go's cache knows the generated code.
    sources = harness.BUILD / "tests/go/src"
    shutil.rmtree(sources, ignore_errors=True)
    sources.mkdir(parents=True)
    prepare(folder, "protoc", f"-I{PROTO}", f"--go_out={sources}", f"--go-grpc_out={sources}",
            *PROTOS)
    prepare(folder, "go", "build", EXAMPLES / "client.go", GO111MODULE="off", CGO_ENABLED="0",
            GOPATH=f"{sources.parent}:{GO_LIBRARIES}")
    check(folder, folder / "client")


if not (all(map(shutil.which, ["go", "protoc-gen-go", "protoc-gen-go-grpc"]))
        and (GO_LIBRARIES / "src/google.golang.org/grpc").is_dir()
        # Only version 1.5 has this file. Version 1.3 cannot send what protoc-gen-go generates.
        and (GO_LIBRARIES / "src/github.com/golang/protobuf/proto/proto.go").is_file()):
    assert "PITH_CI" not in os.environ, "the Go example's packages are missing"
    print("# SKIP the Go example: docs/install.md names its packages", file=sys.stderr)
    del test_go
    globals()["test_go # SKIP Go is not installed"] = lambda folder: None

harness.main(globals())
