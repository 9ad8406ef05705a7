/* libpith: a store for property graphs, records and text that answers queries on compressed data.
 *
 *     pith_db *db;
 *     pith_status status = pith_db_open("wordnet", NULL, &db);
 *
 *     pith_bytes id = pith_string("n02084071");
 *     pith_request request = {.op = PITH_NODE_GET, .node_get = {.ids = &id, .id_count = 1}};
 *     pith_query *query;
 *     status = pith_query_start(db, &request, &query);
 *
 *     const pith_rows *rows;
 *     while ((status = pith_query_next(query, &rows)) == NULL && rows != NULL) {
 *         ... rows->nodes[0] to rows->nodes[rows->count - 1] ...
 *     }
 *     pith_query_close(query);
 *     pith_db_close(db);
 *
 * These hold everywhere, unless a function says otherwise:
 *
 * - Errors. A function that can fail returns a pith_status. Besides the codes that it lists, it may
 *   give RESOURCE_EXHAUSTED (memory, disk or descriptors), PERMISSION_DENIED or UNAVAILABLE (the
 *   file system refused) and DATA_LOSS (a damaged file, which the message names).
 * - Threads. Any number of threads may share a pith_db. Other handles are for one at a time.
 * - Structs. Start from zero, as a designated initializer does: zero is the default of each field,
 *   including those that later versions put in the `reserved` space.
 * - Text. Ids and names are UTF-8. A pith_bytes has a length and need not end with a NUL.
 */
#ifndef PITH_H
#define PITH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PITH_API __attribute__((visibility("default")))
#define PITH_MUST_CHECK __attribute__((warn_unused_result))

#define PITH_MAX_ID_BYTES 1024
#define PITH_MAX_NAME_BYTES 1024 /* of a label, an edge type, a property or a text */
#define PITH_MAX_VALUE_BYTES (64 << 20)
#define PITH_MAX_NAMES 65535 /* property names, and as many edge types */
#define PITH_MAX_TERMS 1024  /* filters in a read, and as many labels, types or property names */
#define PITH_MAX_PATTERN_BYTES 8192 /* of a regular expression */
#define PITH_MAX_PATTERN_DEPTH 50   /* of groups in groups */
#define PITH_MAX_PATTERN_REPEAT 1000
#define PITH_MAX_PATTERN_STATES 20000 /* about its length with the repeats written out */
#define PITH_MAX_FILTER_PATTERNS 16   /* in one request */
#define PITH_MAX_MATCH_BYTES 16384    /* of one path query */
#define PITH_MAX_MATCH_QUERIES 64     /* in a union */
#define PITH_MAX_MATCH_TRIPLES 16     /* in one query, and as many variables */
#define PITH_MAX_PATH_STEPS 256       /* edge types in a path, with its repeats written out */
#define PITH_MAX_SHARDS 1024
#define PITH_MIN_MEMORY_BYTES (4 << 20)
#define PITH_MAX_REQUEST_ID_BYTES 128
#define PITH_REMEMBERED_REQUEST_IDS 131072
/* Request ids that pith makes for its own retries start with this byte. See docs/writes.md. */
#define PITH_AUTOMATIC_REQUEST_ID '\xff'

/* The library's version, such as "0.1.0". */
PITH_API const char *pith_version(void);

/* ---- Errors ---- */

/* NULL is success. The caller owns any other status, and frees it with pith_status_free. */
typedef struct pith_error *pith_status;

/* gRPC's codes, with its numbers. */
typedef enum pith_code {
    PITH_OK = 0,
    PITH_CANCELLED = 1,
    PITH_UNKNOWN = 2,
    PITH_INVALID_ARGUMENT = 3,
    PITH_DEADLINE_EXCEEDED = 4,
    PITH_NOT_FOUND = 5,
    PITH_ALREADY_EXISTS = 6,
    PITH_PERMISSION_DENIED = 7,
    PITH_RESOURCE_EXHAUSTED = 8,
    PITH_FAILED_PRECONDITION = 9,
    PITH_ABORTED = 10,
    PITH_OUT_OF_RANGE = 11,
    PITH_UNIMPLEMENTED = 12,
    PITH_INTERNAL = 13,
    PITH_UNAVAILABLE = 14,
    PITH_DATA_LOSS = 15,
    PITH_UNAUTHENTICATED = 16,
} pith_code;

PITH_API pith_code pith_status_code(pith_status status);
/* One line of UTF-8 without control characters. It lasts as long as the status. */
PITH_API const char *pith_status_message(pith_status status);
/* "NOT_FOUND" and so on. A static string. */
PITH_API const char *pith_code_name(pith_code code);
/* Makes a failure, for a callback to return. */
PITH_API pith_status pith_status_new(pith_code code, const char *message);
/* NULL is allowed. */
PITH_API void pith_status_free(pith_status status);

/* ---- Data ---- */

typedef struct pith_bytes {
    const char *data;
    size_t size;
} pith_bytes;

static inline pith_bytes pith_string(const char *text)
{
    pith_bytes bytes = {text, strlen(text)};
    return bytes;
}

typedef enum pith_type {
    PITH_STRING = 0,
    PITH_BYTES = 1,
    PITH_INT = 2,
    PITH_FLOAT = 3,
    PITH_BOOL = 4,
} pith_type;

typedef union pith_scalar {
    pith_bytes bytes; /* PITH_STRING and PITH_BYTES; either may hold any bytes */
    int64_t integer;
    double real;
    bool boolean;
} pith_scalar;

