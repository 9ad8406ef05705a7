/* The conventions of other systems, of pith's own export, and of timestamps. */
#include "tests/store/ingest/expect.h"

#define MATRIX "%%MatrixMarket matrix coordinate "

static void konect(void)
{
    READS(EDGES, "% sym unweighted\n% 1 2 2\n1 2\n", "1 -edge- 2\n");
    READS(EDGES, "% bip posweighted\n1 1 3\n", "left:1 -edge-> right:1 weight=3\n");
    READS(EDGES, "% asym signed\n1 2 +1 5\n2 1 -1 6\n",
          "1 -edge-> 2 @5 weight=1\n2 -edge-> 1 @6 weight=-1\n");
    READS(EDGES, "% symbols, by hand\n1 2\n", "1 -edge-> 2\n");
}

static void matrix_market(void)
{
    READS(EDGES, MATRIX "pattern symmetric\n% x\n3 3 1\n2 01\n", "1 ?\n2 ?\n3 ?\n2 -edge- 1\n");
    READS(EDGES, MATRIX "real general\n1 1 1\n1 1 2\n", "1 ?\n1 -edge-> 1 weight=2f\n");
    READS(EDGES, MATRIX "integer general\n1 2 1\n1 2 7\n",
          "row:1 ?\ncolumn:1 ?\ncolumn:2 ?\nrow:1 -edge-> column:2 weight=7\n");
    READS(EDGES, MATRIX "pattern general\n1 1 0\n", "1 ?\n");
    REFUSES(EDGES, MATRIX "pattern general\n2 2 2\n1 2\n", "f:2: the size line promises 2 entries");
    REFUSES(EDGES, MATRIX "pattern general\n2 2 1\n0 2\n",
            "f:3: the index \"0\" is not from 1 to 2");
    REFUSES(EDGES, MATRIX "pattern general\n2 2 1\n1 3\n", "f:3: the index \"3\"");
    REFUSES(EDGES, MATRIX "pattern general\n1 2\n", "f:2: the size line is missing");
    REFUSES(EDGES, MATRIX "pattern general\n1 9999999999 0\n", "f:2: the limit is");
    REFUSES(EDGES, MATRIX "complex general\n1 1 0\n", "is no graph");
    REFUSES(EDGES, MATRIX "real skew-symmetric\n1 1 0\n", "is no graph");
    REFUSES(NODES, MATRIX "real general\n1 1 0\n", "give it with --edges");
}

static void neo4j(void)
{
    READS(NODES,
          "key:ID(P){id-type:long},:LABEL,x:IGNORE,n:short,l:string[],d:date\n"
          "7,A; B;A;Own,z,03,p;q,2024-01-02\n",
          "P:7 :Own :A :B key='7' n=3 l=['p' 'q'] d='2024-01-02'\n", .name = "Own");
    READS(NODES, "id,:ID,at:point{crs:WGS-84}\n1,a,x\n", "a id=1 at='x'\n");
    READS(NODES, "id,rdfs:label,dc:type,dc:date\n1,a,b,c\n",
          "1 rdfs:label='a' dc:type='b' dc:date='c'\n");
    READS(EDGES, ":END_ID(M),w:float,:START_ID(P),:TYPE,time:datetime\n2,1,1,SAW,1970-01-02\n",
          "P:1 -SAW-> M:2 @86400000000 w=1f\n");
    REFUSES(NODES, "a:ID,b:ID\n", "have the same role");
    REFUSES(NODES, ":START_ID,:END_ID\n", "give it with --edges");
    REFUSES(EDGES, ":ID,a,b\n", "give it with --nodes");
}

static void gremlin(void)
{
    READS(NODES, "~id,~label,n:Int(single),l:String(set)[],b:Bool,d:Date\nv1,A;B,1,p;q,True,x\n",
          "v1 :A :B n=1 l=['p' 'q'] b=true d='x'\n");
    READS(EDGES, "~id,~From,~TO,~label,w:DOUBLE\ne1,a,b,made,1\n", "a -made-> b w=1f\n");
    READS(NODES, "~id,l:String[]\n1,a\\;b;c\n", "1 l=['a;b' 'c']\n");
}

static void gephi(void)
{
    READS(NODES, "Id,Label\n1,Ann\n", "1 Label='Ann'\n");
    READS(EDGES, "Source,Target,Type,Weight\na,b,Undirected,1.0\nb,c,Directed,2\n",
          "a -edge- b Weight=1f\nb -edge-> c Weight=2f\n");
    READS(EDGES, "src,dst,type\na,b,Undirected\n", "a -Undirected-> b\n");
}

static void ldbc(void)
{
    READS(NODES, "id|name\n0|India\n", "Place:0 :Place name='India'\n", .name = "Place");
    READS(NODES, "id|name\n0|India\n", "0 :Place name='India'\n", .name = "Place",
          .reading.id = "id");
    READS(NODES, "id|name\nin|India\n", "in :Place name='India'\n", .name = "Place");
    READS(EDGES, "Person.id|Person.id|n\n1|2|3\n", "Person:1 -edge-> Person:2 n=3\n");
    REFUSES(EDGES, "Person.id,Place.id\n1,2\n", "f:1: the header may name id spaces");

    struct earlier_files earlier = {0};
    READS(NODES, "id|v\n1|\n", "P:1 :P\n", .name = "P", .earlier = &earlier);
    REFUSES(EDGES, "src|dst\n1|2\n", "but f was read as LDBC CSV", .earlier = &earlier);
    READS(NODES, "id|v\n1|\n", "1 :P\n", .name = "P", .earlier = &earlier);
}

