"""Running programs and servers, so that each one's peak memory is known and none is left behind."""
import contextlib
import json
import os
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any


class Failure(Exception):
    """A program failed, or answers differ."""


class NotRun(Exception):
    """This machine lacks something that a row needs."""


@dataclass(frozen=True)
class Setting:
    """Where and how a program runs."""
    folder: Path | None = None
    environment: dict[str, str] | None = None
    cgroup: Path | None = None
    one_core: bool = False
    user: tuple[int, int] | None = None  # with its group

    def enter(self) -> None:
        if self.cgroup:
            (self.cgroup / "cgroup.procs").write_text(str(os.getpid()))
        if self.one_core:
            os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
        if self.user:
            os.setgroups([])
            os.setgid(self.user[1])
            os.setuid(self.user[0])


class Process:
    """A program in a process group of its own."""

    def __init__(self, words: tuple[object, ...], setting: Setting, output: IO[bytes]) -> None:
        self.name = Path(str(words[0])).name
        self.errors = tempfile.TemporaryFile()
        # Of its largest process, once it has ended. The kernel starts from this script's size.
        self.peak_bytes = 0
        try:
            self.child = subprocess.Popen(
                [str(word) for word in words], stdin=subprocess.DEVNULL, stdout=output,
                stderr=self.errors, cwd=setting.folder, env=setting.environment,
                start_new_session=True, preexec_fn=setting.enter)
        except FileNotFoundError as error:
            raise NotRun(f"{self.name} is not installed, or was not built") from error

    def has_ended(self, flags: int = os.WNOHANG) -> bool:
        if self.child.returncode is None:
            pid, status, usage = os.wait4(self.child.pid, flags)
            if pid != 0:
                self.child.returncode = os.waitstatus_to_exitcode(status)
                self.peak_bytes = usage.ru_maxrss * 1024
        return self.child.returncode is not None

    def stop(self, how: int = signal.SIGTERM, patience_s: float = 120) -> None:
        if not self.has_ended():
            os.kill(self.child.pid, how)
        deadline = time.monotonic() + patience_s
        while not self.has_ended():
            if time.monotonic() > deadline:
                self.kill()
            time.sleep(0.01)

    def kill(self) -> None:
        if not self.has_ended():
            os.killpg(self.child.pid, signal.SIGKILL)
            self.has_ended(0)

    def failure(self) -> Failure:
        self.errors.seek(0)
        said = self.errors.read().decode(errors="replace").strip().splitlines()[-5:]
        return Failure(f"{self.name} ended with status {self.child.returncode}: " + " ".join(said))


@dataclass(frozen=True)
class Done:
    text: str
    elapsed_ns: int
    peak_bytes: int

    @property
    def lines(self) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self.text.splitlines()]


def run(*words: object, setting: Setting = Setting()) -> Done:
    with tempfile.TemporaryFile() as output:
        start_ns = time.monotonic_ns()
        process = Process(words, setting, output)
        try:
            process.has_ended(0)
        finally:
            process.kill()
        elapsed_ns = time.monotonic_ns() - start_ns
        if process.child.returncode != 0:
            raise process.failure()
        output.seek(0)
        return Done(output.read().decode(errors="replace"), elapsed_ns, process.peak_bytes)


def await_start(process: Process, patience_s: float = 300) -> Iterator[None]:
    """Yield every so often, for the caller to see whether a server is ready."""
    deadline = time.monotonic() + patience_s
    while not process.has_ended():
        if time.monotonic() > deadline:
            raise Failure(f"{process.name} did not start in {patience_s} s")
        yield
        time.sleep(0.05)
    raise process.failure()


@contextlib.contextmanager
def grpc_server(*words: object, setting: Setting = Setting()) -> Iterator[tuple[str, Process]]:
    """Yield the address of a program that prints where it listens."""
    with tempfile.TemporaryFile() as output:
        process = Process(words, setting, output)
        try:
            for _ in await_start(process):
                line = os.pread(output.fileno(), 200, 0).decode()
                if line.endswith("\n"):
                    break
            yield f"grpc://{line.split()[-1]}", process
            if process.has_ended():
                raise process.failure()
            # This peak is the program's alone, which matters for a small one.
            facts = Path(f"/proc/{process.child.pid}/status").read_text()
        finally:
            process.stop()
        process.peak_bytes = int(re.findall(r"VmHWM:\s*(\d+)", facts)[0]) * 1024
