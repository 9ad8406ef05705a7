#!/usr/bin/python3
"""buf's linter on the API, and `buf curl` with no schema but what reflection gives it."""
import json
import os
import re
import subprocess

import sample
from sample import harness


def buf(folder, *words):
    environment = dict(os.environ, BUF_CACHE_DIR=str(folder / "cache"))
    return subprocess.run([sample.node_modules() / ".bin/buf", *words], cwd=folder, text=True,
                          env=environment, capture_output=True, timeout=harness.PATIENCE_S)


def curl(folder, version, url, *words):
    done = buf(folder, "curl", "--protocol", "grpc", "--http2-prior-knowledge",
               "--reflect-protocol", f"grpc-{version}", *words, f"http://{url}")
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_lint_and_format(folder):
    for words in ["lint"], ["format", "--diff", "--exit-code"]:
        done = buf(folder, *words, harness.ROOT)
        assert done.returncode == 0, done.stdout + done.stderr


def test_curl(folder):
    declared = []
    for file, service in ("service", "Pith"), ("cluster", "Cluster"), ("peer", "Peer"):
        schema = (harness.ROOT / f"proto/pith/v1/{file}.proto").read_text()
        names = re.findall(r"^  rpc (\w+)", schema, re.MULTILINE)
        declared += [f"pith.v1.{service}Service/{name}" for name in names]
    with sample.served(folder) as address:
        for version in "v1", "v1alpha":
            methods = curl(folder, version, address, "--list-methods").split()
            assert sorted(methods) == sorted([
                "grpc.health.v1.Health/Check", "grpc.health.v1.Health/Watch",
                "grpc.reflection.v1.ServerReflection/ServerReflectionInfo",
                "grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
                *declared])
            said = curl(folder, version, f"{address}/pith.v1.PithService/GetNodes",
                        "--data", '{"ids": ["bob"], "properties": ["name"]}')
            properties = {"name": {"stringValue": "Bob"}}
            bob = {"id": "bob", "labels": ["Person"], "properties": properties}
            assert json.loads(said) == {"nodes": [bob]}
            said = curl(folder, version, f"{address}/pith.v1.PithService/SearchText",
                        "--data", '{"name": "fruit", "literal": "ban"}')
            assert json.loads(said) == {"offsets": ["0", "10"]}


def test_reflection_questions(folder):
    with sample.served(folder) as address:
        def ask(**question):
            url = f"{address}/grpc.reflection.v1.ServerReflection/ServerReflectionInfo"
            return json.loads(curl(folder, "v1", url, "--data", json.dumps(question)))

        for symbol, file_count in [("PithService.Batch", 11), ("Node.PropertiesEntry.key", 1),
                                   ("DIRECTION_IN", 2)]:
            files = ask(fileContainingSymbol=f"pith.v1.{symbol}")["fileDescriptorResponse"]
            assert len(files["fileDescriptorProto"]) == file_count
        assert "fileDescriptorResponse" in ask(fileByFilename="pith/v1/text.proto")
        assert "allExtensionNumbersResponse" in ask(allExtensionNumbersOfType="pith.v1.Node")
        for question in [{"fileContainingSymbol": "pith.v1.Node\0"}, {"fileByFilename": "none"},
                         {"fileContainingExtension": {"containingType": "pith.v1.Node"}}]:
            assert ask(**question)["errorResponse"]["errorCode"] == 5


harness.main(globals())