/* One scalar, or a list of scalars of one type. */
typedef struct pith_value {
    pith_type type;
    bool is_list;
    union {
        pith_scalar scalar;
        struct {
            const pith_scalar *items;
            size_t count;
        } list;
    };
} pith_value;

typedef struct pith_property {
    pith_bytes name;
    pith_value value;
} pith_property;

typedef struct pith_node {
    pith_bytes id;
    const pith_bytes *labels;
    size_t label_count;
    const pith_property *properties;
    size_t property_count;
} pith_node;

/* An edge of an undirected type keeps its ends in the order in which they were stored. */
typedef struct pith_edge {
    pith_bytes src;
    pith_bytes type;
    pith_bytes dst;
    bool has_timestamp;
    bool is_undirected; /* in a result; a write ignores it */
    int64_t timestamp;
    const pith_property *properties;
    size_t property_count;
} pith_edge;

typedef struct pith_neighbor {
    pith_bytes id;
    uint32_t hops;
} pith_neighbor;

typedef struct pith_path_node {
    pith_bytes id;
    double distance; /* from the first node: the hops, or the sum of the weights */
} pith_path_node;

/* One answer to a path query: a node for each selected variable. */
typedef struct pith_binding {
    const pith_bytes *names; /* without the "?"; the same in every row */
    const pith_bytes *ids;
    size_t count;
} pith_binding;

/* What an analysis found for a node: an int, a float, or a node's id as a string. */
typedef struct pith_node_value {
    pith_bytes id;
    bool has_value; /* false if the node was not reached */
    pith_value value;
} pith_node_value;

/* How many nodes have a value. */
typedef struct pith_bin {
    int64_t value;
    uint64_t count;
} pith_bin;

typedef struct pith_figure {
    pith_bytes name; /* "components", "effective_diameter", ... (docs/graphs.md) */
    double value;
} pith_figure;

/* How far an analysis has come. The last one is its summary. */
typedef struct pith_progress {
    bool is_done;
    pith_bytes stage; /* "computing", "writing" or "done" */
    uint64_t nodes;
    uint64_t steps;        /* that have ended */
    uint64_t active_nodes; /* after the last of them */
    uint64_t nodes_done;   /* in the step that is under way, or written */
    const pith_figure *figures;
    size_t figure_count;
    uint64_t reserved[4];
} pith_progress;

typedef struct pith_match {
    uint64_t offset;
    uint64_t length;
    /* Only with `with_lines`: its line without the break, cut 1,024 bytes from the match. */
    uint64_t line_offset;
    pith_bytes line;
} pith_match;

typedef enum pith_method {
    PITH_METHOD_AUTO = 0,
    PITH_METHOD_INDEX = 1, /* find the places where a match can be, and read around those */
    PITH_METHOD_SCAN = 2,  /* read it all */
} pith_method;

/* How one piece of a text would be searched. */
typedef struct pith_plan_step {
    uint64_t offset;
    uint64_t length;
    pith_method method;
    uint64_t index_steps; /* that planning took */
    uint64_t token_count; /* these three are for PITH_METHOD_INDEX */
    uint64_t places;
    pith_bytes tokens; /* the commonest, with their counts, for people */
    uint64_t reserved[4];
} pith_plan_step;

typedef struct pith_text_info {
    pith_bytes name;
    uint64_t length;
} pith_text_info;

typedef struct pith_component {
    pith_bytes name; /* "ids", "node_properties", "adjacency", ... */
    uint64_t bytes;
} pith_component;

typedef struct pith_stats {
    uint64_t nodes;
    uint64_t edges;
    uint64_t texts;
    uint64_t shards;
    uint64_t disk_bytes;              /* all the files of the database */
    uint64_t resident_bytes;          /* how much of them is in memory now */
    const pith_component *components; /* these add up to disk_bytes */
    size_t component_count;
    uint64_t memory_budget_bytes;
    const pith_component *memory; /* what uses the budget now: "pages", "layers", "logs", ... */
    size_t memory_count;
    uint64_t reserved[8];
} pith_stats;

/* How a shard spends memory on speed, from the least to the most. */
typedef enum pith_rung {
    PITH_RUNG_AUTO = 0,     /* in a setting: the sampling manager chooses */
    PITH_RUNG_PAGED = 1,    /* its pages are read on demand, and evicted when they are cold */
    PITH_RUNG_RATE_128 = 2, /* it is in memory, and its suffix arrays have this sampling rate */
    PITH_RUNG_RATE_64 = 3,
    PITH_RUNG_RATE_32 = 4,
    PITH_RUNG_RATE_16 = 5,
    PITH_RUNG_RATE_8 = 6,
    PITH_RUNG_RATE_4 = 7,
    PITH_RUNG_BLOCKS = 8, /* rate 4, and its strings and texts are in memory as LZ4 blocks too */
} pith_rung;

/* "auto", "paged", "128" to "4", or "blocks". A static string, or NULL if there is no such rung. */
PITH_API const char *pith_rung_name(pith_rung rung);

/* The counters start from 0 when the database is opened. */
typedef struct pith_shard_info {
    uint32_t shard;
    uint32_t core;        /* which actor owns it */
    uint32_t sample_rate; /* in use now; while it is paged, the rate that is stored */
    pith_rung rung;       /* now */
    pith_rung setting;
    bool is_changing;            /* its layers are being loaded or built */
    uint64_t queue_length;       /* requests that are waiting or running */
    double average_queue_length; /* over about the last half second */
    uint64_t requests;           /* a counter */
    uint64_t page_reads;         /* a counter of reads from disk, each of one page or more */
    uint64_t rung_changes;       /* a counter */
    uint64_t resident_bytes;     /* its pages, layers and log stores */
    uint64_t disk_bytes;         /* its segments and their block layers */
    uint64_t reserved[8];
} pith_shard_info;

