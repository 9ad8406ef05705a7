"""Judges what clients saw. It knows nothing of pith.

A key is a list, to which each write adds an item of its own. Times are from one clock.
"""
import collections
import dataclasses


@dataclasses.dataclass
class Write:
    key: str
    item: str
    start: float
    end: float
    error: str | None = None  # one that failed may take effect, even later
    offset: int | None = None
    client: str = ""


@dataclasses.dataclass
class Read:
    key: str
    items: list[str]
    start: float
    end: float
    error: str | None = None
    only: str | None = None  # it looked for no other item
    client: str = ""


@dataclasses.dataclass
class Outcome:
    """What a key holds in the end. With offsets, the items are in order."""
    items: list[str]
    offsets: list[int] | None = None


class Violation(AssertionError):
    pass


def require(condition, complaint, *evidence):
    if not condition:
        raise Violation(complaint, *evidence)


def check_writes(writes, outcome):
    items = set(outcome.items)
    offsets = dict(zip(outcome.items, outcome.offsets or []))
    require(len(items) == len(outcome.items), "applied twice", outcome)
    require(items <= writes.keys(), "never written", items - writes.keys())
    for write in writes.values():
        if write.error is None:
            require(write.item in items, "acknowledged and lost", write)
            require(write.offset == offsets.get(write.item), "at another offset", write)


def check_read(read, writes, outcome):
    items = set(read.items)
    require(len(items) == len(read.items), "read twice", read)
    require(items <= set(outcome.items), "read and lost", read)
    require(all(writes[item].start <= read.end for item in items), "read too early", read)
    if outcome.offsets is not None:
        require(read.items == outcome.items[:len(items)], "not a prefix", read)


def check_freshness(writes, reads):
    """An item must be seen once it has been acknowledged, or read."""
    acknowledged = {write.item: write.end for write in writes.values() if write.error is None}
    first_read = {}
    for read in sorted(reads, key=lambda read: read.end, reverse=True):
        first_read.update(dict.fromkeys(read.items, read.end))
    for read in reads:
        for item in ({read.only} if read.only else writes.keys()) - set(read.items):
            require(acknowledged.get(item, read.start) >= read.start, "stale", item, read)
            require(first_read.get(item, read.start) >= read.start, "went backwards", item, read)


def check(operations, outcomes):
    writes = collections.defaultdict(dict)
    reads = collections.defaultdict(list)
    for operation in operations:
        if isinstance(operation, Write):
            writes[operation.key][operation.item] = operation
        elif operation.error is None:
            reads[operation.key].append(operation)
    for key in writes.keys() | reads.keys():
        check_writes(writes[key], outcomes[key])
        for read in reads[key]:
            check_read(read, writes[key], outcomes[key])
        check_freshness(writes[key], reads[key])
