"""A limit on memory that counts the page cache: a child of this process's memory cgroup."""
import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from .processes import NotRun, run


def own_cgroup(memberships: str, mounts: str) -> tuple[Path, int]:
    """Its folder and version, from the texts of /proc/self/cgroup and /proc/self/mountinfo."""
    paths = {name: line.split(":", 2)[2] for line in memberships.splitlines()
             for name in line.split(":")[1].split(",")}
    version, path = (1, paths["memory"]) if "memory" in paths else (2, paths.get(""))
    for line in mounts.splitlines():
        words = line.split()
        root, point, kind, options = words[3], words[4], words[-3], words[-1].split(",")
        is_ours = kind == "cgroup2" if version == 2 else kind == "cgroup" and "memory" in options
        if is_ours and path is not None and Path(path).is_relative_to(root):
            return point / Path(path).relative_to(root), version
    raise NotRun("there is no memory cgroup")


@contextlib.contextmanager
def capped(limit_bytes: int) -> Iterator[Path]:
    """Yield a new cgroup. Its processes must have ended when it is left."""
    parent, version = own_cgroup(Path("/proc/self/cgroup").read_text(),
                                 Path("/proc/self/mountinfo").read_text())
    child = parent / f"pith-compare-{os.getpid()}"
    limit, swap, swap_bytes = (
        ("memory.limit_in_bytes", "memory.memsw.limit_in_bytes", limit_bytes) if version == 1
        else ("memory.max", "memory.swap.max", 0))
    with contextlib.ExitStack() as stack:
        try:
            child.mkdir()
            stack.callback(child.rmdir)
            if not (child / limit).exists():
                raise NotRun("this cgroup does not give its children the memory controller")
            (child / limit).write_text(str(limit_bytes))
            if (child / swap).exists():
                (child / swap).write_text(str(swap_bytes))
            elif len(Path("/proc/swaps").read_text().splitlines()) > 1:
                raise NotRun("the machine has swap, which a cgroup here cannot limit")
        except OSError as error:
            raise NotRun(f"no child of the memory cgroup can be made: {error.strerror}") from error
        yield child


def peak_bytes(cgroup: Path) -> dict[str, float]:
    """As a metric, where the kernel keeps it."""
    for name in "memory.max_usage_in_bytes", "memory.peak":
        if (cgroup / name).exists():
            return {"peak_bytes": int((cgroup / name).read_text())}
    return {}


def flush(folder: Path, *, evict: bool = False) -> None:
    """Write out a folder's files, and perhaps drop them, and no others, from the page cache."""
    if evict and run("stat", "-f", "-c", "%T", folder).text.strip() in ("tmpfs", "ramfs"):
        raise NotRun("the work folder is in memory, not on a disk")
    for path in folder.rglob("*"):
        if path.is_file():
            with contextlib.suppress(FileNotFoundError), open(path, "rb") as file:
                os.fdatasync(file)
                if evict:
                    os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
