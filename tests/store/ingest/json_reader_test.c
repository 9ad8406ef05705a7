/* JSON files, each with what it must give or why it must be refused. */
#include "tests/store/ingest/transcript_checks.h"

#define NODES(...) ((struct transcript){.input.kind = PITH_INPUT_NODES, __VA_ARGS__})
#define EDGES(...) ((struct transcript){.input.kind = PITH_INPUT_EDGES, __VA_ARGS__})
/* The JSON itself, with no escapes. */
#define JSON(...) #__VA_ARGS__ "\n"
#define BOM "\xef\xbb\xbf"

/* The samples are JSON, which the formatter would lay out as C. */
/* clang-format off */

static void ids_are_text(void)
{
    reads(NODES(), JSON({"id":42}) JSON({"Id":"042"}) JSON({"ID":42.0}) JSON({"id":-1e3})
          JSON({"id":12345678901234567890123}),
          "42\n042\n42.0\n-1e3\n12345678901234567890123\n");
    reads(NODES(), JSON({"ID":1,"id":2,"Id":3}), "2 ID=1 Id=3\n");
    reads(NODES(.input.reading.id = "User.Key"), JSON({"id":1,"user":{"key":"k"}}), "k id=1\n");
    reads(NODES(.input.reading.id = "k"), JSON({"props":{"k":1}}), "1\n");
    reads(NODES(), JSON({"id":" ","labels":[" "],"props":{"id":1}}), "  :  id=1\n");
    refuses(NODES(), JSON({"id":" "}), "f:1: the id is blank");
    refuses(NODES(), JSON({"id":null}), "f:1: the id is blank");
    refuses(NODES(), JSON({"id":NaN}), "f:1: the id is blank");
    refuses(NODES(), JSON({"id":[1]}), "f:1: \"id\" must be a string or a number, not [1]");
    refuses(NODES(), JSON({"id":1,"id":2}), "f:1: \"id\" is given twice");
    refuses(NODES(), JSON({"key":1}), "f:1: the row has no \"id\"; name its field with --id");
    refuses(NODES(.input.reading.id = "k"), JSON({"id":1}), "no \"k\", which --id names");
}

static void scalars(void)
{
    reads(NODES(), JSON({"id":1,"a":9223372036854775807,"b":-9223372036854775808,"c":2.0,"d":25E-2,
                         "e":true,"f":false,"g":null,"h":"","i":"7"}),
          "1 a=9223372036854775807 b=-9223372036854775808 c=2f d=0.25f e=true f=false h='' i='7'\n");
    reads(NODES(), JSON({"id":1,"a":9223372036854775808,"b":1e999,"c":NaN,"d":-Infinity,"e":"inf"}),
          "1 a='9223372036854775808' b='1e999' c=nanf d=-inff e='inf'\n");
    reads(NODES(), "{\"i\\u0064\":\"\\u00e9\\u20AC\\ud83d\\ude00\",\"s\":\"\\\"\\\\\\/\\b\\f\\n\\r\\t\"}",
          "é€😀 s='\"\\/\b\f\n\r\t'\n");

    struct transcript nul = NODES();
    static const char expected[] = "a\0 \0='b\0c'\n";
    MUST(transcript_run(&nul, pith_string("{\"id\":\"a\\u0000\",\"\\u0000\":\"b\\u0000c\"}")));
    CHECK(nul.rows.count == sizeof(expected) - 1 &&
          memcmp(nul.rows.items, expected, sizeof(expected)) == 0);
    VECTOR_FREE(&nul.rows);
}

static void arrays_and_objects(void)
{
    reads(NODES(), JSON({"id":1,"a":[1, 2],"b":[1,2.5],"c":["x","],"],"d":[true],"e":[ ]}),
          "1 a=int[1 2] b=float[1f 2.5f] c=string['x' '],'] d=bool[true] e=string[]\n");
    reads(NODES(), JSON({"id":1,"a":[1, "x y"],"b":[[1], []],"c":[1,null],"d":[{"k": 1}],"e":{ },
                         "f":[0.5,9007199254740993]}),
          "1 a='[1,\"x y\"]' b='[[1],[]]' c='[1,null]' d='[{\"k\":1}]' e='{}' "
          "f='[0.5,9007199254740993]'\n");
    reads(NODES(), JSON({"a":{"b":{"c":1,"id":2},"d":null,"":3},"id":4}), "4 a.b.c=1 a.b.id=2 a.=3\n");
    refuses(NODES(), JSON({"id":1,"a":{"b":1},"a.b":2}), "f:1: \"a.b\" is given twice");
    refuses(NODES(), JSON({"id":1,"a":1,"a":null}), "f:1: \"a\" is given twice");
    refuses(NODES(), JSON({"id":1,"a":1,"props":{"a":2}}), "f:1: \"a\" is given twice");
    refuses(NODES(), JSON({"id":1,"":2}), "f:1: a property's name is blank");
}