/* ---- Requests ---- */

typedef enum pith_comparison {
    PITH_EQUAL = 0,
    PITH_NOT_EQUAL = 1,
    PITH_LESS = 2,
    PITH_LESS_EQUAL = 3,
    PITH_GREATER = 4,
    PITH_GREATER_EQUAL = 5,
    /* These three pass only strings and bytes. */
    PITH_STARTS_WITH = 6,
    PITH_CONTAINS = 7,
    PITH_MATCHES = 8, /* has a match for a regular expression; ^ and $ are the value's ends */
} pith_comparison;

/* A test of one property. `value` is read to suit what is stored: as a decimal number against a
 * number, bytewise against a string, and as "true" or "false" against a bool. A value that cannot
 * be read that way fails the test, as does a missing property. A list passes if any element does.
 */
typedef struct pith_filter {
    pith_bytes name;
    pith_comparison comparison;
    pith_bytes value;
} pith_filter;

/* Splits a word such as "age>=30" at its first operator. The filter points into `word`.
 * Errors: INVALID_ARGUMENT if there is no name or no operator, or for a bad pattern. */
PITH_API PITH_MUST_CHECK pith_status pith_filter_parse(pith_bytes word, pith_filter *filter);

typedef enum pith_direction {
    PITH_OUT = 0,
    PITH_IN = 1,
    PITH_BOTH = 2,
} pith_direction;

/* Which of a node's edges to follow. Undirected types are followed whatever the direction. */
typedef struct pith_walk {
    const pith_bytes *types; /* none means every type */
    size_t type_count;
    pith_direction direction;
} pith_walk;

/* An unknown type, label or property matches nothing. A request that starts from an unknown node
 * or text fails with NOT_FOUND, and a malformed one with INVALID_ARGUMENT. */
typedef enum pith_op {
    PITH_NODE_GET = 1,     /* node_get: nodes, in the order asked */
    PITH_NODE_FIND = 2,    /* node_find: ids, or nodes if `full` */
    PITH_EDGE_LIST = 3,    /* edge_list: edges, newest first, those without a timestamp last */
    PITH_NEIGHBORS = 4,    /* neighbors: the distinct nodes within reach, never the start */
    PITH_TEXT_EXTRACT = 5, /* text_extract: data, cut at the end of the text */
    PITH_TEXT_SEARCH = 6,  /* text_search: offsets, ascending, overlapping matches included */
    PITH_TEXT_LIST = 7,    /* texts, by name */
    PITH_STATS = 8,        /* one row of stats */

    /* Writes. Each is atomic, and is answered once it is durable and every later query sees it.
     * The answer is one row: 1 for a put, an add or an update, and for a delete how many it
     * removed. FAILED_PRECONDITION if the database is open only for reading. A write that fails
     * changes nothing, unless its message says otherwise. Once a write has begun, it is not
     * cancelled. */
    PITH_NODE_PUT = 9,     /* node: replaces its labels and properties; its edges stay */
    PITH_NODE_UPDATE = 10, /* node_update: NOT_FOUND if the node is absent */
    PITH_NODE_DELETE = 11, /* node: only its id; removes its edges too, at a cost for each */
    PITH_EDGE_ADD = 12,    /* edge: makes unknown ends, bare. An empty type is "edge". */
    PITH_EDGE_PUT = 13,    /* edge: the same, in place of every edge with these ends and type */
    PITH_EDGE_DELETE = 14, /* edge: only its ends and type; removes every such edge */
    PITH_TEXT_APPEND = 15, /* text_append: makes the text if need be; the first new byte's offset */
    PITH_TEXT_DELETE = 16, /* text_append: only its name */

    /* These two take time in proportion to the database, and give one row of stats. Queries and
     * writes go on meanwhile. */
    PITH_COMPACT = 17, /* compresses all that was written before it, and drops what was deleted */
    PITH_VERIFY = 18,  /* reads every file again, and checks it all. Errors: DATA_LOSS. */

    PITH_SHARD_LIST = 19, /* a row for each shard, in order */
    /* shard_set_rate: stores the setting, waits until the shards are on that rung, and gives their
     * rows. Errors: NOT_FOUND for the shard; RESOURCE_EXHAUSTED if the settings of all the shards
     * would not fit the memory budget; FAILED_PRECONDITION if the database is open for reading. */
    PITH_SHARD_SET_RATE = 20,

    PITH_EDGE_FIND = 21,     /* edge_find: edges, in any order */
    PITH_TEXT_RANGE = 22,    /* text_range: offsets, ascending */
    PITH_TEXT_WILDCARD = 23, /* text_wildcard: matches, in any order; they may overlap */
    PITH_TEXT_GREP = 24,     /* text_grep: matches, ascending; or with `explain`, plan steps */

    /* These fail with RESOURCE_EXHAUSTED if what they must remember does not fit the budget. */
    PITH_PATH = 25,     /* path: the nodes of one shortest path, in order; none if there is none */
    PITH_SUBGRAPH = 26, /* subgraph: edges, in any order */
    PITH_CROSS_EDGES = 27, /* cross_edges: edges, in any order */
    PITH_MATCH = 28,       /* match: distinct bindings, in any order */
    PITH_ANALYZE = 29,     /* analyze: what its `output` says */

    /* Data: all the nodes, edges and texts as they were at one moment, as a stream that an import
     * reads as PITH_INPUT_BACKUP (docs/backup.md). It is whole only if the query ends well.
     * Cost: it reads everything, in bounded memory. Queries and writes go on meanwhile. */
    PITH_BACKUP = 30,
} pith_op;

