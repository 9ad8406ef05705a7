"""Made the files in version_1/, with pith 0.1.0. No test runs it. They must never change, since
they stand for the databases that users have. A later format gets a folder of its own.

    python3 tests/format/make_version_1.py NEW_FOLDER
"""
import json
import shutil
import sys
import tempfile
from pathlib import Path

import member
from member import harness, servers

PEOPLE = """id,name,age:int,height:float,member:bool,key:bytes,tags:string[],sizes:int[],\
weights:float[],flags:bool[],keys:bytes[]
ada,Ada,36,1.7,true,AP8=,x;y,1;-2,0.5;-1.5,true;false,AP8=;/w==
bo,Bo,-9223372036854775808,-0.25,false,,,,,,
cy,Cy,9223372036854775807,1e300,,,,,,,
di,Di,,,,,,,,,
zoë,Zoë,,,,,,,,,
"""
KNOWS = """src,dst,timestamp,note,weight:float
ada,bo,30,school,0.5
ada,bo,-20,,
ada,cy,,work,
ada,ada,5,,
bo,di,10,,
cy,ada,,,2
di,zoë,7,,
"""
# An import turns these into segments.
FLUSHED = [
    ["node", "delete", "di"],
    ["node", "delete", "7"],
    ["node", "put", "7", "--label", "Reborn"],
    ["node", "update", "bo", "age:int=29", "--unset", "height"],
    ["edge", "delete", "ada", "knows", "cy"],
    ["edge", "add", "zoë", "knows", "ada", "--timestamp", "40", "--request-id", "flushed"],
    ["text", "append", "story", "The end."],
]
# These stay in the logs.
LOGGED = [
    ["node", "put", "eve", "--label", "Person", "name=Eve", "age:int=-1", "height:float=1.5",
     "member:bool=true", "key:bytes=/wA=", "tags:string[]=a;b", "sizes:int[]="],
    ["node", "delete", "200"],
    ["edge", "add", "eve", "knows", "ada", "--timestamp", "50", "note=new"],
    ["edge", "add", "eve", "near", "bo"],
    ["edge", "delete", "cy", "knows", "ada"],
    ["text", "append", "story", " Or not.", "--request-id", "logged"],
    ["text", "append", "diary", "Dear diary"],
    ["text", "delete", "draft"],
]


def fill(db, inputs):
    def save(name, text):
        (inputs / name).write_bytes(text.encode())
        return inputs / name

    items = "id,square:int,colour,about\n" + "".join(
        f"{i},{i * i},{['red', 'green', 'blue'][i % 3]},item number {i} of the three hundred\n"
        for i in range(300))
    chain = "src,dst\n" + "".join(f"{i},{i + 1}\n" for i in range(299))
    sales = "src,dst,timestamp\n" + "".join(f"0,{i},{1000 + i * 7 % 300}\n" for i in range(300))
    story = "".join(f"Line {i}: abracadabra\0é\n" for i in range(100))
    harness.rows("import", db, "--shards", 2,
                 "--nodes", f"Person={save('people.csv', PEOPLE)}",
                 "--nodes", f"Item={save('items.csv', items)}",
                 "--edges", f"knows={save('knows.csv', KNOWS)}",
                 "--edges", f"next={save('chain.csv', chain)}",
                 "--edges", f"sold={save('sales.csv', sales)}",
                 "--text", save("story", story), "--text", save("draft", "Not for keeps"))
    for words in FLUSHED:
        harness.rows(*words[:2], db, *words[2:])
    near = save("near.csv", "src,dst\nada,cy\n1,100\n")
    harness.rows("import", db, "--edges", f"near={near}", "--undirected")
    for words in LOGGED:
        harness.rows(*words[:2], db, *words[2:])


def main(target):
    target.mkdir()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        fill(target / "database", folder)
        harness.rows("backup", target / "database", target / "backup")
        with servers.Cluster(folder) as cluster:
            cluster.form(count=1, shards=2, replicas=1)
            fill(cluster.db, folder)
            cluster.servers[0].stop()
            shutil.copytree(cluster.servers[0].directory, target / "member")
            (target / "map.json").write_text(json.dumps(member.read_map(cluster)) + "\n")


main(Path(sys.argv[1]))
