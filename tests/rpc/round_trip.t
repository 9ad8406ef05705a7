#!/usr/bin/python3
"""Random graphs through each format of `pith export`, and back in through `pith import`.

They are written and compared by the stock client, because only the API shows every type exactly.
PITH_SEED picks another run.
"""
import collections
import math
import os
import random
import re
import struct

from sample import harness
from stubs import batch, connect, data, graph, service, text

SEED = int(os.environ.get("PITH_SEED", 1))
WORDS = ["id", ":ID", "ID", "src", ":START_ID", "dst", "type", "Type", "timestamp", "time", "ts",
         "source", "target", "from", "to", "label", "Label", "labels", "props", "value", "base64",
         "undirected", "Directed", "Undirected", "weight", "~id", "~label", "Person.id", ":LABEL",
         ":ESCAPED", "age:int", "a:", "x[]", "sep=,", "007", "42", "4.0", "-7", "1e5", "true",
         "NaN", "null", "2024-01-02", "=1+1", "@x", "#x", "%x", " a", "a ", " ", '""', "\\x41"]
PIECES = [*"abZ09 ,;|\t\n\r\"'\\#:.=/<>&[]{}\0\x01\x7f", "\r\n", "\\;", "é", "日本", "😀", "\ufeff",
          "\u2028", "\u202e", "\uffff", "\xa0"]
REALS = [0.0, -0.0, 3.0, 0.1, -2.5, 1e22, 5e-324, 1.7976931348623157e308, math.inf, -math.inf,
         math.nan]
UNDIRECTED = "near"


class Maker:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.names = [self.name() for _ in range(30 if seed % 2 else 3)]

    def string(self):
        if self.random.random() < 0.4:
            return self.random.choice(WORDS)
        return "".join(self.random.choices(PIECES, k=self.random.randrange(5)))

    def name(self):
        return self.string() or "é" * 500

    def scalar(self, type):
        choice, noise = self.random.choice, self.random.randbytes
        if type == "string":
            return self.string().encode() + (b"\xff" if self.random.random() < 0.1 else b"")
        return {"bytes": choice([b"", b"text", noise(5)]), "bool": choice([False, True]),
                "int": choice([0, -1, 2**63 - 1, -2**63, self.random.randrange(1000)]),
                "float": choice([*REALS, struct.unpack("d", noise(8))[0]])}[type]

    def properties(self):
        """Each is a type, whether it is a list, and its items."""
        made = {}
        for name in self.random.sample(self.names, self.random.randrange(4)):
            type = self.random.choice(["string", "bytes", "int", "float", "bool"])
            is_list = self.random.random() < 0.4
            count = self.random.randrange(4) if is_list else 1
            made[name] = (type, is_list, [self.scalar(type) for _ in range(count)])
        return made

    def graph(self):
        choice = self.random.choice
        ids = sorted({self.name() for _ in range(60)})
        nodes = [dict(id=id, labels=sorted({self.name() for _ in range(choice([0, 1, 3]))}),
                      properties=self.properties()) for id in ids[5:]]
        types = [UNDIRECTED, "edge", self.name(), self.name()]
        edges = []
        for _ in range(60):
            src = choice(ids)
            edge = dict(src=src, dst=choice([src, *ids[:9]]), type=choice(types),
                        timestamp=choice([None, self.scalar("int")]), properties=self.properties())
            edges += [edge] * choice([1, 1, 2])
        names = [self.name().replace("\0", "") or "t", "../../up", "/", "é" * 511 + "a",
                 "é" * 511 + "b", "a=b", "A=B"]
        return nodes, edges, {name: self.random.randbytes(choice([0, 50])) for name in names}


def to_wire(row):
    def value(type, is_list, items):
        field = ("raw_string" if type == "string" else type) + ("_list" if is_list else "_value")
        return data.Value(**{field: {"values": items} if is_list else items[0]})

    return {**row, "properties": {name: value(*typed) for name, typed in row["properties"].items()}}


def from_wire(properties):
    def value(wire):
        field = wire.WhichOneof("kind")
        type, form = field.removeprefix("raw_").split("_")
        items = getattr(wire, field).values if form == "list" else [getattr(wire, field)]
        return type, form == "list", [item.encode() if isinstance(item, str) else item
                                      for item in items]

    return {name: value(properties[name]) for name in properties}


def fill(address, nodes, edges, texts):
    requests = [*(batch.Request(put_node={"node": to_wire(node)}) for node in nodes),
                *(batch.Request(add_edge={"edge": to_wire(edge)}) for edge in edges),
                *(batch.Request(append_text={"name": name, "data": content})
                  for name, content in texts.items())]
    with connect(address) as channel:
        answers = service.PithServiceStub(channel).Batch(batch.BatchRequest(requests=requests))
    assert not [answer for answer in answers.answers if answer.HasField("error")]