static void own_export(void)
{
    READS(NODES, ":ID,id:string,dc:title:string,v:int,v:string,:ID:int\na,x,t,1,,2\nb,,,,\"\",\n",
          "a id='x' dc:title='t' v=1 :ID=2\nb v=''\n");
    READS(NODES, "id,f:float[],g:float\na,inf;-inf,NaN\n", "a f=[inff -inff] g=nanf\n");
    READS(NODES, "id,:LABEL,l:string[],s:string,:ESCAPED\na,p\\;q;r\\\\,x\\;;\\\\;,\\;,\n",
          "a :p;q :r\\ l=['x;' '\\' ''] s='\\;'\n");
    READS(NODES, "id,l:string[]\na,x\\;y\n", "a l=['x\\' 'y']\n");
    READS(EDGES,
          ":START_ID,dst,:TYPE,:TIMESTAMP,:UNDIRECTED,src,type,timestamp\na,b,t,5,true,1,2,3\n",
          "a -t- b @5 src=1 type=2 timestamp=3\n");
    REFUSES(NODES, "id,v:int,v:string\na,1,x\n", "f:2: the property \"v\" has a value in both");
    REFUSES(NODES, "id,v:int,v:long\n", "two columns are named \"v\"");
    REFUSES(NODES, "id,l:string[],:ESCAPED\na,x\\,\n", "a backslash comes before");
    REFUSES(EDGES, "src,dst,:UNDIRECTED\na,b,yes\n", "f:2: the direction \"yes\"");
}

#define TIMES(first, second) "src,dst,ts\na,b,\"" first "\"\na,b," second "\n"
#define AT(first, second) "a -edge-> b @" first "\na -edge-> b @" second "\n"

static void timestamps(void)
{
    READS(EDGES, TIMES("1700000000.000001", "-2"), AT("1700000000000001", "-2000000"));
    READS(EDGES, TIMES("1.7e9", "0.1234567"), AT("1700000000000000", "123456"));
    READS(EDGES, TIMES("2024-02-29", "1969-12-31T23:59:59.5Z"), AT("1709164800000000", "-500000"));
    READS(EDGES, TIMES("1970/1/1 1:00 +01:00", "1970-01-01 12:01 AM"), AT("0", "60000000"));
    READS(EDGES, TIMES("Fri, 02 Jan 1970 00:00:00 GMT", "2-jan-1970"),
          AT("86400000000", "86400000000"));
    READS(EDGES, TIMES("January 2, 1970", "01.01.1970"), AT("86400000000", "0"));
    READS(EDGES, TIMES("02/01/1970", "13/01/1970"), AT("86400000000", "1036800000000"));
    READS(EDGES, TIMES("01/02/1970 00:00+0100", "01/13/1970"), AT("82800000000", "1036800000000"));
    READS(EDGES, TIMES("01/02/1970", "1/1/1970"), AT("86400000000", "0"),
          .reading.date_order = PITH_DATES_MONTH_FIRST);
    REFUSES(EDGES, TIMES("01/01/1970", "01/02/1970"),
            "f:3: the date may have the day or the month");
    REFUSES(EDGES, TIMES("13/01/1970", "01/13/1970"),
            "f:3: the timestamp has the month first, but");
    REFUSES(EDGES, TIMES("13/01/1970", "1/1/1970"),
            "f:2: the date \"13/01/1970\" does not exist in",
            .reading.date_order = PITH_DATES_MONTH_FIRST);
    REFUSES(EDGES, TIMES("2023-02-29", "1"), "f:2: the date \"2023-02-29\" does not exist");
    REFUSES(EDGES, TIMES("5", "1970-01-01"), "f:3: the timestamp is a date, but that on line 2");
    REFUSES(EDGES, TIMES("0.5", "1700000000000"), "f:3: the timestamp is too large to be seconds");
    REFUSES(EDGES, TIMES("1700000000000.0", "1"), "is too large to be seconds");
    REFUSES(EDGES, TIMES("01/02/24", "1"), "four-digit year");
    REFUSES(EDGES, TIMES("2024-01-02 10:00 EST", "1"), "f:2: the timestamp");
}

static void notes_say_what_was_understood(void)
{
    struct recording edges = {.kind = EDGES};
    notes(edges, LITERAL("Source;Target;Type;w;time\na;b;Undirected;1,5;13.1.2024\n"),
          "f: UTF-8 Gephi CSV with semicolons, 1 row, 1 undirected edge: source, Target "
          "(destination), Type (direction), w (float, with decimal commas), time (timestamp in "
          "microseconds, from dates with the day first)");
    notes(edges, LITERAL("A.id|B.id\n1|2\n"),
          "LDBC CSV with pipes, 1 row: A.id (source in the space A)");
    notes(edges, LITERAL(":START_ID,:END_ID,:TYPE\na,b,t\n"), "f: UTF-8 neo4j-admin CSV with");
    notes((struct recording){.kind = NODES}, LITERAL("id,:LABEL\na,L\n"), "f: UTF-8 CSV with");
    notes(edges, LITERAL(MATRIX "pattern general\n2 2 0\n"), "Matrix Market, 2 by 2, 0 rows");
}

int main(void)
{
    RUN(konect);
    RUN(matrix_market);
    RUN(neo4j);
    RUN(gremlin);
    RUN(gephi);
    RUN(ldbc);
    RUN(own_export);
    RUN(timestamps);
    RUN(notes_say_what_was_understood);
    return tap_finish();
}
