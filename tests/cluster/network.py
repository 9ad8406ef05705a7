"""Loopback ports, and proxies that partition a cluster without privileges."""
import contextlib
import os
import socket
import struct
import threading
import time

HOST = "127.0.0.1"
NETLINK_SOCK_DIAG = 4
SOCK_DIAG_BY_FAMILY = 20


class Port:
    """Bound but not listening, so a server can come and go on it and nobody else is given it."""

    def __init__(self):
        self.socket = socket.socket()
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.socket.bind((HOST, 0))
        self.number = self.socket.getsockname()[1]
        self.address = f"{HOST}:{self.number}"

    def close(self):
        shut(self.socket)
        self.socket.close()


def shut(connection):
    with contextlib.suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


def find_inode(local_port, remote_port):
    """Of a connection's socket, or None. See sock_diag(7); /proc/net/tcp is too slow to read."""
    host = socket.inet_aton(HOST)
    request = (struct.pack("=BBxxi", socket.AF_INET, socket.IPPROTO_TCP, -1)
               + struct.pack("!HH16s16sIq", local_port, remote_port, host, host, 0, -1))
    with socket.socket(socket.AF_NETLINK, socket.SOCK_DGRAM, NETLINK_SOCK_DIAG) as kernel:
        kernel.send(struct.pack("=IHH8x", 16 + len(request), SOCK_DIAG_BY_FAMILY, 1) + request)
        answer = kernel.recv(4096)
    is_found = struct.unpack_from("=4xH", answer)[0] == SOCK_DIAG_BY_FAMILY
    return struct.unpack_from("=84xI", answer)[0] if is_found else None


def has_socket(process, inode):
    with contextlib.suppress(OSError):
        for name in os.listdir(f"/proc/{process.pid}/fd") if process else []:
            with contextlib.suppress(OSError):
                if os.readlink(f"/proc/{process.pid}/fd/{name}") == f"socket:[{inode}]":
                    return True
    return False


class Network:
    """A link that is cut is silent, and delivers what it held when it is healed, as TCP does."""

    def __init__(self):
        self.changed = threading.Condition()
        self.cuts = set()
        self.ports = []
        self.rates = {}

    def reserve(self):
        self.ports.append(Port())
        return self.ports[-1]

    def cut(self, one, others):
        with self.changed:
            self.cuts |= {frozenset((one, other)) for other in others if other is not one}

    def throttle(self, one, other, bytes_per_s):
        self.rates[frozenset((one, other))] = bytes_per_s

    def heal(self):
        with self.changed:
            self.cuts.clear()
            self.rates.clear()
            self.changed.notify_all()

    def close(self):
        self.heal()
        for port in self.ports:
            port.close()

    def proxy(self, target, callers):
        """Returns an address that leads to target.port. `callers` lists who may dial it."""
        port = self.reserve()
        port.socket.listen()
        threading.Thread(target=self._accept, args=(port, target, callers), daemon=True).start()
        return port.address

    def _accept(self, port, target, callers):
        with contextlib.suppress(OSError):
            while True:
                near, (_, number) = port.socket.accept()
                inode = find_inode(number, port.number)
                caller = callers[0] if len(callers) == 1 else next(
                    (each for each in callers if has_socket(each.process, inode)), None)
                threading.Thread(target=self._connect, args=(near, caller, target),
                                 daemon=True).start()

    def _wait_for(self, link):
        with self.changed:
            self.changed.wait_for(lambda: link not in self.cuts)

    def _connect(self, near, caller, target):
        link = frozenset((caller, target))
        with near, contextlib.suppress(OSError):
            if caller is None:
                return
            self._wait_for(link)
            with socket.create_connection((HOST, target.port.number)) as far:
                back = threading.Thread(target=self._pump, args=(far, near, link), daemon=True)
                back.start()
                self._pump(near, far, link)
                back.join()

    def _pump(self, source, sink, link):
        with contextlib.suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(self.rates.get(link, 1 << 22) // 16):
                if rate := self.rates.get(link):
                    time.sleep(len(data) / rate)
                self._wait_for(link)
                sink.sendall(data)
        self._wait_for(link)
        shut(source)
        shut(sink)
