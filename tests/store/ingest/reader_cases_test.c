/* Small files, each with what it must give or why it must be refused. */
#include "tests/store/ingest/recording.h"
#include "tests/support/tap.h"

#define NODES PITH_INPUT_NODES
#define EDGES PITH_INPUT_EDGES
#define BOM "\xef\xbb\xbf"
/* The file is a literal, so that it may hold NULs. */
#define READS(kind, file, expected) reads(kind, (pith_bytes){file, sizeof(file) - 1}, expected)
#define REFUSES(kind, file, start) refuses(kind, (pith_bytes){file, sizeof(file) - 1}, start)

static void reads(pith_input_kind kind, pith_bytes file, const char *expected)
{
    for (size_t read_bytes = 0; read_bytes < 2; read_bytes++) {
        struct recording recording = {.kind = kind, .read_bytes = read_bytes};
        if (!CHECK_OK(recording_run(&recording, file))) {
            (void)fprintf(stderr, "# in: %s\n", file.data);
        } else if (!CHECK(strcmp(recording.transcript.items, expected) == 0)) {
            (void)fprintf(stderr, "# in: %s\n# out: %s\n", file.data, recording.transcript.items);
        }
        VECTOR_FREE(&recording.transcript);
    }
}

static void refuses(pith_input_kind kind, pith_bytes file, const char *start)
{
    for (size_t read_bytes = 0; read_bytes < 2; read_bytes++) {
        struct recording recording = {.kind = kind, .read_bytes = read_bytes};
        if (!CHECK_FAILS(recording_run(&recording, file), STATUS_INVALID_ARGUMENT, start)) {
            (void)fprintf(stderr, "# in: %s\n", file.data);
        }
        VECTOR_FREE(&recording.transcript);
    }
}

static void spellings_change_nothing(void)
{
    const char *nodes = "a name='Zoë K' n=1\nb n=2\n";
    READS(NODES, "id,name,n\na,Zoë K,1\nb,,2\n", nodes);
    READS(NODES, BOM "id,name,n\r\na,Zoë K,1\r\nb,,2\r\n", nodes);
    READS(NODES, BOM BOM "\"id\",name,n\ra,Zoë K,1\rb,,2", nodes);
    READS(NODES, "ID\tname\tn\na\tZoë K\t1\nb\t\t2\n", nodes);
    READS(NODES, "name;Id;n\nZoë K;a;1\n;b;2\n", nodes);
    READS(NODES, "key|name|n\na|Zoë K|1\nb||2\n", nodes);
    READS(NODES, "\n,,\n id , \"name\" ,n\n\na,Zoë K,1\n  \n,,\nb,,2\n\"\",\"\",\"\"\n", nodes);
    READS(NODES, "id,name,n,\na,Zoë K,1,\nb,,2,\n", nodes);
    READS(NODES, "id, name, n\na, \"Zoë K\", 1\nb, , 2\n", nodes);
    READS(NODES, "id, name, n\na,\"Zoë K\", 1\nb,, 2\n", nodes);
    READS(NODES, "# people\nid,name,n\na,Zoë K,1\nb,,2\n", nodes);
    READS(NODES, "id,name,n\na,Zoë K,1\n" BOM "id,name,n\nb,,2\n", nodes);
    READS(NODES, "id name n\na \"Zoë K\" 1\nb \"\" 2\n", "a name='Zoë K' n=1\nb name='' n=2\n");
}

static void cells_keep_their_bytes(void)
{
    READS(NODES, "id,v\n007,\"a,\"\"b\"\"\r\nc\"\n#x, 5\" disk \n",
          "007 v='a,\"b\"\r\nc'\n"
          "#x v=' 5\" disk '\n");
    READS(NODES, "id;a, b;c|d\n1;x,y;p|q\n", "1 a, b='x,y' c|d='p|q'\n");
    READS(NODES, "id, v\n a,b\n", " a v='b'\n");
    READS(NODES, "id\nid\nNew York\n", "id\nNew York\n");
    READS(NODES, "id,type,time,label\n1,a,b,c\n", "1 type='a' time='b' label='c'\n");
    READS(NODES, "id:int,dc:title,dc:date:string\n01,x,2\n", "01 dc:title='x' dc:date='2'\n");
}