/* Cost: one index step for each byte of a string that is not dictionary-coded. */
typedef struct pith_node_get {
    const pith_bytes *ids;
    size_t id_count;
    const pith_bytes *properties; /* none means every property */
    size_t property_count;
} pith_node_get;

/* Cost: in proportion to the matches of the most selective filter or label. */
typedef struct pith_node_find {
    const pith_filter *filters; /* all must hold */
    size_t filter_count;
    const pith_bytes *labels; /* all must be present */
    size_t label_count;
    bool full;
} pith_node_find;

/* Cost: logarithmic in the node's degree, plus the rows. Counting does not visit the edges. */
typedef struct pith_edge_list {
    pith_bytes id;
    pith_walk walk;
    const pith_bytes *to; /* if any are given, the other end must be one of them */
    size_t to_count;
    bool has_since; /* bounds include both ends, and exclude edges without a timestamp */
    bool has_until;
    int64_t since;
    int64_t until;
    uint64_t offset; /* rows to skip */
} pith_edge_list;

/* Cost: in proportion to the edges that it follows. Large ones that are running at the same time
 * share their passes. The filters choose among the results, and run on the neighbours' shards. */
typedef struct pith_neighbors {
    pith_bytes id;
    pith_walk walk;
    const pith_filter *filters;
    size_t filter_count;
    uint32_t hops; /* how far to go; 0 is 1 */
} pith_neighbors;

/* Cost: in proportion to the edges near the two ends, since it searches from both. */
typedef struct pith_path {
    pith_bytes src;
    pith_bytes dst;
    pith_walk walk;
    bool has_max_hops;
    uint64_t max_hops;
    /* Optional: the property that gives each edge's length. An edge where it is no number is not
     * followed. INVALID_ARGUMENT if the search meets a length that is negative or NaN. */
    pith_bytes weight;
} pith_path;

/* The edges among the named nodes and all that are within `hops` of them, in either direction. */
typedef struct pith_subgraph {
    const pith_bytes *ids;
    size_t id_count;
    const pith_bytes *types; /* none means every type */
    size_t type_count;
    uint32_t hops;
} pith_subgraph;

/* The edges that have one end in each set, whichever way they point. Each is given once. */
typedef struct pith_cross_edges {
    const pith_bytes *left;
    size_t left_count;
    const pith_bytes *right;
    size_t right_count;
    const pith_bytes *types; /* none means every type */
    size_t type_count;
} pith_cross_edges;

/* The union of some path queries, such as "n02084071 hypernym+ ?x . ?y part_of ?x"
 * (docs/graphs.md). */
typedef struct pith_match_query {
    const pith_bytes *queries;
    size_t query_count;
    /* Variables, with or without their "?". None means those that all the queries have. */
    const pith_bytes *select;
    size_t select_count;
} pith_match_query;

/* docs/graphs.md defines each. The comments name the options that it takes. */
typedef enum pith_algorithm {
    PITH_BFS = 1,      /* source, direction */
    PITH_SSSP = 2,     /* source, direction, weight */
    PITH_PAGERANK = 3, /* damping, iterations, tolerance, start_from */
    PITH_RWR = 4,      /* the same, and source */
    PITH_WCC = 5,
    PITH_SCC = 6,
    PITH_CDLP = 7, /* iterations */
    PITH_LCC = 8,
    PITH_TRIANGLES = 9,
    PITH_KCORE = 10,
    PITH_DEGREE = 11, /* direction */
    PITH_RADIUS = 12,
    PITH_PROGRAM = 13, /* program */
} pith_algorithm;

/* "bfs" to "radius", or "program". A static string, or NULL if there is no such algorithm. */
PITH_API const char *pith_algorithm_name(pith_algorithm which);

typedef enum pith_output {
    PITH_OUTPUT_VALUES = 0,    /* a value for each node */
    PITH_OUTPUT_HISTOGRAM = 1, /* bins, ascending; only where the values are ints */
    PITH_OUTPUT_SUMMARY = 2,   /* one row of progress, the last */
} pith_output;

/* INVALID_ARGUMENT for an option that the algorithm does not take.
 * Cost: 16 bytes or more for each node, and passes over the edges, which need not fit in memory. */
typedef struct pith_analyze {
    pith_algorithm algorithm;
    pith_output output;
    const pith_bytes *types; /* none means every type */
    size_t type_count;
    bool undirected; /* follow every edge both ways */
    /* A streamed query then also gives pages of PITH_ROWS_PROGRESS, before its rows: a few a
     * second, and at the end the summary. */
    bool with_progress;
    bool has_top; /* only the `top` highest values, highest first */
    bool has_damping;
    bool has_iterations;
    pith_direction direction;
    uint64_t top;
    double damping;      /* from 0 to below 1; without has_damping, 0.85 */
    uint64_t iterations; /* exactly so many, or with a tolerance at most */
    double tolerance;    /* of the sum of the ranks' changes; 0 is 1e-9, or none with iterations */
    pith_bytes source;
    pith_bytes weight;     /* as for a path; empty is "weight" */
    pith_bytes start_from; /* optional: a property with earlier ranks */
    /* Optional: a property to store every node's value in, before the rows are given. It is unset
     * where there is no value. This is many writes, so a failure may leave some of them made.
     * FAILED_PRECONDITION if the database is open only for reading. */
    pith_bytes write;
    const struct pith_program *program;
} pith_analyze;