static void shapes_that_pith_writes(void)
{
    reads(NODES(.input.name = "B"), JSON({"id":1,"labels":["A","B","A"],"props":{"labels":["x"]}})
          JSON({"id":2,"labels":[],"props":{}}) JSON({"id":3,"labels":["C"]}),
          "1 :A :B labels=string['x']\n2 :B\n3 :C :B\n");
    reads(NODES(), JSON({"id":1,"labels":[1],"props":2}), "1 labels=int[1] props=2\n");
    reads(NODES(), JSON({"id":1,"a":{"base64":"AP8="},"b":["h",{"base64":"/w=="}],"c":{"base64":""},
                         "d":{"base64":"AA==","x":1}}),
          "1 a=x00ff b=bytes[x68 xff] c=x d.base64='AA==' d.x=1\n");
    reads(NODES(), JSON({"id":1,"props":{"a":{"type":"float[]","value":[]},
                         "b":{"value":"hi","type":"bytes"},"c":{"type":"float","value":1},
                         "d":{"type":"string","value":{"base64":"/w=="}},
                         "e":{"type":"float[]","value":["NaN","inf","-inf","-Infinity",-0.0]},
                         "f":{"type":"car","value":1}},"g":{"type":"int","value":1}}),
          "1 a=float[] b=x6869 c=1f d='\xff' e=float[nanf inff -inff -inff -0f] f.type='car' "
          "f.value=1 g.type='int' g.value=1\n");
    refuses(NODES(), JSON({"id":1,"a":{"base64":"?"}}), "f:1: field \"a\": \"?\" is not base64");
    refuses(NODES(), JSON({"id":1,"props":{"a":{"type":"int","value":1.5}}}),
            "f:1: field \"a\": 1.5 is not of the type int");
    refuses(NODES(), JSON({"id":1,"props":{"a":{"type":"bool[]","value":true}}}), "is not a list");
    reads(EDGES(), JSON({"src":"a","type":"t","dst":"b","timestamp":null,"props":{"type":1,"ts":2}})
          JSON({"src":"a","type":"Undirected","dst":"b","timestamp":-7,"undirected":true,"props":{}}),
          "a -t-> b type=1 ts=2\na -Undirected- b @-7\n");
}

static void edges(void)
{
    reads(EDGES(.input.name = "k"), JSON({"SOURCE":1,"Target":2,"Type":"t","id":5})
          JSON({"to":2,"from":1,"source":"web","type":null})
          JSON({"from":3,"to":4,"dst":2,"src":1,"undirected":false})
          JSON({"Source":1,"Target":2,"Type":"Undirected"}),
          "1 -t-> 2 id=5\n1 -k-> 2 source='web'\n1 -k-> 2 from=3 to=4\n1 -k- 2\n");
    reads(EDGES(.input.reading = {.src = "dst", .dst = "b", .timestamp = "at"}),
          JSON({"dst":1,"b":2,"at":3,"ts":4}), "1 -edge-> 2 @3 ts=4\n");
    reads(EDGES(.input.reading.dst = "src"), JSON({"src":1,"from":2}), "2 -edge-> 1\n");
    refuses(EDGES(), JSON({"src":1,"target":2}), "with --src and --dst");
    refuses(EDGES(.input.reading.dst = "b"), JSON({"src":1}), "no \"b\", which --dst names");
    refuses(EDGES(), JSON({"src":1,"dst":""}), "f:1: the destination is blank");
    refuses(EDGES(.input.reading.timestamp = "at"), JSON({"src":1,"dst":2}), "--timestamp names");
}

