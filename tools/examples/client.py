"""Writes, reads and streams through a server, over TLS and with a token.

    python3 -m grpc_tools.protoc -I "$PROTO" --python_out=. --grpc_python_out=. \\
        "$PROTO"/pith/v1/*.proto
    PITH_TOKEN=... python3 client.py HOST:PORT CA_FILE
"""
import os
import sys
from pathlib import Path

import grpc
from pith.v1 import data_pb2, graph_pb2, service_pb2_grpc, write_pb2

TIMEOUT_S = 10


def main(address: str, ca_file: str, token: str) -> None:
    credentials = grpc.composite_channel_credentials(
        grpc.ssl_channel_credentials(Path(ca_file).read_bytes()),
        grpc.access_token_call_credentials(token))  # authorization: Bearer TOKEN
    with grpc.secure_channel(address, credentials) as channel:
        pith = service_pb2_grpc.PithServiceStub(channel)

        node = {"id": "ada", "properties": {"age": data_pb2.Value(int_value=36)}}
        pith.PutNode(write_pb2.PutNodeRequest(node=node), TIMEOUT_S)
        for timestamp, friend in enumerate(["bo", "cy"], 1):
            knows = {"src": "ada", "type": "knows", "dst": friend, "timestamp": timestamp}
            pith.PutEdge(write_pb2.PutEdgeRequest(edge=knows), TIMEOUT_S)

        ada = pith.GetNodes(graph_pb2.GetNodesRequest(ids=["ada"]), TIMEOUT_S).nodes[0]
        print("ada is", ada.properties["age"].int_value)

        for part in pith.StreamEdges(graph_pb2.StreamEdgesRequest(id="ada"), TIMEOUT_S):
            for edge in part.edges:
                print(edge.src, edge.type, edge.dst)


if len(sys.argv) != 3 or "PITH_TOKEN" not in os.environ:
    sys.exit("Usage: PITH_TOKEN=... python3 client.py HOST:PORT CA_FILE")
try:
    main(sys.argv[1], sys.argv[2], os.environ["PITH_TOKEN"])
except grpc.RpcError as error:
    sys.exit(f"{error.code().name}: {error.details()}")
