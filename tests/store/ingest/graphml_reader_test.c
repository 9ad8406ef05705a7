/* GraphML files, each with what it must give or why it must be refused. */
#include "tests/store/ingest/transcript_checks.h"

#define HOW(...) ((struct transcript){.input.kind = PITH_INPUT_EDGES, __VA_ARGS__})
#define ROOT "<graphml xmlns='http://graphml.graphdrawing.org/xmlns' xmlns:y='urn:y'>"
#define FILE_OF(keys, rows) ROOT keys "<graph edgedefault='directed'>" rows "</graph></graphml>"
#define KEY(id, domain, name, type) \
    "<key id='" id "' for='" domain "' attr.name='" name "' attr.type='" type "'/>"
#define DATA(key, text) "<data key='" key "'>" text "</data>"
#define NODE(id, content) "<node id='" id "'>" content "</node>"
#define EDGE(src, dst, content) "<edge source='" src "' target='" dst "'>" content "</edge>"
#define FROM_PITH "<!-- Created by pith -->"

/* The formatter would run the elements together. */
/* clang-format off */

#define TYPED_KEYS \
    KEY("i", "node", "n", "long") KEY("f", "node", "n", "double") KEY("b", "all", "b", "boolean") \
    KEY("s", "node", "s", "string") KEY("l", "node", "l", "liststring") "<key id='bare'/>"

static void values_have_their_keys_types(void)
{
    reads(HOW(), FILE_OF(TYPED_KEYS,
          NODE("a", DATA("i", "\n -7 ") DATA("b", "True") DATA("s", " x&amp;&#10;<![CDATA[<]]>"))
          NODE("b", DATA("f", "2") DATA("b", "0") DATA("s", "") DATA("l", "[a]") DATA("bare", "1"))
          NODE("c", DATA("i", "1180591620717411303424") DATA("b", ""))
          NODE("d", DATA("f", "-INF")) NODE("e", DATA("f", "nan"))),
          "a n=-7 b=true s=' x&\n<'\nb n=2f b=false s='' l='[a]' bare='1'\n"
          "c n='1180591620717411303424'\nd n=-inff\ne n=nanf\n");
    refuses(HOW(), FILE_OF(TYPED_KEYS, NODE("a", "\n" DATA("i", "1.5"))),
            "f:2: key \"n\": \"1.5\" is not of the type int");
    refuses(HOW(), FILE_OF(TYPED_KEYS, NODE("a", DATA("b", "yes"))), "is not of the type bool");
    refuses(HOW(), FILE_OF(TYPED_KEYS, NODE("a", DATA("i", "1") DATA("f", "1"))),
            "\"n\" is given twice");
    refuses(HOW(), FILE_OF("", NODE("a", DATA("k", "1"))), "no <key> above the graph has the id");
}

static void defaults(void)
{
    reads(HOW(), FILE_OF("<key id='c' for='node'><default>red</default></key>"
                         "<key id='w' attr.type='int'><default>1</default></key>"
                         "<key id='type' for='edge'><default>knows</default></key>",
          NODE("a", "") NODE("b", DATA("c", "blue") DATA("w", ""))
          EDGE("a", "b", "") EDGE("a", "b", DATA("type", "likes") DATA("w", "2"))),
          "a c='red' w=1\nb c='blue'\na -knows-> b w=1\na -likes-> b w=2\n");
    refuses(HOW(), FILE_OF("<key id='w' attr.type='int'><default>x</default></key>", NODE("a", "")),
            "a default: key \"w\"");
}

static void directions(void)
{
    reads(HOW(), "<graphml><graph edgedefault='undirected'><edge source='a' target='b'/>"
                 "<edge source='a' target='b' directed='true'/></graph></graphml>",
          "a -edge- b\na -edge-> b\n");
    reads(HOW(), "<graphml><graph><edge source='a' target='b'/>"
                 "<edge source='a' target='b' directed='false'/></graph></graphml>",
          "a -edge-> b\na -edge- b\n");
    refuses(HOW(), "<graphml><graph edgedefault='both'/></graphml>", "not \"both\"");
    refuses(HOW(), FILE_OF("", "<edge source='a' target='b' directed='no'/>"), "\"directed\"");
}

#define ROLES \
    FILE_OF(KEY("0", "node", "Labels", "string") KEY("1", "edge", "Type", "string") \
            KEY("2", "edge", "type", "string") KEY("3", "edge", "timestamp", "string") \
            KEY("4", "edge", "time", "int"), \
            NODE("a", DATA("0", "A;;B;A")) NODE("b", "") \
            EDGE("a", "b", DATA("1", "x") DATA("2", "t") DATA("3", "1970-01-02") DATA("4", "5")) \
            EDGE("b", "a", ""))

