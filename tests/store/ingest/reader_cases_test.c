/* Small files, each with what it must give or why it must be refused. */
#include "tests/store/ingest/expect.h"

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
    READS(NODES, "id\nid\nNew York\n", "id\nNew York\n", .reading.format = PITH_FORMAT_CSV);
    REFUSES(NODES, "id\na\nid\n", "f:3: this may be a node, or the header again");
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
            "one that closes it 1 line below");
    REFUSES(NODES, "id,v\n1,\"a \\\"b\\\"\"\n", "f:2: a quote opens here, and text follows");
    REFUSES(NODES, "id,n:int\n1,2\n2,x\x1b\n", "f:3: column \"n\": \"x\\x1b\" is not a 64-bit");
    REFUSES(NODES, "id,,v\n1,x,2\n", "f:2: column 2 holds \"x\", but the header gives it no name");
    REFUSES(EDGES, "src,dst,ts\na,b,noon\n", "f:2: the timestamp \"noon\" is not");
    REFUSES(EDGES, "1 2 1 9223372036854775808\n", "f:1: the timestamp");
    REFUSES(EDGES, "ann knows bob\n", "f:1: column \"weight\": \"bob\" is not a number");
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
    REFUSES(NODES, "code,name\nen,English\nid,Indonesian\n",
            "f:1: the header seems to be on line 3");
    REFUSES(EDGES, "Links, mine\nsrc,dst\na,b\n", "f:1: the header seems to be on line 2");
    REFUSES(NODES, "a;b,c\nd;e,f\n", "f:1: cannot tell whether commas or semicolons");
}

static void titles(void)
{
    const char *nodes = "ann age=3\n";
    READS(NODES, "Staff list\nid,age\nann,3\n", nodes);
    READS(NODES, "Staff, by id\nMarch\n\nid;age\nann;3\n", nodes);
    READS(NODES, "Staff,\n,\nname,age\nann,3\n", nodes);
    READS(NODES, "Staff\nname,age\nann,3\n", nodes);
    READS(NODES, "Staff\n\nid\nann\n", "ann\n");
    READS(EDGES, "Links from A to B\nsrc,dst\na,b\n", "a -edge-> b\n");
    REFUSES(NODES, "state,name\n\nID,Idaho\n\nIA,Iowa\n", "the header seems to be on line 3");
    REFUSES(NODES, "name\nSmith, J\nDoe, K\n", "cannot tell whether this row");
}

static void trailing_separators(void)
{
    READS(NODES, "id,v\na,1,\nb,,\n", "a v=1\nb\n");
    READS(NODES, "id,v,\na,1\nb,\n", "a v=1\nb\n");
    READS(EDGES, "1,2,3,4,\n", "1 -edge-> 2 @4 weight=3\n");
    READS(NODES, "1,\n2,\n", "1\n2\n");
    REFUSES(NODES, "id,name,v\na,Al,1\nb,Bo, K,\n", "f:3: the row has 4 cells");
    REFUSES(NODES, "id,v\na,1,\nb,2,3\n", "f:3: column 3 holds \"3\"");
}

static void joined_parts(void)
{
    READS(NODES, "\"id\",v\na,1\n" BOM "\"id\", v\nb,2\n", "a v=1\nb v=2\n");
    READS(EDGES, "1 2\n" BOM "3 4\n", "1 -edge-> 2\n3 -edge-> 4\n");
    READS(EDGES, "src,dst\nsrc,src\n", "src -edge-> src\n");
    REFUSES(EDGES, "src,dst\na,b\ndst,src\nc,d\n",
            "f:3: the header comes again with its columns in", .skips_bad_rows = true);
}

static void decimal_commas(void)
{
    READS(NODES, "id;v;w:float\na;2;0,25\nb;-1,5;1.5\n", "a v=2f w=0.25f\nb v=-1.5f w=1.5f\n");
    READS(NODES, "id;v;w\na;1.234,5;1,2,3\n", "a v='1.234,5' w='1,2,3'\n");
    READS(NODES, "id;v;w\na;1.125;2.5\n", "a v=1.125f w=2.5f\n");
    READS(NODES, "id,v\na,\"1,5\"\n", "a v='1,5'\n");
    READS(EDGES, "1;2;0,5;1,5\n", "1 -edge-> 2 @1500000 weight=0.5f\n");
    REFUSES(NODES, "id,v:float\na,\"1,5\"\n", "f:2: column \"v\": \"1,5\" is not a decimal");
    REFUSES(NODES, "id;v\na;1,234\nb;2.5\n", "f:3: column \"v\" has a number with a point");
    REFUSES(NODES, "id;v;w\na;1,5;1.234\n", "f:2: column \"w\" has a number with a point");
}