typedef struct pith_text_extract {
    pith_bytes name;
    uint64_t offset;
    uint64_t length;
} pith_text_extract;

/* Cost: in proportion to the string's length, plus the rows. Counting does not visit the matches.
 * With a limit, any that many of the matches are given. */
typedef struct pith_text_search {
    pith_bytes name;
    pith_bytes string; /* not empty */
} pith_text_search;

/* Cost: in proportion to the matches of the most selective filter; with none, to all the edges. */
typedef struct pith_edge_find {
    const pith_filter *filters; /* all must hold */
    size_t filter_count;
    const pith_bytes *types; /* none means every type */
    size_t type_count;
} pith_edge_find;

/* Where the text from there on is not below `low`, and its first high.size bytes are not above
 * `high`. Each has at most PITH_MAX_PATTERN_BYTES. Cost: as for a search. */
typedef struct pith_text_range {
    pith_bytes name;
    pith_bytes low;
    pith_bytes high;
} pith_text_range;

/* Each `suffix` that starts 0 to `gap` bytes after a `prefix` ends. Neither is empty.
 * Cost: in proportion to the rarer of the two if the gap is short, and otherwise to both. */
typedef struct pith_text_wildcard {
    pith_bytes name;
    pith_bytes prefix;
    pith_bytes suffix;
    uint64_t gap;
} pith_text_wildcard;

/* The leftmost-longest matches within each line, that are not empty and do not overlap. The pattern
 * is POSIX extended syntax in UTF-8, with \d \w \s \b (docs/search.md), and is not empty.
 * Cost: in proportion to the places of its rarest part, and at most linear in the text. */
typedef struct pith_text_grep {
    pith_bytes name;
    pith_bytes pattern;
    bool ignore_case;
    bool with_lines;
    bool explain;       /* give the plan, and do not run it */
    pith_method method; /* the index is used only where the pattern has a part that it can find */
} pith_text_grep;

/* A name that is both set and unset is unset. */
typedef struct pith_node_update {
    pith_bytes id;
    const pith_property *properties;
    size_t property_count;
    const pith_bytes *unset;
    size_t unset_count;
} pith_node_update;

typedef struct pith_text_append {
    pith_bytes name;
    pith_bytes data; /* at most PITH_MAX_VALUE_BYTES */
} pith_text_append;

typedef struct pith_shard_set_rate {
    bool all; /* in place of `shard` */
    uint32_t shard;
    pith_rung setting;
} pith_shard_set_rate;

typedef struct pith_request {
    pith_op op;
    /* These three apply to the ops that find, list or search. With `count`, the result is one row:
     * how many rows there would have been. */
    bool count;
    bool has_limit;
    uint64_t limit;
    /* Fails with DEADLINE_EXCEEDED this long after it was started. 0 is no deadline. */
    uint64_t timeout_ms;
    /* Optional, for a write: any bytes that no other write uses. If a write with this id has
     * succeeded, its answer is given again and nothing changes; INVALID_ARGUMENT if it was a
     * different write. The latest PITH_REMEMBERED_REQUEST_IDS are remembered, across restarts. */
    pith_bytes request_id;
    union {
        uint64_t reserved[24];
        pith_node_get node_get;
        pith_node_find node_find;
        pith_edge_list edge_list;
        pith_neighbors neighbors;
        pith_text_extract text_extract;
        pith_text_search text_search;
        pith_node node;
        pith_node_update node_update;
        pith_edge edge;
        pith_text_append text_append;
        pith_shard_set_rate shard_set_rate;
        pith_edge_find edge_find;
        pith_text_range text_range;
        pith_text_wildcard text_wildcard;
        pith_text_grep text_grep;
        pith_path path;
        pith_subgraph subgraph;
        pith_cross_edges cross_edges;
        pith_match_query match;
        pith_analyze analyze;
    };
} pith_request;

/* ---- Results ---- */

typedef enum pith_row_kind {
    PITH_ROWS_NODES = 1,
    PITH_ROWS_IDS = 2,
    PITH_ROWS_EDGES = 3,
    PITH_ROWS_NEIGHBORS = 4,
    PITH_ROWS_COUNT = 5,
    PITH_ROWS_OFFSETS = 6,
    PITH_ROWS_DATA = 7, /* consecutive pieces of one run of bytes */
    PITH_ROWS_TEXTS = 8,
    PITH_ROWS_STATS = 9,
    PITH_ROWS_CHANGED = 10, /* in `counts` */
    PITH_ROWS_SHARDS = 11,
    PITH_ROWS_MATCHES = 12,
    PITH_ROWS_PLAN = 13,
    PITH_ROWS_PATH = 14,
    PITH_ROWS_BINDINGS = 15,
    PITH_ROWS_VALUES = 16,
    PITH_ROWS_BINS = 17,
    PITH_ROWS_PROGRESS = 18,
} pith_row_kind;

/* Some rows of a result, all of one kind. */
typedef struct pith_rows {
    pith_row_kind kind;
    size_t count;
    union {
        const void *items;
        const pith_node *nodes;
        const pith_bytes *ids;
        const pith_edge *edges;
        const pith_neighbor *neighbors;
        const uint64_t *counts;
        const uint64_t *offsets;
        const pith_bytes *data;
        const pith_text_info *texts;
        const pith_stats *stats;
        const pith_shard_info *shards;
        const pith_match *matches;
        const pith_plan_step *plan_steps;
        const pith_path_node *path_nodes;
        const pith_binding *bindings;
        const pith_node_value *values;
        const pith_bin *bins;
        const pith_progress *progress;
    };
} pith_rows;