static void timestamps(void)
{
    reads(EDGES(), JSON({"src":1,"dst":2,"time":9,"ts":9223372036854775807})
          JSON({"src":1,"dst":2,"Time":"5"}),
          "1 -edge-> 2 @9223372036854775807 time=9\n1 -edge-> 2 @5\n");
    reads(EDGES(), JSON({"src":1,"dst":2,"ts":2}) JSON({"src":1,"dst":2,"ts":1.5}),
          "1 -edge-> 2 @2000000\n1 -edge-> 2 @1500000\n");
    reads(EDGES(), JSON({"src":1,"dst":2,"ts":"1970-01-02T00:00:00Z"}), "1 -edge-> 2 @86400000000\n");
    const char *either = "\n" JSON({"src":1,"dst":2,"ts":"01/02/1970"});
    refuses(EDGES(), either, "f:2: ");
    refuses(EDGES(), either, "--date-order");
    reads(EDGES(.input.reading.date_order = PITH_DATES_MONTH_FIRST), either,
          "1 -edge-> 2 @86400000000\n");
    refuses(EDGES(), JSON({"src":1,"dst":2,"ts":"noon"}), "noon");
}

static void notes_name_each_field(void)
{
    notes(NODES(), JSON({"id":1,"n":1,"s":null,"e":null,"j":[[]]})
          JSON({"ID":2,"labels":["A"],"n":1.5,"s":["x"]}),
          "f: UTF-8 JSON Lines, 2 rows: id, n (int or float), s (string[]), e (always empty), "
          "j (string of JSON), id, labels");
    notes(EDGES(.skips_bad_rows = true), JSON([{"from":1,"to":2,"undirected":true},
          {"from":1,"to":2,"bad":1,"ts":"x"}]),
          "f: UTF-8 JSON array, 1 bad row skipped, 1 row (1 undirected): from (source), "
          "to (destination), undirected (direction)");
}

/* clang-format on */

static void layouts_change_nothing(void)
{
    static const char *const files[] = {
        "{\"id\":1,\"s\":\"}\\\"\"}\n{\"id\":2}\n",
        (BOM "\r\n {\"id\" : 1 ,\t\"s\":\"}\\\"\"} \r\n\r\n" BOM "{\"id\":2}"),
        "{\"id\":1,\"s\":\"}\\\"\"}\r{\"id\":2}\r",
        "[{\"id\":1,\"s\":\"}\\\"\"},{\"id\":2}]",
        "[\n  {\n    \"id\": 1,\n    \"s\": \"}\\\"\"\n  }\n]\n[]\n[{\"id\":2}]\n",
        "{\r\n  \"id\": 1,\r\n  \"s\": \"}\\\"\"\r\n}\r\n{\r\n  \"id\": 2\r\n}\r\n",
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        reads(NODES(.read_bytes = i % 2), files[i], "1 s='}\"'\n2\n");
    }
    reads(NODES(), "[]", "");
    reads(NODES(.input.reading.format = PITH_FORMAT_JSON_LINES), "\n", "");
}

