#include "tools/pith/options.h"

#include <assert.h>

#include "runtime/memory.h"
#include "tools/pith/serve.h"

#define TAKES(value_kind, name) .kind = (value_kind), .value_name = (name)
#define TAKES_MANY(name) TAKES(VALUE_TEXT, name), .repeats = true
#define TAKES_NUMBER(name, low, high) TAKES(VALUE_UNSIGNED, name), .least = (low), .most = (high)

static const struct option options[] = {
    [OPTION_BOTH_WAYS] = {"--undirected", .help = "follow every edge both ways"},
    [OPTION_CORES] = {"--cores", TAKES_NUMBER("N", 1, PITH_MAX_SHARDS),
                      .help = "actor threads (default: one for each core)"},
    [OPTION_COUNT] = {"--count", .help = "print the number of rows in place of the rows"},
    [OPTION_DAMPING] = {"--damping", TAKES(VALUE_REAL, "X"),
                        .help = "from 0 to below 1 (default: 0.85)"},
    /* In the order of pith_direction. */
    [OPTION_DIRECTION] = {"--direction", TAKES(VALUE_CHOICE, "out|in|both"),
                          .help = "which way the edges point (default: out)"},
    [OPTION_EDGES] = {"--edges", TAKES_MANY("[TYPE=]FILE"),
                      .help = "edges; TYPE is for those that have none"},
    [OPTION_EXPLAIN] = {"--explain", .help = "print the plan in place of the matches"},
    [OPTION_FILE] = {"--file", TAKES(VALUE_TEXT, "FILE"),
                     .help = "take the bytes from FILE; - is standard input"},
    /* In the order of enum document_format. */
    [OPTION_FORMAT] = {"--format", TAKES(VALUE_CHOICE, "dot|graphml"),
                       .help = "print a document that has the nodes too"},
    [OPTION_FULL] = {"--full", .help = "print whole nodes, not just their ids"},
    [OPTION_HELP] = {"--help", "-h", .help = "show this help"},
    [OPTION_HEX] = {"--hex", .help = "take the strings as hexadecimal bytes"},
    [OPTION_HISTOGRAM] = {"--histogram", .help = "print how many nodes have each value"},
    [OPTION_HOPS] = {"--hops", TAKES_NUMBER("K", 1, UINT32_MAX),
                     .help = "how far to go (default: 1)"},
    [OPTION_IGNORE_CASE] = {"--ignore-case", "-i", .help = "let a letter match its other cases"},
    [OPTION_INTERVAL] = {"--interval", TAKES(VALUE_DURATION, "TIME"),
                         .help = "between frames, such as 500ms (default: 1s)"},
    [OPTION_ITERATIONS] = {"--iterations", TAKES_NUMBER("N", 1, UINT64_MAX),
                           .help = "stop after N frames"},
    [OPTION_JSON] = {"--json", .help = "print JSON Lines"},
    [OPTION_LABEL] = {"--label", TAKES_MANY("L"), .help = "only nodes that have this label"},
    [OPTION_LEFT] = {"--left", TAKES_MANY("ID"), .help = "a node of one set"},
    [OPTION_LIMIT] = {"--limit", TAKES_NUMBER("N", 0, UINT64_MAX), .help = "stop after N rows"},
    [OPTION_LISTEN] = {"--listen", TAKES(VALUE_TEXT, "HOST:PORT"),
                       .help = "default: " SERVE_DEFAULT_ADDRESS "; port 0 picks one"},
    [OPTION_MARGIN_HOPS] = {"--hops", TAKES_NUMBER("K", 0, UINT32_MAX),
                            .help = "take the nodes within K hops too (default: 0)"},
    [OPTION_MAX_HOPS] = {"--max-hops", TAKES_NUMBER("K", 0, UINT64_MAX),
                         .help = "only a path of at most K edges"},
    [OPTION_MEMORY] = {"--memory", TAKES(VALUE_SIZE, "SIZE"), .least = PITH_MIN_MEMORY_BYTES,
                       .help = "memory budget for a directory, such as 512M or 4G"},
    /* In the order of pith_method. */
    [OPTION_METHOD] = {"--method", TAKES(VALUE_CHOICE, "auto|index|scan"),
                       .help = "how to search (default: auto)"},
    [OPTION_NODES] = {"--nodes", TAKES_MANY("[LABEL=]FILE"), .help = "nodes; each is given LABEL"},
    [OPTION_OFFSET] = {"--offset", TAKES_NUMBER("N", 0, UINT64_MAX),
                       .help = "skip the first N rows"},
    [OPTION_PROPS] = {"--props", TAKES_MANY("A,B"), .help = "print only these properties"},
    [OPTION_RELAXED] = {"--relaxed", .help = "answer writes before they are synced to disk"},
    [OPTION_REORDER] = {"--reorder", .help = "cluster the nodes, so that edges compress better"},
    [OPTION_REQUEST_ID] = {"--request-id", TAKES(VALUE_TEXT, "ID"),
                           .help = "a retry with the same ID is applied only once"},
    [OPTION_RIGHT] = {"--right", TAKES_MANY("ID"), .help = "a node of the other set"},
    [OPTION_ROUNDS] = {"--iterations", TAKES_NUMBER("N", 0, UINT64_MAX),
                       .help = "exactly N, or with --tolerance at most N"},
    [OPTION_SAMPLE_RATE] = {"--sample-rate", TAKES_NUMBER("N", 4, 128),
                            .help = "power of two, 4 (fast) to 128 (small); default: 32"},
    [OPTION_SELECT] = {"--select", TAKES_MANY("X,Y"), .help = "print only these variables"},
    [OPTION_SET_LABEL] = {"--label", TAKES_MANY("L"), .help = "give the node this label"},
    [OPTION_SHARDS] = {"--shards", TAKES_NUMBER("N", 1, PITH_MAX_SHARDS),
                       .help = "for a new database (default: one for each core)"},
    [OPTION_SINCE] = {"--since", TAKES(VALUE_SIGNED, "TS"),
                      .help = "only edges with a timestamp of TS or more"},
    [OPTION_SOURCE] = {"--source", TAKES(VALUE_TEXT, "ID"), .help = "the node to start from"},
    [OPTION_START_FROM] = {"--start-from", TAKES(VALUE_TEXT, "PROP"),
                           .help = "begin from the ranks that are stored in PROP"},
    [OPTION_SUMMARY] = {"--summary", .help = "print only the figures of the whole graph"},
    [OPTION_TEXT] = {"--text", TAKES_MANY("[NAME=]FILE"),
                     .help = "a text; NAME defaults to the file's"},
    [OPTION_TIMEOUT] = {"--timeout", TAKES(VALUE_DURATION, "TIME"),
                        .help = "give up after TIME, such as 500ms, 2s or 1m"},
    [OPTION_TIMESTAMP] = {"--timestamp", TAKES(VALUE_SIGNED, "TS"),
                          .help = "a 64-bit integer in any unit (default: none)"},
    [OPTION_TO] = {"--to", TAKES_MANY("ID"), .help = "only edges whose other end is ID"},
    [OPTION_TOLERANCE] = {"--tolerance", TAKES(VALUE_REAL, "X"),
                          .help = "stop when ranks change by less (default: 1e-9)"},
    [OPTION_TOP] = {"--top", TAKES_NUMBER("N", 0, UINT64_MAX),
                    .help = "print the N highest values, highest first"},
    [OPTION_TYPE] = {"--type", TAKES_MANY("T"), .help = "only edges of this type"},
    [OPTION_UNDIRECTED] = {"--undirected", .help = "make this import's edge types undirected"},
    [OPTION_UNSET] = {"--unset", TAKES_MANY("NAME"), .help = "remove this property"},
    [OPTION_UNTIL] = {"--until", TAKES(VALUE_SIGNED, "TS"),
                      .help = "only edges with a timestamp of TS or less"},
    [OPTION_WEIGHT] = {"--weight", TAKES(VALUE_TEXT, "PROP"),
                       .help = "the property that gives an edge's length"},
    [OPTION_WHERE] = {"--where", TAKES_MANY("FILTER"), .help = "only nodes that pass FILTER"},
    [OPTION_WRITE] = {"--write", TAKES(VALUE_TEXT, "PROP"),
                      .help = "store every node's value in PROP"},
};

const struct option *option_get(enum option_id id)
{
    assert(id > OPTION_NONE && id < COUNT_OF(options));
    return &options[id];
}