static void quoted_empty_cells(void)
{
    READS(NODES, "id,s,n\na,\"\",\"\"\nb,x,1\nc,,\n", "a s=''\nb s='x' n=1\nc\n");
    READS(NODES, "\"id\",\"s\"\n\"a\",\"\"\n\"b\",\"x\"\n", "a\nb s='x'\n");
    READS(NODES, "\"id\",\"s\"\n\"a\",\"\"\n\"b\",x\n", "a s=''\nb s='x'\n");
    READS(NODES, "id,l:int[],b:bytes\na,\"\",\"\"\nb,,\n", "a l=[] b=x\nb\n");
}

static void edge_columns(void)
{
    READS(EDGES, "w,TS,dst,Type,src\n2,-5,b,t,a\n,,d,,c\n", "a -t-> b @-5 w=2\nc -edge-> d\n");
    READS(EDGES, "Target,Source\nb,a\n", "a -edge-> b\n");
    READS(EDGES, "to,from,time\nb,a,1\n", "a -edge-> b @1\n");
    READS(EDGES, "person,friend\na,b\n", "a -edge-> b\n");
    READS(EDGES, "person\tfriend\n1\t2\n", "1 -edge-> 2\n");
    READS(EDGES, "source,src,dst,time,timestamp\nweb,a,b,1,2\n",
          "a -edge-> b @2 source='web' time=1\n");
    READS(EDGES, "src,dst,time:float,ts:long\na,b,1.5,2\n", "a -edge-> b @2 time=1.5f\n");
    READS(EDGES, "source,target,type\na,b,directed\na,c,wrote\n",
          "a -directed-> b\na -wrote-> c\n");
    READS(EDGES, "src dst\na b\n", "a -edge-> b\n");
}

static void lists(void)
{
    const char *edges = "1 -edge-> 2\n3 -edge-> 4\n";
    READS(EDGES, "1 2\n3 4", edges);
    READS(EDGES, "# From\tTo\n1\t2\n% more, here\n\n3\t4 \r\n", edges);
    READS(EDGES, "% asym unweighted\n  1   2 \n3\t4\n", edges);
    READS(EDGES, "1,2\n3, 4\n", edges);
    REFUSES(EDGES, "1\t\t2\n", "f:1: the destination is blank");
    READS(EDGES, "1 2\t0.5 9\n3 4\t2 8\n",
          "1 -edge-> 2 @9 weight=0.5f\n3 -edge-> 4 @8 weight=2f\n");
    READS(EDGES, "1\t2\t\t9\n", "1 -edge-> 2 @9\n");
    READS(EDGES, "ann bob\ncy di\n", "ann -edge-> bob\ncy -edge-> di\n");
    READS(EDGES, "ann b\tbob\nbob\tcy\n", "ann b -edge-> bob\nbob -edge-> cy\n");
    READS(NODES, "# three\n1\n02\nx\n", "1\n02\nx\n");
    READS(NODES, "v1\nv20\n", "v1\nv20\n");
    READS(NODES, "vertex\n1\n", "1\n");
}

static void files_without_rows(void)
{
    READS(NODES, "", "");
    READS(NODES, BOM, "");
    READS(NODES, "id,name", "");
    READS(EDGES, "# nothing\n\n", "");
}

static void bad_rows(void)
{
    REFUSES(EDGES, "src,dst\n1,2\n3,4,5\n", "f:3: the row has 3 cells, but the header has 2");
    REFUSES(EDGES, "1 2\r\r\n3\n", "f:3: the row has 1 cell, but the first row has 2");
    REFUSES(EDGES, "src,dst\n\"a\nb\",2\nm,\n", "f:4: the destination is blank");
    REFUSES(EDGES, "src,dst\n\" \",2\n", "f:2: the source is blank");
    REFUSES(NODES, "id,v\n,2\n", "f:2: the id is blank");
    REFUSES(EDGES, "src,dst\n\"a\nb\",\"open\n3,4\n", "f:3: a quote opens here and is never");
    REFUSES(EDGES, "\n\"src,dst\n1,2\n", "f:2: a quote opens here and is never");
    REFUSES(EDGES, "src,dst\n\"open,2\n\"x\",4\n",
            "f:2: a quote opens here, and text follows the "
            "one that closes it on line 3");
    REFUSES(NODES, "id,v\n1,\"a \\\"b\\\"\"\n", "f:2: a quote opens here, and text follows");
    REFUSES(NODES, "id,n:int\n1,2\n2,x\x1b\n", "f:3: column \"n\": \"x\\x1b\" is not a 64-bit");
    REFUSES(NODES, "id,,v\n1,x,2\n", "f:2: column 2 holds \"x\", but the header gives it no name");
    REFUSES(EDGES, "src,dst,ts\na,b,2024-01-02\n", "f:2: the timestamp \"2024-01-02\" is not");
    REFUSES(EDGES, "1 2 1 9223372036854775808\n", "f:1: the timestamp");
    REFUSES(EDGES, "ann knows bob\n", "f:1: column \"weight\": \"bob\" is not a number");
    REFUSES(NODES, "id;v\na;2\nb;1,5\n", "f:3: column \"v\" has numbers with decimal commas");
    REFUSES(NODES, "id;v\na;1 234,5\n", "f:2: column \"v\" has numbers with decimal commas");
    READS(NODES, "id;v:string;w\na;1,5;1,5\nb;;x\n", "a v='1,5' w='1,5'\nb w='x'\n");
}