/* The kind of row that a request gives, or 0 if its op is unknown. */
PITH_API pith_row_kind pith_request_row_kind(const pith_request *request);

/* True for the ops from PITH_NODE_PUT to PITH_TEXT_DELETE. */
PITH_API bool pith_op_is_write(pith_op op);

/* ---- Databases ---- */

typedef struct pith_db pith_db;

typedef enum pith_open_mode {
    PITH_OPEN_READ = 0,
    PITH_OPEN_WRITE = 1,  /* one process at a time */
    PITH_OPEN_CREATE = 2, /* for writing, and makes an empty database if there is none */
    /* The same, but a database that this call made is removed again if it is closed unchanged. */
    PITH_OPEN_CREATE_IF_WRITTEN = 3,
} pith_open_mode;

typedef struct pith_open_options {
    pith_open_mode mode;
    uint32_t cores; /* actor threads; 0 is one for each core that the process may use */
    bool preload;   /* keep in memory all that the budget allows, and not only what is used */
    /* Answer writes before they are synced. If the machine fails, those of the last second may be
     * lost, newest first and each whole. None is lost if only the process does. */
    bool relaxed;
    /* The memory budget, at least PITH_MIN_MEMORY_BYTES. 0 is three quarters of the cgroup's limit
     * or of the machine's memory. Each open database has its own. */
    uint64_t memory_bytes;
    uint64_t reserved[8];
} pith_open_options;

/* Opens the database in a directory and starts its threads. `options` may be NULL.
 * Errors: NOT_FOUND if there is no database; FAILED_PRECONDITION if another process has it open
 * for writing, if a newer version wrote it, or if the directory to create it in holds other files.
 * Cost: reads the manifest, each segment's table of contents and the recent writes in the logs, and
 * no other data unless `preload`. A database that is open for reading stays as it was then. */
PITH_API PITH_MUST_CHECK pith_status pith_db_open(const char *directory,
                                                  const pith_open_options *options, pith_db **db);

/* Syncs the logs, stops the threads and frees the handle. Close every query first. NULL is allowed.
 */
PITH_API void pith_db_close(pith_db *db);

/* ---- Queries ---- */

typedef struct pith_query pith_query;

/* Starts a request. The request, and all that it points to, must last until pith_query_close.
 * The request's own errors come from pith_query_next. */
PITH_API PITH_MUST_CHECK pith_status pith_query_start(pith_db *db, const pith_request *request,
                                                      pith_query **query);

/* Waits for the next page of rows, which is never empty, or sets *rows to NULL at the end. The page
 * lasts until the next call or pith_query_close. The query does no work while a page is held, so a
 * result of any length takes bounded memory. An error may follow some pages, and ends the query. */
PITH_API PITH_MUST_CHECK pith_status pith_query_next(pith_query *query, const pith_rows **rows);

/* Makes an unfinished query stop with CANCELLED. Any thread, until pith_query_close is called. */
PITH_API void pith_query_cancel(pith_query *query);

/* Stops the query if it is still running, and frees it. NULL is allowed. */
PITH_API void pith_query_close(pith_query *query);

/* ---- Batches ---- */

typedef struct pith_batch pith_batch;

/* A request's whole result, or its failure and no rows. The batch owns both. */
typedef struct pith_answer {
    pith_status status;
    pith_rows rows;
} pith_answer;

#define PITH_MAX_BATCH_REQUESTS 65536
#define PITH_MAX_BATCH_BYTES (256 << 20)

/* Runs requests together and waits for them all. They share their trips to the shards, their index
 * walks and their syncs, so this is the fastest way to do many small things.
 *
 * The writes come first, in order. Those that succeed become durable and visible all at once; one
 * that is refused does not stop the others. Then the reads run, and see them. A read that would
 * take the answers past PITH_MAX_BATCH_BYTES fails alone, with RESOURCE_EXHAUSTED.
 * Errors: RESOURCE_EXHAUSTED for more than PITH_MAX_BATCH_REQUESTS. */
PITH_API PITH_MUST_CHECK pith_status pith_batch_run(pith_db *db, const pith_request *requests,
                                                    size_t count, pith_batch **batch);

/* The answer to requests[index]. It lasts until pith_batch_free. */
PITH_API const pith_answer *pith_batch_answer(const pith_batch *batch, size_t index);

/* NULL is allowed. */
PITH_API void pith_batch_free(pith_batch *batch);

/* ---- Vertex programs ----
 *
 * Every algorithm of PITH_ANALYZE is a program of gather-apply-scatter steps, and PITH_PROGRAM runs
 * yours. Each node has a value, and is active or not. In a step, the active nodes scatter a message
 * along their edges, each node gathers what arrives, and `apply` gives it its new value and says
 * whether it is active in the next step. tools/examples/heat.c is a whole program.
 *
 * A program runs on the database's own threads, with about 100 KiB of stack. It must not block, or
 * call the database in any other way. The callbacks run on several threads at once, each for
 * different nodes. The pith_graph functions are for `run` alone. Besides what they list, they give
 * CANCELLED and DEADLINE_EXCEEDED, and after any failure `run` must return it. */

/* The graph as it was when the query began, with the edges of the request's types. */
typedef struct pith_graph pith_graph;

typedef union pith_word {
    double real;
    uint64_t bits;
} pith_word;

