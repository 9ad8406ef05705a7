"""Running commands on a pseudo-terminal."""
import contextlib
import os
import pty
import re
import select
import subprocess
import termios

from fixtures import harness, started

ENTER, LEAVE, HOME = b"\x1b[?1049h", b"\x1b[?1049l", b"\x1b[H"
os.environ["TERM"] = "xterm"


class Terminal:
    """A pseudo-terminal, and what has been written to it."""

    def __init__(self, screen, device):
        self.screen, self.device, self.unread = screen, device, b""

    def until(self, mark):
        """What is written before the next `mark`."""
        while mark not in self.unread:
            assert select.select([self.screen], [], [], harness.PATIENCE_S)[0], self.unread
            self.unread += os.read(self.screen, 65536)
        before, self.unread = self.unread.split(mark, 1)
        return before

    def type(self, keys):
        os.write(self.screen, keys.encode())

    def frame(self):
        """The lines of the next whole frame. Another must follow."""
        self.until(HOME)
        shown = self.until(HOME)
        self.unread = HOME + self.unread
        return re.sub(r"\x1b\[[JK]|\r", "", shown.decode()).split("\n")

    def echoes(self):
        return bool(termios.tcgetattr(self.device)[3] & termios.ECHO)


@contextlib.contextmanager
def watching(target, *options, size=(24, 80)):
    """Yields a running top that has taken over a terminal, and the terminal."""
    screen, device = pty.openpty()
    with open(screen, "rb"), open(device, "rb"):
        termios.tcsetwinsize(device, size)
        with started("top", target, *options, stdin=device, stdout=device) as process:
            terminal = Terminal(screen, device)
            terminal.until(ENTER)
            yield process, terminal


@contextlib.contextmanager
def controlled(*command, **options):
    """Yields a program in a session of its own, so that Ctrl-C reaches it, and its terminal."""
    screen, device = pty.openpty()
    with open(screen, "rb"), open(device, "rb"):
        termios.tcsetwinsize(device, (24, 200))
        with subprocess.Popen(["setsid", "--ctty", *map(str, command)], stdin=device,
                              stdout=device, stderr=device, **options) as process:
            try:
                yield process, Terminal(screen, device)
            finally:
                process.kill()
