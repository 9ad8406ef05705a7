"""The stock Python client's stubs, generated as a user would, and what the tests of it share."""
import importlib
import subprocess
import sys
import tempfile

import grpc

from sample import harness

Code = grpc.StatusCode
STUBS = tempfile.TemporaryDirectory()
PROTO = harness.ROOT / "proto"
subprocess.run([sys.executable, "-m", "grpc_tools.protoc", f"-I{PROTO}",
                "-I/usr/share/grpc-proto/grpc/health/v1", f"--python_out={STUBS.name}",
                "-I/usr/share/grpc-proto/grpc/reflection/v1alpha",
                f"--grpc_python_out={STUBS.name}", *PROTO.glob("pith/v1/*.proto"), "health.proto",
                "reflection.proto"],
               check=True)
sys.path.insert(0, STUBS.name)
batch, data, database, graph, search, shard, text, write = (
    importlib.import_module(f"pith.v1.{name}_pb2")
    for name in ("batch", "data", "database", "graph", "search", "shard", "text", "write"))
analysis = importlib.import_module("pith.v1.analysis_pb2")
traversal = importlib.import_module("pith.v1.traversal_pb2")
service = importlib.import_module("pith.v1.service_pb2_grpc")
reflection = importlib.import_module("reflection_pb2")
health = importlib.import_module("health_pb2")
health_service = importlib.import_module("health_pb2_grpc")


def connect(address, *options):
    return grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0), *options])


def fails(code, part, action):
    try:
        action()
    except grpc.RpcError as error:
        assert error.code() == code and part in error.details(), error
    else:
        raise AssertionError(f"expected {code}")


def get(*ids):
    return batch.Request(get_nodes=graph.GetNodesRequest(ids=ids))