/* What the callbacks of a step add up. */
typedef struct pith_totals {
    double sums[2];        /* they start at 0 */
    double least;          /* it starts at infinity */
    uint64_t active_nodes; /* set when the step ends */
    uint64_t reserved[4];
} pith_totals;

enum {
    PITH_WAY_OUT = 1,
    PITH_WAY_IN = 2,
};

/* A node, as a callback sees it. It lasts until the callback returns. */
typedef struct pith_vertex {
    uint64_t index;     /* its own, below pith_graph_index_bound; not every index has a node */
    pith_word value;    /* 0 at first */
    pith_totals totals; /* of some of the nodes; the step combines them in a fixed order */

    /* For PITH_GATHER_NEIGHBORS. */
    size_t neighbor_count;
    const uint64_t *neighbors; /* their indexes, which ascend if the step `is_simple` */
    const uint8_t *ways;       /* if it `is_simple`: which ways the edges with each point */
    const pith_word *messages; /* by index, if the step has `scatter`; 0 for an inactive node */
} pith_vertex;

typedef enum pith_gather {
    PITH_GATHER_SUM = 0, /* of reals, each times its edge's weight; 0 if there are none */
    PITH_GATHER_MIN = 1, /* of reals, each plus its edge's weight; infinity if there are none */
    PITH_GATHER_OR = 2,  /* of bits */
    /* These two look at the edges by which a message could arrive, from active nodes or not. */
    PITH_GATHER_COUNT = 3,     /* how many there are, as a real */
    PITH_GATHER_NEIGHBORS = 4, /* that, and where they come from */
} pith_gather;

typedef struct pith_step {
    pith_direction direction; /* in which messages travel; both, if the request is `undirected` */
    pith_gather gather;
    bool is_simple; /* without loops, and with one edge between two nodes however many there are */
    bool applies_to_all; /* also to the nodes that gathered nothing */
    /* For MIN and OR: a new value may be sent on within the step. It saves steps where only the
     * fixed point matters. */
    bool is_asynchronous;
    pith_bytes weight; /* optional, for SUM and MIN: as for a path. Not with `is_simple`. */
    pith_word (*scatter)(void *context, const pith_vertex *vertex); /* NULL sends the value */
    /* Optional: false spares the node its gather and its `apply`. */
    bool (*listens)(void *context, const pith_vertex *vertex);
    bool (*apply)(void *context, pith_vertex *vertex, pith_word gathered);
    void *context;
    uint64_t reserved[4];
} pith_step;

/* How the values that a program leaves are read. One that is not finite is no value. */
typedef enum pith_result {
    PITH_RESULT_FLOAT = 0,
    PITH_RESULT_INT = 1,  /* a whole real */
    PITH_RESULT_NODE = 2, /* a node's index as a real; `top` ranks by how many nodes share it */
} pith_result;

typedef struct pith_program {
    pith_status (*run)(pith_graph *graph, void *context);
    void *context;
    pith_result result;
    uint64_t reserved[4];
} pith_program;

PITH_API uint64_t pith_graph_node_count(const pith_graph *graph);
PITH_API uint64_t pith_graph_index_bound(const pith_graph *graph);

/* Errors: NOT_FOUND. */
PITH_API PITH_MUST_CHECK pith_status pith_graph_find(pith_graph *graph, pith_bytes id,
                                                     uint64_t *index);

/* Zeroed memory that counts against the budget, and lasts until `run` returns. */
PITH_API PITH_MUST_CHECK pith_status pith_graph_array(pith_graph *graph, uint64_t count,
                                                      size_t item_size, void **array);

/* Sets each node's value to one of its properties, or to NaN where that is no number. */
PITH_API PITH_MUST_CHECK pith_status pith_graph_load(pith_graph *graph, pith_bytes property);

/* Calls `visit` for every node. It may set the value, and says whether the node is active. `totals`
 * may be NULL, here and below. */
PITH_API PITH_MUST_CHECK pith_status pith_graph_visit(pith_graph *graph,
                                                      bool (*visit)(void *context,
                                                                    pith_vertex *vertex),
                                                      void *context, pith_totals *totals);

/* A node that `apply` is not called for keeps its value, and is not active.
 * Errors: INVALID_ARGUMENT for a malformed step, or a bad weight.
 * Cost: the edges of the active nodes, or one pass over those of the listeners if that is less. */
PITH_API PITH_MUST_CHECK pith_status pith_graph_step(pith_graph *graph, const pith_step *step,
                                                     pith_totals *totals);

/* Repeats the step until no node is active. */
PITH_API PITH_MUST_CHECK pith_status pith_graph_settle(pith_graph *graph, const pith_step *step);

/* Sets a figure of the progress and the summary. The name must last as long as the query.
 * Errors: INVALID_ARGUMENT past 8 names. */
PITH_API PITH_MUST_CHECK pith_status pith_graph_report(pith_graph *graph, const char *name,
                                                       double value);

/* For `apply` or `visit`: memory, not zeroed, until it returns or asks again. If it is NULL, the
 * step will fail, and the callback should return. */
PITH_API void *pith_vertex_scratch(pith_vertex *vertex, size_t count, size_t item_size);

/* An `apply` or a `visit` that runs long calls this every few microseconds, to let other queries
 * run. If it is false, the step will fail, and the callback should return. */
PITH_API bool pith_vertex_yield(pith_vertex *vertex);

/* ---- Import ---- */