static void roles(void)
{
    reads(HOW(.input.name = "k"), ROLES,
          "a :A :B\nb\na -t-> b @86400000000 Type='x' time=5\nb -k-> a\n");
    struct transcript nodes = {
        .input = {.kind = PITH_INPUT_NODES, .name = "N", .reading.timestamp = "time"}};
    reads(nodes, ROLES,
          "a :A :B :N\nb :N\na -t-> b @5 Type='x' timestamp='1970-01-02'\nb -edge-> a\n");
    refuses(HOW(.input.reading.timestamp = "at"), ROLES, "which --timestamp names");
    MUST(transcript_run(&nodes, pith_string(ROLES)));
    VECTOR_FREE(&nodes.rows);
}

#define ESCAPED \
    FILE_OF(KEY("labels", "node", "labels", "string") KEY("n0", "node", "\\x6cabels", "string") \
            KEY("e0", "edge", "Type", "string") KEY("undirected", "edge", "undirected", "boolean"), \
            NODE("a\\x01", DATA("labels", "A\\x3bB;C") DATA("n0", "\\xff\\x5cx41\\xFF\\x")) \
            EDGE(" ", "b", DATA("undirected", "true") DATA("e0", "x")))

static void only_piths_escapes_are_undone(void)
{
    reads(HOW(), FROM_PITH ESCAPED,
          "a\x01 :A;B :C labels='\xff\\x41\\xFF\\x'\n  -edge- b Type='x'\n");
    reads(HOW(.skips_bad_rows = true), ESCAPED,
          "a\\x01 :A\\x3bB :C \\x6cabels='\\xff\\x5cx41\\xFF\\x'\n!1 the source is blank\n");
    refuses(HOW(), FROM_PITH FILE_OF("", NODE("\\xff", "")), "the id is not UTF-8");
}

#define IGRAPH(...) \
    FILE_OF(KEY("v_name", "node", "name", "string"), \
            NODE("n0", DATA("v_name", "ada")) NODE("n1", DATA("v_name", "bo")) \
            EDGE("n0", "n1", "") __VA_ARGS__)

static void ids_from_a_key(void)
{
    struct transcript named = HOW(.input.reading.id = "name");
    reads(HOW(), IGRAPH(""), "n0 name='ada'\nn1 name='bo'\nn0 -edge-> n1\n");
    notes(HOW(), IGRAPH(""), "f: UTF-8 GraphML with igraph's ids (--nodes FILE --id name "
          "takes its names), 2 nodes: id, name (string); 1 edge: source, target (destination)");
    reads(named, IGRAPH(""), "ada\nbo\nada -edge-> bo\n");
    refuses(named, IGRAPH(EDGE("n0", "n2", "")), "no node above this edge has the id \"n2\"");
    refuses(named, IGRAPH(NODE("n2", "")), "the node has no \"name\", which --id names");
    refuses(named, IGRAPH(NODE("n1", DATA("v_name", "cy"))), "two nodes have the id \"n1\"");
    refuses(HOW(.input.reading.id = "key"), IGRAPH(""), "no key of nodes has the attr.name");
    named.memory_bytes = 1;
    CHECK_FAILS(transcript_run(&named, pith_string(IGRAPH(""))), STATUS_RESOURCE_EXHAUSTED,
                "--memory");
}

#define DRAWN \
    FILE_OF("<desc>d</desc><key id='g' for='graph'/><key id='d' yfiles.type='graphics'/>", \
            DATA("g", "title") "<y:extra><node id='x'/></y:extra>" \
            "<node id='a' y:shade='1'><port name='p'/>" \
            DATA("d", "<y:Shape><y:NodeLabel> Ada <y:Model/></y:NodeLabel>" \
                      "<y:NodeLabel>2</y:NodeLabel></y:Shape>") \
            "<graph edgedefault='undirected'>" NODE("a::b", "") EDGE("a::b", "c", "") "</graph></node>" \
            "<edge id='e' source='a' target='c' sourceport='p'>" DATA("d", "") "</edge>")

static void what_has_no_place_is_counted(void)
{
    reads(HOW(), DRAWN, "a label='Ada'\na::b\na::b -edge- c\na -edge-> c\n");
    notes(HOW(), DRAWN, "f: UTF-8 GraphML, 1 nested graph flattened, 1 edge id left out, "
          "1 graph value left out, 2 markup values left out, 2 ports left out, "
          "2 other elements left out, 1 other attribute left out, 2 nodes: id, label (string); "
          "2 edges (1 undirected): source, target (destination)");
}

static void bad_rows_are_skipped(void)
{
    reads(HOW(.skips_bad_rows = true), FILE_OF(TYPED_KEYS,
          "<node/>\n" NODE("a", DATA("b", "x") DATA("?", "") DATA("i", "y")) "\n" NODE("b", "")
          "<edge source='a'/>\n<hyperedge><endpoint node='a'/></hyperedge>" EDGE("b", "b", "")),
          "!1 the node has no id\n!2 key \"b\": \"x\" is not of the type bool\nb\n"
          "!3 the edge has no target\n!4 pith has no hyperedges; make it a node with an edge to "
          "each end, or leave it out with --skip-bad-rows\nb -edge-> b\n");
    refuses(HOW(.skips_bad_rows = true, .refuses_rows = true), FILE_OF("", "\n" NODE("a", "\n")),
            "f:2: the sink refused");
}