static void bad_headers(void)
{
    REFUSES(NODES, "id,a,a:int\n", "f:1: two columns are named \"a\"");
    REFUSES(NODES, "id,ID\n", "f:1: columns 1 and 2 are both named id");
    REFUSES(NODES, "id,name\0x\n", "f:1: the name of column 2 holds a NUL");
    REFUSES(EDGES, "node\n1\n", "f:1: an edge needs two columns");
    REFUSES(EDGES, "w,src,dest\nx,a,b\n", "f:1: cannot tell the ends of an edge");
    REFUSES(EDGES, "head,type,tail\na,b,c\n", "f:1: cannot tell the ends of an edge");
    REFUSES(EDGES, ",a,b\n0,x,y\n", "f:1: cannot tell the ends of an edge");
    REFUSES(EDGES, "1 2 3 4 5\n", "f:1: an edge list has two to four columns");
    REFUSES(EDGES, "1\n", "f:1: an edge list has two to four columns");
    REFUSES(NODES, "1 0.5\n", "f:1: a vertex list has one column");
}

static void ambiguous_starts(void)
{
    const char *unclear = "cannot tell whether this row is a header, a title or data";
    REFUSES(NODES, "ann\nbob\n", unclear);
    REFUSES(NODES, "1,ann\n2,bob\n", unclear);
    REFUSES(NODES, "ann,Ithaca\nbob,Ithaca\n", unclear);
    REFUSES(NODES, "#name,city\nann,Rome\nbob,Oslo\n", unclear);
    REFUSES(EDGES, "ann,bob\nbob,cy\n", unclear);
    REFUSES(EDGES, "ann,bob\n", unclear);
    REFUSES(EDGES, "u1,u2\nu3,u4\n", unclear);
    REFUSES(EDGES, "ann\tbob\ncy\tdi\n", unclear);
    REFUSES(EDGES, "My graph\n1 2\n", unclear);
    REFUSES(NODES, "Staff list\n\nid,name\n1,x\n", "f:1: the header seems to be on line 3");
    REFUSES(EDGES, "Links, mine\nsrc,dst\na,b\n", "f:1: the header seems to be on line 2");
    REFUSES(NODES, "a;b,c\nd;e,f\n", "f:1: cannot tell whether commas or semicolons");
}

static void other_encodings(void)
{
    REFUSES(NODES, "\xff\xfei\0d\0", "f:1: the file is UTF-16");
    REFUSES(NODES, "\xfe\xff\0i\0d", "f:1: the file is UTF-16");
    REFUSES(NODES, "i\0d\0\n\0", "f:1: the file is binary, UTF-16");
    REFUSES(NODES, "\x1f\x8b\x08\0", "f:1: the file is compressed with gzip");
    REFUSES(NODES, "\x28\xb5\x2f\xfd", "f:1: the file is compressed with zstd");
    REFUSES(NODES, "\3757zXZ\0", "f:1: the file is compressed with xz");
    REFUSES(NODES, "BZh91AY&SY", "f:1: the file is compressed with bzip2");
    REFUSES(NODES, "PK\3\4", "f:1: the file is a zip archive");
    REFUSES(NODES, "PAR1\x15\4", "f:1: the file is Parquet");
    REFUSES(NODES, "id,v\r\n1,\"a\nZo\xeb, K\"\n", "f:3: the byte 0xeb is not valid UTF-8");
    REFUSES(NODES, "id\nx\n\xe6\x9d", "f:3: the byte 0xe6 is not valid UTF-8");
    REFUSES(NODES, "id\n\xed\xa0\x80\n", "f:2: the byte 0xed is not valid UTF-8");
}