static void malformed_files(void)
{
    static const char *const cases[][2] = {
        {"{\"id\":1}\r\n\r\n{\"id\":2", "f:3: invalid JSON: the row ends where a comma or }"},
        {"{\"id\":1,\n\"a\":2}", "is not on one line"},
        {"{\"id\":1}{\"id\":2}", "expected the end of the line at `{\"id\":2}`"},
        {"{'id':1}", "expected a name in double quotes"},
        {"{\"id\":1,}", "expected a name in double quotes"},
        {"{\"id\" 1}", "expected a colon"},
        {"{\"id\":007}", "expected a value at `007}`"},
        {"{\"id\":1.}", "expected a value"},
        {"{\"id\":1e}", "expected a value"},
        {"{\"id\":True}", "expected a value"},
        {"{\"id\":[1 2]}", "expected a comma or ]"},
        {"{\"id\":\"a\tb\"}", "write it as \\u0009"},
        {"{\"id\":\"\\x\"}", "the escape of a whole character"},
        {"{\"id\":\"\\ud83dx\"}", "the escape of a whole character"},
        {"{\"id\":\"\\ude00\"}", "the escape of a whole character"},
        {"{\"id\":1}\n[1]", "f:2: expected a JSON object"},
        {"# people\r\n\r\n{\"id\":1}", "f:1: the file looks like JSON Lines below a title"},
        {"[[1,2]]", "f:1: expected a JSON object"},
        {"[{\"id\":1},\n", "f:2: the file ends inside its JSON array"},
        {"{\n\"id\":1,\n\"a\":x\n}", "f:3: invalid JSON: expected a value"},
        {"{\"nodes\":[{\"id\":1}],\"links\":[]}", "the object holds a whole graph"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        refuses(NODES(), cases[i][0], cases[i][1]);
    }
    refuses(NODES(.input.reading.format = PITH_FORMAT_JSON_LINES), "id\n", "f:1: invalid JSON");
}

static void bad_rows_are_skipped(void)
{
    reads(NODES(.skips_bad_rows = true), "{\"id\":1}\r\n{\"id\":}\r\n{\"id\":\"\"}\r\n{\"id\":4}",
          "1\n!2 invalid JSON: expected a value at `}` | {\"id\":}\n"
          "!3 the id is blank | {\"id\":\"\"}\n4\n");
    refuses(NODES(.skips_bad_rows = true), "[{\"id\":},{\"id\":2}]", "f:1: invalid JSON");
    refuses(NODES(.skips_bad_rows = true, .refuses_rows = true), "\n{\"id\":1}",
            "f:2: the sink refused");
}

static void rows_span_windows(void)
{
    static const char *const rows[] = {
        "{\"id\":1%05zu,\"s\":\"é\\\"}..........................\"}\r\n",
        "{\r\n\"id\":1%05zu,\"s\":\"é\\\"}......................\"\r\n}\r\n"};
    for (size_t layout = 0; layout < COUNT_OF(rows); layout++) {
        byte_buffer file = {0};
        repeat(&file, rows[layout], 40000);
        struct transcript how = NODES();
        MUST(transcript_run(&how, (pith_bytes){file.items, file.count}));
        CHECK(strstr(how.result.note, ", 40000 rows") != NULL);
        CHECK_EQUAL(how.last_line, layout == 0 ? 40000 : 119998);
        repeat(&file, "{\"id\":\"\xff\"}", 1);
        refuses(NODES(), file.items, layout == 0 ? "f:40001: " : "f:120001: ");
        VECTOR_FREE(&how.rows);
        VECTOR_FREE(&file);
    }
}

/* Checks a row of `start`, `count` times `piece` and `end`, and that one more piece is too many. */
static void has_limit(const char *start, const char *piece, size_t count, const char *closer,
                      const char *end, const char *message)
{
    for (size_t extra = 0; extra < 2; extra++) {
        byte_buffer file = {0};
        repeat(&file, start, 1);
        repeat(&file, piece, count + extra);
        repeat(&file, closer, closer[0] != '\0' ? count + extra : 0);
        repeat(&file, end, 1);
        struct transcript how = NODES();
        CHECK_FAILS(transcript_run(&how, (pith_bytes){file.items, file.count}),
                    extra > 0 ? STATUS_INVALID_ARGUMENT : 0, extra > 0 ? message : "");
        VECTOR_FREE(&how.rows);
        VECTOR_FREE(&file);
    }
}

static void limits(void)
{
    has_limit("{\"id\":1,\"a\":", "[", 63, "]", "}", "nested deeper than the limit of 64");
    has_limit("{\"id\":\"", "x", 1024, "", "\"}", "the id is longer than the limit of 1024");
    has_limit("{\"id\":1,\"a\":{\"", "x", 1022, "", "\":1}}", "longer than the limit of 1024");
    has_limit("\n", "{\"id\":1,\"p%zu\":1}\n", 65535, "", "\n", "f:65537: \"p65535\" is past");
    refuses(NODES(.endless = '['), "[{\"a\":", "f:1: the JSON is nested deeper");
    refuses(NODES(.endless = 'x'), "\n{\"a\":\"", "f:2: the row is longer than the limit of 256");
}

static void memory_runs_out(void)
{
    survives_short_memory(NODES(.input.name = "N", .skips_bad_rows = true),
                          "{\"id\":\"\\n\",\"labels\":[\"A\"],\"a\":{\"b\":[1],\"c\":[[]]}}\n{}\n"
                          "{\"id\":2,\"b\":{\"base64\":\"AA==\"}}");
}

int main(void)
{
    RUN(ids_are_text);
    RUN(scalars);
    RUN(arrays_and_objects);
    RUN(shapes_that_pith_writes);
    RUN(edges);
    RUN(timestamps);
    RUN(notes_name_each_field);
    RUN(layouts_change_nothing);
    RUN(malformed_files);
    RUN(bad_rows_are_skipped);
    RUN(rows_span_windows);
    RUN(limits);
    RUN(memory_runs_out);
    return tap_finish();
}
