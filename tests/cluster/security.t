#!/usr/bin/python3
"""Mutual TLS, tokens and TLS to etcd; and PeerService, which no client may call."""
import os
import sys
import threading
from pathlib import Path

import grpc

from servers import Cluster, fails, harness, side_by_side, wait_for

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "rpc"))
from keys import PEER_METHOD, PING, TOKENS, Authority, bearer, outcome, write_tokens  # noqa: E402

Code = grpc.StatusCode
IMPORT = "/pith.v1.PithService/Import"
MAX_CALLS = 4
ID_OFFSET = 2  # in the map, after its format and a small number of shards
SERVER_ENVIRONMENT = dict(os.environ)
os.environ["PITH_TOKEN"] = TOKENS["admin"]


def import_through_follower(cluster, name):
    edges = cluster.folder / f"{name}.csv"
    edges.write_text("src,dst\n" + "".join(f"all,{name}{n}\n" for n in range(100)))
    follower = cluster.others(cluster.holder("primary"))[0]
    harness.rows("import", follower.db, "--edges", f"next={edges}")


def count_edges(cluster):
    return harness.rows("edge", "find", cluster.db, "--type", "next", "--count")[0]["count"]


def check_secrecy(cluster, *secrets):
    shown = str(cluster.status()) + "".join(
        log.read_text() for log in cluster.folder.glob("server*.log"))
    assert not any(secret in shown for secret in (*TOKENS.values(), *secrets))


def find_proof(cluster):
    """What the servers show one another: the id in the map."""
    stored = cluster.etcd.read(b"/pith/pith/map")
    return [("pith-cluster", stored[ID_OFFSET:ID_OFFSET + 8][::-1].hex())]


def check_roles_through_follower(cluster):
    follower, token = cluster.others(cluster.holder("primary"))[0], cluster.folder / "token"
    for role, words in [("read", ("node", "put", follower.db, "denied")),
                        ("read", ("import", follower.db, "--edges", cluster.folder / "early.csv")),
                        ("write", ("compact", follower.db)),
                        ("write", ("cluster", "rebalance", follower.db))]:
        token.write_text(TOKENS[role])
        fails("PERMISSION_DENIED", *words, "--token-file", token)
    fails("NOT_FOUND", "node", "get", follower.db, "denied")
    harness.rows("node", "put", follower.db, "allowed", "--token-file", token)


def check_peers_pass_a_full_primary(cluster, authority):
    primary, release = cluster.holder("primary"), threading.Event()
    path, headers = "/pith.v1.PithService/GetStats", bearer(TOKENS["read"])

    def late_request():
        release.wait(60)
        yield b""

    with authority.connect(primary.port.address) as channel:
        held = [channel.stream_unary(path).future(late_request(), metadata=headers)
                for _ in range(2 * MAX_CALLS)]
        wait_for("refusals", lambda: sum(call.done() for call in held) == MAX_CALLS, 0.01)
        assert outcome(channel, path, headers) == Code.RESOURCE_EXHAUSTED
        harness.rows("node", "put", cluster.others(primary)[0].db, "passed")
        import_through_follower(cluster, "early")
        release.set()
        assert sum(call.code() == Code.OK for call in held) == MAX_CALLS


def test_a_secure_cluster(folder):
    peers, etcd = Authority(folder, "peers"), Authority(folder, "etcd-ca")
    own, for_etcd = peers.issue("member"), etcd.issue("etcd-client")
    os.environ["GRPC_DEFAULT_SSL_ROOTS_FILE_PATH"] = str(peers.path)
    with Cluster(folder, lease=2, tokens=write_tokens(folder), tls_cert=own[0], tls_key=own[1],
                 peer_ca=peers.path, etcd_ca=etcd.path, etcd_cert=for_etcd[0],
                 etcd_key=for_etcd[1], max_calls=MAX_CALLS) as cluster:
        cluster.environment = SERVER_ENVIRONMENT
        cluster.etcd.tls = etcd.path, *etcd.issue("etcd-server")
        cluster.form(shards=2)
        check_peers_pass_a_full_primary(cluster, peers)
        check_roles_through_follower(cluster)

        address = cluster.servers[0].port.address
        with peers.connect(address, own) as member, peers.connect(address) as client, \
                peers.connect(address, for_etcd) as stranger:
            proof = find_proof(cluster)
            assert outcome(member, PEER_METHOD, proof, PING) == Code.OK
            assert outcome(member, PEER_METHOD, [], PING) == Code.PERMISSION_DENIED
            assert outcome(member, "/pith.v1.PithService/GetStats", proof) == Code.UNAUTHENTICATED
            headers = proof + bearer(TOKENS["admin"])
            assert outcome(client, PEER_METHOD, headers, PING) == Code.PERMISSION_DENIED
            assert outcome(client, IMPORT, proof) == Code.UNAUTHENTICATED
            assert outcome(stranger, PEER_METHOD, headers, PING) == Code.UNAVAILABLE
        fails("UNAVAILABLE", "stats", f"grpc://{address}")

        cluster.holder("primary").kill()
        harness.rows("edge", "add", cluster.db, "all", "next", "one")
        import_through_follower(cluster, "late")
        assert count_edges(cluster) == 201
        check_secrecy(cluster, proof[0][1])


def test_peers_without_tls(folder):
    with Cluster(folder) as cluster:
        cluster.environment = SERVER_ENVIRONMENT
        cluster.form(count=2, shards=2, replicas=2)
        import_through_follower(cluster, "node")
        assert count_edges(cluster) == 100
        with grpc.insecure_channel(cluster.servers[0].port.address,
                                   [("grpc.enable_http_proxy", 0)]) as channel:
            for headers in [], bearer(TOKENS["admin"]), [("pith-cluster", "0" * 16)]:
                assert outcome(channel, PEER_METHOD, headers, PING) == Code.PERMISSION_DENIED
            proof = find_proof(cluster)
            assert outcome(channel, PEER_METHOD, proof, PING) == Code.OK
        check_secrecy(cluster, proof[0][1])


side_by_side(globals())