static void other_formats(void)
{
    REFUSES(NODES, "\n{\"id\":1,\"a\":2}\n", "f:2: the file looks like JSON");
    REFUSES(NODES, "[1,2]\n", "f:1: the file looks like JSON");
    REFUSES(EDGES, "<?xml version=\"1.0\"?>\n", "f:1: the file looks like GraphML");
    REFUSES(EDGES, "%%MatrixMarket matrix\n3 3 1\n1 2 1\n", "f:1: the file looks like Matrix");
    REFUSES(EDGES, "% bip unweighted\n1 1\n", "f:1: the file looks like a KONECT bipartite");
    REFUSES(EDGES, "% sym unweighted\n1 2\n", "f:1: the file looks like a KONECT undirected");
    REFUSES(EDGES, "*Vertices 2\n1 a\n", "f:1: the file looks like Pajek");
    REFUSES(EDGES, "graph [\nnode [\n", "f:1: the file looks like GML");
    REFUSES(NODES, "sep=;\nid;v\n", "f:1: the file looks like CSV with Excel's sep=");
    REFUSES(NODES, "key:ID(P),name\na,b\n", "f:1: the column \"key:ID(P)\" is named as in neo4j");
    REFUSES(NODES, "id,:LABEL\na,b\n", "named as in neo4j");
    REFUSES(NODES, "id,born:date\na,b\n", "named as in neo4j");
    REFUSES(EDGES, ":START_ID,:END_ID\na,b\n", "named as in neo4j");
    REFUSES(EDGES, "~id,~from,~to\ne,a,b\n", "f:1: the column \"~id\" is named as in Gremlin");
    REFUSES(EDGES, "Source,Target,Type\na,b,Undirected\n", "f:2: the Type column holds directions");
    REFUSES(EDGES, "Person.id|Person.id\n1|2\n", "f:1: the header names id spaces as in LDBC");
}

static void names_and_notes(void)
{
    struct recording recording = {.kind = NODES, .name = "Person"};
    MUST(recording_run(&recording, pith_string("key;n;s\x1b\n\" a\n\";1.5;x\nb;2;\n")));
    CHECK(strcmp(recording.transcript.items, " a\n :Person n=1.5f s\x1b='x'\nb :Person n=2f\n") ==
          0);
    CHECK_EQUAL(recording.last_node_line, 4);
    CHECK(strcmp(recording.note, "f: UTF-8 CSV with semicolons, 2 rows, 1 id kept with blanks at "
                                 "an end: key (id), n (float), s\\x1b (string)") == 0);

    MUST(recording_run(&recording, pith_string("id,n\na,1\nb,1.5\nc,n/a\nd,x\n")));
    CHECK(strstr(recording.note, "id, n (string, because of line 4)") != NULL);

    recording.kind = EDGES;
    recording.name = "knows";
    MUST(recording_run(&recording, pith_string("# x\n1 2 3 4\n")));
    CHECK(strcmp(recording.transcript.items, "1 -knows-> 2 @4 weight=3\n") == 0);
    CHECK(strcmp(recording.note, "f: UTF-8 edge list with blanks, 1 row, 1 comment line: source, "
                                 "destination, weight (int), timestamp") == 0);

    recording.name = "\xff";
    CHECK_FAILS(recording_run(&recording, pith_string("1 2\n")), STATUS_INVALID_ARGUMENT,
                "f: an edge type must be 1 to 1024 bytes of UTF-8");
    VECTOR_FREE(&recording.transcript);
}

static void failures_of_the_source_and_the_sink(void)
{
    pith_bytes file = pith_string("id\na\n\nb\n");
    struct recording recording = {.kind = NODES, .refused_row = 2};
    CHECK_FAILS(recording_run(&recording, file), STATUS_INVALID_ARGUMENT, "f:4: the sink refused");

    recording = (struct recording){.kind = NODES, .read_bytes = 1, .fail_at_byte = 4};
    pith_status status = recording_run(&recording, file);
    CHECK(strcmp(status_message(status), "the source broke") == 0);
    status_free(status);
}

int main(void)
{
    RUN(spellings_change_nothing);
    RUN(cells_keep_their_bytes);
    RUN(quoted_empty_cells);
    RUN(edge_columns);
    RUN(lists);
    RUN(files_without_rows);
    RUN(bad_rows);
    RUN(bad_headers);
    RUN(ambiguous_starts);
    RUN(other_encodings);
    RUN(other_formats);
    RUN(names_and_notes);
    RUN(failures_of_the_source_and_the_sink);
    return tap_finish();
}
