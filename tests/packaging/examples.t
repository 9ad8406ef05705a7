#!/usr/bin/python3
"""Each client in tools/examples, built as its first lines say, against a server with TLS."""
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


def make_certificate(folder, name):
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                    "ec_paramgen_curve:P-256", "-nodes", "-days", "1", "-subj", "/CN=localhost",
                    "-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1",
                    "-keyout", folder / f"{name}.key", "-out", folder / f"{name}.crt"],
                   check=True, capture_output=True)
    return folder / f"{name}.crt"


def check(folder, *command):
    certificate = make_certificate(folder, "server")
    token = secrets.token_hex(16)
    (folder / "tokens").write_text(f"write {token}\n")
    (folder / "tokens").chmod(0o600)
    with harness.server(folder / "db", "--tls-cert", certificate, "--tls-key",
                        folder / "server.key", "--tokens", folder / "tokens") as server:
        def run(token):
            variables = {"PITH_TOKEN": token, "no_proxy": "localhost",
                         "NODE_PATH": str(harness.ROOT / "tests/rpc/node_modules")}
            address = server.address.replace("127.0.0.1", "localhost")
            return subprocess.run([*command, address, certificate], env=os.environ | variables,
                                  capture_output=True, text=True, timeout=harness.PATIENCE_S)

        refused = run(secrets.token_hex(16))
        assert (refused.returncode, refused.stdout) == (1, "") and "token" in refused.stderr, refused
        done = run(token)
        assert (done.returncode, done.stdout) == (0, "ada is 36\nada knows cy\nada knows bo\n"), done
    assert [edge["timestamp"] for edge in harness.rows("edge", "list", folder / "db", "ada")] == [2, 1]


def test_c(folder):
    check(folder, harness.BUILD / "client")


def test_python(folder):
    subprocess.run([sys.executable, "-m", "grpc_tools.protoc", "-I", PROTO, "--python_out=.",
                    "--grpc_python_out=.", *PROTO.glob("pith/v1/*.proto")], cwd=folder, check=True)
    check(folder, sys.executable, shutil.copy(EXAMPLES / "client.py", folder))


def test_node(folder):
    shutil.copytree(PROTO, folder / "proto")
    check(folder, "node", shutil.copy(EXAMPLES / "client.js", folder))


def test_go(folder):
    subprocess.run([harness.ROOT / "tests/packaging/go-example", "build", "-o", folder / "client"],
                   check=True)
    check(folder, folder / "client")


harness.main(globals())
