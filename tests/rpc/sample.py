"""A small database behind a real `pith serve`, for the tests that use stock clients."""
import contextlib
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent / "support"))
import harness  # noqa: E402

PEOPLE = ("id,name,age,city,tags:string[],photo:bytes\n"
          "ann,Ann,30,Ithaca,a;b,/wA=\n"
          "bob,Bob,41,Ithaca,,\n"
          "nul\0id,Zoë\0!,-9007199254740993,Paris,,\n")
KNOWS = "src,dst,timestamp,weight\nann,bob,0,0.5\nann,nul\0id,20,\nann,cy,,\nbob,ann,5,\n"
FRUIT = b"banana \xff\0 bandana"


@contextlib.contextmanager
def served(folder, *more):
    """Yield the HOST:PORT of a server that holds the sample, and any more import options."""
    (folder / "people.csv").write_bytes(PEOPLE.encode())
    (folder / "knows.csv").write_bytes(KNOWS.encode())
    (folder / "fruit").write_bytes(FRUIT)
    harness.rows("import", folder / "db", "--nodes", f"Person={folder}/people.csv",
                 "--edges", f"knows={folder}/knows.csv", "--text", folder / "fruit", *more)
    with harness.server(folder / "db") as server:
        yield server.address


def node_modules():
    folder = HERE / "node_modules"
    assert folder.is_dir(), "run: npm install --prefix tests/rpc"
    return folder