def contents(address):
    """The nodes and the edges, each as its key and its properties, and the texts."""
    with connect(address) as channel:
        stub = service.PithServiceStub(channel)
        nodes = [((node.id, sorted(node.labels)), from_wire(node.properties))
                 for part in stub.FindNodes(graph.FindNodesRequest(full=True))
                 for node in part.nodes]
        edges = [((edge.src, edge.dst, edge.type, edge.undirected, edge.HasField("timestamp"),
                   edge.timestamp), from_wire(edge.properties))
                 for part in stub.FindEdges(graph.FindEdgesRequest()) for edge in part.edges]
        names = [info.name for part in stub.ListTexts(text.ListTextsRequest())
                 for info in part.texts]
        texts = {name: stub.ExtractText(text.ExtractTextRequest(name=name, length=99)).data
                 for name in names}
    return nodes, edges, texts


def is_utf8(item):
    return item.decode(errors="replace").encode() == item


def through_jsonl(rows, inexact):
    return rows


def through_csv(rows, inexact):
    def value(type, is_list, items):
        if type == "string" and not all(map(is_utf8, items)):
            inexact["strings_as_bytes"] += 1
            type = "bytes"
        if is_list and items == [b""]:
            inexact["lists_emptied"] += 1
            items = []
        return type, is_list, items

    def respell(name):
        spelled = re.sub(r"\0|^[ \t]|[ \t]\Z", lambda match: f"\\x{ord(match[0]):02x}", name)
        inexact["respelled_names"] += spelled != name
        return spelled

    def part(name):
        return respell(name) if isinstance(name, str) and not name.strip(" \t") else name

    return [(tuple(map(part, key)),
             {respell(name): value(*typed) for name, typed in properties.items()})
            for key, properties in rows]


def through_graphml(rows, inexact):
    """A value that the format changes is expected as None, which matches any."""
    def kind(type, is_list, items):
        if is_list or type in ("string", "bytes"):
            return "string"
        return "large" if type == "int" and abs(items[0]) > 2**53 else type

    kinds = collections.defaultdict(set)
    for _, properties in rows:
        for name, typed in properties.items():
            kinds[name].add(kind(*typed))

    def value(name, type, is_list, items):
        key_type = ("int" if kinds[name] <= {"int", "large"} else
                    "float" if kinds[name] <= {"int", "float"} else
                    "bool" if kinds[name] == {"bool"} else "string")
        loss = ("lists_as_strings" if is_list else "bytes_as_strings" if type == "bytes" else
                "widened_values" if type != key_type else None)
        if loss is None:
            return type, is_list, items
        inexact[loss] += 1
        return None

    return [(key, {name: value(name, *typed) for name, typed in properties.items()})
            for key, properties in rows]


def assert_same(rows, expected):
    """Values are compared by their repr, which tells 0.0 from -0.0, and takes NaN for NaN."""
    def matches(properties, wanted):
        return properties.keys() == wanted.keys() and all(
            typed is None or repr(typed) == repr(properties[name])
            for name, typed in wanted.items())

    assert len(rows) == len(expected), (len(rows), len(expected))
    left = list(rows)
    for key, wanted in sorted(expected, key=lambda row: list(row[1].values()).count(None)):
        found = [index for index, row in enumerate(left) if row[0] == key]
        same = [index for index in found if matches(left[index][1], wanted)]
        assert same, (key, wanted, [left[index] for index in found])
        del left[same[0]]


def round_trips(folder, format, through):
    for seed in (2 * SEED, 2 * SEED + 1):
        print(f"# seed {SEED}, graph {seed}")
        source, copy, files = (folder / f"{name}{seed}" for name in ("source", "copy", "files"))
        with harness.server(source) as server, harness.server(copy) as copy_server:
            first = harness.pith("import", f"grpc://{server.address}", "--undirected", "--edges",
                                 f"{UNDIRECTED}=-", stdin=b"1 2\n")
            assert first.returncode == 0, first.stderr
            fill(server.address, *Maker(seed).graph())
            nodes, edges, texts = contents(server.address)
            db = f"grpc://{server.address}" if seed % 2 else source
            [summary] = harness.rows("export", db, files, "--format", format)
            harness.rows("import", f"grpc://{copy_server.address}", *summary["import"])
            new_nodes, new_edges, new_texts = contents(copy_server.address)

        inexact = collections.Counter()
        assert_same(new_nodes, through(nodes, inexact))
        assert_same(new_edges, through(edges, inexact))
        assert new_texts == texts and len(texts) == summary["texts"] >= 6
        assert (summary["nodes"], summary["edges"]) == (len(nodes), len(edges))
        assert (summary["inexact"].pop("escaped_bytes", 0) > 0) == (format == "graphml")
        assert summary["inexact"] == +inexact, (summary["inexact"], inexact)


def test_csv(folder):
    round_trips(folder, "csv", through_csv)


def test_json_lines(folder):
    round_trips(folder, "jsonl", through_jsonl)


def test_graphml(folder):
    round_trips(folder, "graphml", through_graphml)


harness.main(globals())