typedef enum pith_input_kind {
    PITH_INPUT_NODES = 1,
    PITH_INPUT_EDGES = 2,
    PITH_INPUT_TEXT = 3,
    /* What PITH_BACKUP gave, as it is or compressed with gzip or zstd. It must be the only input,
     * without `undirected`, `unique` and `reject`. A sample rate of 0 is then the backup's own.
     * Errors: DATA_LOSS if it is damaged or cut short; FAILED_PRECONDITION if the database has
     * data, or a newer version wrote the backup. */
    PITH_INPUT_BACKUP = 4,
} pith_input_kind;

typedef enum pith_format {
    PITH_FORMAT_AUTO = 0,
    PITH_FORMAT_CSV = 1,  /* with any delimiter, and any system's header */
    PITH_FORMAT_LIST = 2, /* of vertices or edges, with no header */
    PITH_FORMAT_MATRIX_MARKET = 3,
    PITH_FORMAT_JSON_LINES = 4,
    PITH_FORMAT_GRAPHML = 5,
} pith_format;

typedef enum pith_date_order {
    PITH_DATES_AUTO = 0,
    PITH_DATES_DAY_FIRST = 1,
    PITH_DATES_MONTH_FIRST = 2,
} pith_date_order;

/* How to read a file of nodes or edges, where its content does not say (docs/import.md). */
typedef struct pith_reading {
    pith_format format;
    pith_date_order date_order;
    char delimiter;
    const char *encoding; /* a name that iconv knows */
    const char *columns;  /* NAME[:TYPE],... */
    /* The columns that have these roles, by name. */
    const char *id;
    const char *src;
    const char *dst;
    const char *timestamp;
    uint64_t reserved[8];
} pith_reading;

typedef struct pith_input {
    pith_input_kind kind;
    /* The nodes' label, the type of edges that have none of their own, or the text's name. NULL
     * gives no label, the type "edge", or the last component of `path`. */
    const char *name;
    /* The file to read. With `read`, only what messages call the input. */
    const char *path;
    /* Optional: gives up to `capacity` bytes, or 0 at the end. Inputs are read once, in order, on
     * the thread that called pith_db_import. */
    pith_status (*read)(void *context, char *buffer, size_t capacity, size_t *size);
    void *context;
    uint64_t size_hint; /* with `read`: the size for progress reports, or 0 if it is unknown */
    pith_reading reading;
    uint64_t reserved[8];
} pith_input;

typedef enum pith_import_stage {
    PITH_IMPORT_READING = 1,  /* counted in bytes */
    PITH_IMPORT_SORTING = 2,  /* counted in steps */
    PITH_IMPORT_BUILDING = 3, /* likewise */
} pith_import_stage;

typedef struct pith_import_progress {
    pith_import_stage stage;
    uint64_t done;
    uint64_t total; /* 0 if it is unknown */
} pith_import_progress;

typedef struct pith_rejected_row {
    const char *path;
    uint64_t line;
    const char *reason;
    pith_bytes text; /* as it was decoded, without its line end; empty where a format has no rows */
    uint64_t reserved[4];
} pith_rejected_row;

typedef struct pith_import_options {
    const pith_input *inputs;
    size_t input_count;
    bool undirected; /* every edge type of this import */
    uint32_t shards; /* for an empty database; 0 is one for each core */
    /* A power of two from 4 (fast) to 128 (small); 0 is the last given, or 32. */
    uint32_t sample_rate;
    /* Both are optional, and are called on the calling thread. `progress` is called several times a
     * second, and cancels the import by returning false. `note` is given one line for each input,
     * which says how it was understood. */
    bool (*progress)(void *context, const pith_import_progress *progress);
    void (*note)(void *context, const char *line);
    void *context;
    /* Number the new nodes by cluster, which makes the edges smaller where the ids do not already
     * follow the graph. Ids do not change. */
    bool reorder;
    /* The last edge of each source, type and destination takes the place of the others, those in
     * the database included. */
    bool unique;
    bool strict;  /* an edge to an id that is in no file of nodes, nor in the database, is a bad row
                   */
    bool dry_run; /* read and check it all, and give the summary, but add nothing */
    /* Optional: a bad row is then left out, and given to this, on the calling thread, in place of
     * failing the import. A failure that it returns does that. */
    pith_status (*reject)(void *context, const pith_rejected_row *row);
    uint64_t reserved[16];
} pith_import_options;

/* What an import added. */
typedef struct pith_import_summary {
    uint64_t nodes;      /* that were not there before */
    uint64_t bare_nodes; /* those among `nodes` that only edges named */
    uint64_t edges;
    uint64_t texts;
    uint64_t input_bytes;
    uint64_t disk_bytes;
    uint64_t rows; /* of nodes and edges that were read, bad ones included */
    uint64_t rejected_rows;
    uint64_t replaced_edges; /* with `unique`: of the inputs, and of the database */
    uint64_t reserved[8];
} pith_import_summary;

/* Adds the inputs, all or nothing, and returns when they are durable and visible. A row for a node
 * that exists replaces its labels and properties. Queries go on meanwhile; writes wait while the
 * graph is compressed; imports take turns. `summary` may be NULL.
 * Errors: INVALID_ARGUMENT for a malformed input, with its path and line; NOT_FOUND for a missing
 * file; ALREADY_EXISTS for a text's name; FAILED_PRECONDITION if the database is open for reading,
 * or would have an edge type both directed and undirected; CANCELLED.
 * Cost: at most half the memory budget, and temporary disk space of a few times the inputs' size.
 */
PITH_API PITH_MUST_CHECK pith_status pith_db_import(pith_db *db, const pith_import_options *options,
                                                    pith_import_summary *summary);

#ifdef __cplusplus
}
#endif

#endif
