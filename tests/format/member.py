"""What etcd holds for a cluster, through its JSON gateway, where keys and values are in base64."""
import base64
import http.client
import json
import sys
from pathlib import Path

sys.path[:0] = [str(Path(__file__).resolve().parents[1] / name) for name in ("cluster", "support")]
import harness  # noqa: E402
import servers  # noqa: E402, F401

KEY = base64.b64encode(b"/pith/pith/map").decode()


def ask_etcd(cluster, method, request):
    connection = http.client.HTTPConnection(cluster.etcd.port.address, timeout=harness.PATIENCE_S)
    connection.request("POST", f"/v3/kv/{method}", json.dumps(request))
    response = connection.getresponse()
    assert response.status == 200, response.read()
    return json.load(response)


def read_map(cluster):
    return {"key": KEY, "value": ask_etcd(cluster, "range", {"key": KEY})["kvs"][0]["value"]}


def write_map(cluster, entry):
    ask_etcd(cluster, "put", entry)