static void malformed_files(void)
{
    static const char *const cases[][2] = {
        {"\r\n\r\n<?xml version='1.0'?>\r\n<graphml>\r<graph>", "f:5: invalid XML: the file is cut"},
        {FILE_OF("", "\n<node id='a'></edge>"), "f:2: invalid XML: mismatched tag"},
        {FILE_OF("", NODE("a & b", "")), "such as a bare &"},
        {FILE_OF("", NODE("&x;", "")), "invalid XML: undefined entity"},
        {"<!DOCTYPE graphml [<!ENTITY x 'y'>]>" FILE_OF("", ""), "remove the DOCTYPE"},
        {"<!DOCTYPE graphml SYSTEM 'graphml.dtd'>" FILE_OF("", ""), "remove the DOCTYPE"},
        {"<?xml version='1.0'?><gexf/>", "the file is XML that starts with <gexf>"},
        {"<urn:a> <urn:b> <urn:c> .", "f:1: the file does not start as GraphML does"},
        {FILE_OF("<graph/>", ""), "a second graph"},
        {"<graphml><graph/><key id='k'/></graphml>", "a <key> follows the graph"},
        {FILE_OF("<key/>", ""), "the key has no id"},
        {FILE_OF("<key id='k'/><key id='k'/>", ""), "two keys have the id \"k\""},
        {FILE_OF("<key id='k'><default/><default/></key>", ""), "two defaults"},
        {FILE_OF("", "<locator/>"), "pith does not follow"},
        {FILE_OF("", NODE("a", NODE("b", ""))), "GraphML has no <node> in this place"},
        {FILE_OF("<key id='k'/>", NODE("a", "<graph/>" DATA("k", ""))), "follows a nested graph"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        refuses(HOW(.skips_bad_rows = true), cases[i][0], cases[i][1]);
    }
}

/* clang-format on */

#define DECLARED(encoding, id) \
    "<?xml version='1.0' encoding='" encoding "'?>" FILE_OF("", NODE(id, ""))

static void declared_encodings(void)
{
    reads(HOW(.read_bytes = 1), DECLARED("UTF-16", "é"), "é\n");
    reads(HOW(), DECLARED("ISO-8859-2", "é"), "é\n");
    reads(HOW(), DECLARED("ISO-8859-1", "caf\xe9"), "café\n");
    reads(HOW(), DECLARED("UTF-8", "caf\xe9"), "café\n");
    refuses(HOW(), DECLARED("ISO-8859-2", "ma\xb3y"), "--encoding ISO-8859-2");
    reads(HOW(.input.reading.encoding = "ISO-8859-2"), DECLARED("ISO-8859-2", "ma\xb3y"), "mały\n");
}

static void sizes(void)
{
    byte_buffer file = {0};
    repeat(&file, ROOT "<key id='k'/><graph>\r\n", 1);
    repeat(&file, NODE("é%zu", DATA("k", "........................................")) "\r\n",
           70000);
    repeat(&file, "</graph></graphml>", 1);
    struct transcript how = HOW();
    MUST(transcript_run(&how, (pith_bytes){file.items, file.count}));
    CHECK(strstr(how.result.note, ", 70000 nodes") != NULL);
    CHECK_EQUAL(how.last_line, 70001);
    repeat(&file, "\n\xff", 1);
    refuses(HOW(), file.items, "f:70003: ");
    VECTOR_FREE(&how.rows);

    file.count = 0;
    repeat(&file, ROOT, 1);
    repeat(&file, "<y:a>", 64);
    refuses(HOW(), file.items, "nested deeper than the limit of 64");
    VECTOR_FREE(&file);
    refuses(HOW(.endless = 'x'), ROOT "<graph><node id='", "longer than the limit of 4 MiB");
    refuses(HOW(.endless = 'x'), ROOT "<key id='k'/><graph><node id='a'><data key='k'>",
            "the value is longer than the limit of 64 MiB");
}

static void memory_runs_out(void)
{
    survives_short_memory(HOW(), ROLES);
    survives_short_memory(HOW(), DRAWN);
    survives_short_memory(HOW(.input.reading.id = "name"), IGRAPH(""));
}

int main(void)
{
    RUN(values_have_their_keys_types);
    RUN(defaults);
    RUN(directions);
    RUN(roles);
    RUN(only_piths_escapes_are_undone);
    RUN(ids_from_a_key);
    RUN(what_has_no_place_is_counted);
    RUN(bad_rows_are_skipped);
    RUN(malformed_files);
    RUN(declared_encodings);
    RUN(sizes);
    RUN(memory_runs_out);
    return tap_finish();
}
