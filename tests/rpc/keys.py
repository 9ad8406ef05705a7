"""Certificates and tokens that are made afresh, and calls that need no stubs."""
import secrets
import subprocess

import grpc

PEER_METHOD = "/pith.v1.PeerService/Exchange"
PING = b"\x0a\x02\x08\x05"  # an ExchangeRequest
TOKENS = {role: secrets.token_hex(16) for role in ("read", "write", "admin")}


def make_pair(stem, *words):
    certificate, key = stem.with_suffix(".pem"), stem.with_suffix(".key")
    subprocess.run(["openssl", "req", "-config", "/dev/null", "-x509", "-nodes", "-days", "2",
                    "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                    "-subj", f"/CN={stem.name}", "-out", certificate, "-keyout", key, *words],
                   check=True, capture_output=True)
    return certificate, key


class Authority:
    def __init__(self, folder, name):
        self.folder = folder
        self.path, self.key = make_pair(folder / name, "-addext", "basicConstraints=CA:TRUE")

    def issue(self, name, uses="serverAuth,clientAuth"):
        """Returns the paths of a certificate for 127.0.0.1, and of its key."""
        return make_pair(self.folder / name, "-CA", self.path, "-CAkey", self.key,
                         "-addext", "subjectAltName=IP:127.0.0.1",
                         "-addext", f"extendedKeyUsage={uses}")

    def connect(self, address, pair=()):
        """Trusts this authority, and shows the pair if there is one."""
        credentials = grpc.ssl_channel_credentials(
            self.path.read_bytes(), *(path.read_bytes() for path in reversed(pair)))
        return grpc.secure_channel(address, credentials, [("grpc.enable_http_proxy", 0),
                                                          ("grpc.use_local_subchannel_pool", 1)])


def write_tokens(folder):
    path = folder / "tokens"
    path.write_text("# who may do what\n\n" + "".join(
        f" {role}\t{token} # a note\r\n" for role, token in TOKENS.items()))
    return path


def bearer(token):
    return [] if token is None else [("authorization", f"Bearer {token}")]


def outcome(channel, path, headers=(), message=b""):
    """Sends one message to a method of any shape. It is OK if a reply comes, or a clean end."""
    call = channel.stream_stream(path)(iter([message]), metadata=headers, timeout=60)
    try:
        next(call, None)
        return grpc.StatusCode.OK
    except grpc.RpcError as error:
        assert not any(token in error.details() for token in TOKENS.values())
        return error.code()
    finally:
        call.cancel()