static void options(void)
{
    const char *edge = "a -edge-> b\n";
    READS(EDGES, "a:b\n", edge, .reading = {PITH_FORMAT_LIST, .delimiter = ':'});
    READS(EDGES, "a,b\n", edge, .reading.format = PITH_FORMAT_LIST);
    READS(EDGES, "u1\tu2\na\tb\n", edge, .reading.format = PITH_FORMAT_CSV);
    READS(EDGES, "b,x,a\n", edge, .reading.columns = "dst,:IGNORE,src");
    READS(EDGES, "from,to\nb,a\n", edge, .reading.columns = "dst,src");
    READS(EDGES, "p,q\n1,2\n", "2 -edge-> 1\n", .reading.columns = "dst,src");
    READS(EDGES, "p,q\nb,a\n", edge, .reading = {PITH_FORMAT_CSV, .columns = "dst,src"});
    READS(EDGES, "1 2 07 9\n", "1 -edge-> 2 @9 n=7\n", .reading.columns = "src,dst,n:int,ts");
    READS(EDGES, "q,When,p,ts\nb,5,a,6\n", "a -edge-> b @5 ts=6\n",
          .reading = {.src = "p", .dst = "q", .timestamp = "when"});
    READS(EDGES, "dst,p\nb,a\n", edge, .reading.src = "p");
    READS(NODES, "id,key\n1,a\n", "a id=1\n", .reading.id = "key");
    READS(NODES, "#key,v\n#a,1\n", "#a v=1\n", .reading.format = PITH_FORMAT_CSV);
    READS(NODES, "# note\nkey,v\n#a,1\n", "#a v=1\n", .reading.format = PITH_FORMAT_CSV);
    READS(NODES, "a;b,c\nd;e,f\n", "d b,c='e,f'\n", .reading.delimiter = ';');
    REFUSES(NODES, "id,v\n1,2\n", "f:1: --id names \"key\", but no column", .reading.id = "key");
    REFUSES(EDGES, "p,q\na,b\n", "give --dst", .reading.src = "p");
    REFUSES(EDGES, "p,q\na,b\n", "as another option does", .reading = {.src = "p", .dst = "p"});
    REFUSES(EDGES, "1 2 3\n", "--columns names 2, but this row has 3", .reading.columns = "a,b");
    REFUSES(EDGES, "1 2\n", "--columns must be", .reading.columns = "");
    REFUSES(EDGES, "1 2\n", "the delimiter must be", .reading.delimiter = '"');
    REFUSES(EDGES, "1 2\n", "starts with %%MatrixMarket",
            .reading.format = PITH_FORMAT_MATRIX_MARKET);
}

static void skipping_bad_rows(void)
{
    READS(EDGES, "src,dst,n\na,b,1\n,b,x\r\nc\n\"open,d,2\ne,f,3\n",
          "a -edge-> b n=1\n!3 the source is blank: ,b,x\n"
          "!4 the row has 1 cell, but the header has 3: c\n"
          "!5 a quote opens here and is never closed: \"open,d,2\ne -edge-> f n=3\n",
          .skips_bad_rows = true);
    READS(NODES, "id,v\n\"a,1\nb,2\n\"c\",3\n",
          "!2 a quote opens here, and text follows the one that closes it 2 lines below; a quote "
          "inside a quoted cell is written twice (\"\"): \"a,1\nb v=2\nc v=3\n",
          .skips_bad_rows = true);
    READS(NODES, "id,v\na,\"1\nb,2\nc\",3\nd,4\n",
          "!2 a quote joins 3 lines: the row has 3 cells, but the header has 2: "
          "a,\"1\nb,2\nc\",3\nd v=4\n",
          .skips_bad_rows = true);
}

static void other_formats(void)
{
    REFUSES(EDGES, "\n*Vertices 2\n1 a\n", "f:2: the file looks like Pajek");
    REFUSES(EDGES, "graph [\nnode [\n", "f:1: the file looks like GML");
    READS(NODES, "[key],v\na,1\n", "a v=1\n", .reading.format = PITH_FORMAT_CSV);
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
    RUN(titles);
    RUN(trailing_separators);
    RUN(joined_parts);
    RUN(decimal_commas);
    RUN(options);
    RUN(skipping_bad_rows);
    RUN(other_formats);
    RUN(names_and_notes);
    RUN(failures_of_the_source_and_the_sink);
    return tap_finish();
}
