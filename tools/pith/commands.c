#include "tools/pith/commands.h"

#include <assert.h>

#include "runtime/memory.h"
#include "store/base/bytes.h"
#include "tools/pith/batch.h"
#include "tools/pith/import.h"
#include "tools/pith/serve.h"
#include "tools/pith/top.h"
#include "tools/pith/translate.h"

#define TAKES(value_kind, name) .kind = (value_kind), .value_name = (name)
#define TAKES_MANY(name) TAKES(VALUE_TEXT, name), .repeats = true
#define TAKES_NUMBER(name, low, high) TAKES(VALUE_UNSIGNED, name), .least = (low), .most = (high)

static const struct option options[] = {
    [OPTION_CORES] = {"--cores", TAKES_NUMBER("N", 1, PITH_MAX_SHARDS),
                      .help = "actor threads (default: one for each core)"},
    [OPTION_COUNT] = {"--count", .help = "print the number of rows in place of the rows"},
    /* In the order of pith_direction. */
    [OPTION_DIRECTION] = {"--direction", TAKES(VALUE_CHOICE, "out|in|both"),
                          .help = "which way the edges point (default: out)"},
    [OPTION_EDGES] = {"--edges", TAKES_MANY("[TYPE=]FILE"),
                      .help = "edges; TYPE is for those that have none"},
    [OPTION_EXPLAIN] = {"--explain", .help = "print the plan in place of the matches"},
    [OPTION_FILE] = {"--file", TAKES(VALUE_TEXT, "FILE"),
                     .help = "take the bytes from FILE; - is standard input"},
    [OPTION_FULL] = {"--full", .help = "print whole nodes, not just their ids"},
    [OPTION_HELP] = {"--help", "-h", .help = "show this help"},
    [OPTION_HEX] = {"--hex", .help = "take the strings as hexadecimal bytes"},
    [OPTION_HOPS] = {"--hops", TAKES_NUMBER("K", 1, UINT32_MAX),
                     .help = "how far to go; only 1 is supported"},
    [OPTION_IGNORE_CASE] = {"--ignore-case", "-i", .help = "let a letter match its other cases"},
    [OPTION_INTERVAL] = {"--interval", TAKES(VALUE_DURATION, "TIME"),
                         .help = "between frames, such as 500ms (default: 1s)"},
    [OPTION_ITERATIONS] = {"--iterations", TAKES_NUMBER("N", 1, UINT64_MAX),
                           .help = "stop after N frames"},
    [OPTION_JSON] = {"--json", .help = "print JSON Lines"},
    [OPTION_LABEL] = {"--label", TAKES_MANY("L"), .help = "only nodes that have this label"},
    [OPTION_LIMIT] = {"--limit", TAKES_NUMBER("N", 0, UINT64_MAX), .help = "stop after N rows"},
    [OPTION_LISTEN] = {"--listen", TAKES(VALUE_TEXT, "HOST:PORT"),
                       .help = "default: " SERVE_DEFAULT_ADDRESS "; port 0 picks one"},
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
    [OPTION_REQUEST_ID] = {"--request-id", TAKES(VALUE_TEXT, "ID"),
                           .help = "a retry with the same ID is applied only once"},
    [OPTION_SAMPLE_RATE] = {"--sample-rate", TAKES_NUMBER("N", 4, 128),
                            .help = "power of two, 4 (fast) to 128 (small); default: 32"},
    [OPTION_SET_LABEL] = {"--label", TAKES_MANY("L"), .help = "give the node this label"},
    [OPTION_SHARDS] = {"--shards", TAKES_NUMBER("N", 1, PITH_MAX_SHARDS),
                       .help = "for a new database (default: one for each core)"},
    [OPTION_SINCE] = {"--since", TAKES(VALUE_SIGNED, "TS"),
                      .help = "only edges with a timestamp of TS or more"},
    [OPTION_TEXT] = {"--text", TAKES_MANY("[NAME=]FILE"),
                     .help = "a text; NAME defaults to the file's"},
    [OPTION_TIMEOUT] = {"--timeout", TAKES(VALUE_DURATION, "TIME"),
                        .help = "give up after TIME, such as 500ms, 2s or 1m"},
    [OPTION_TIMESTAMP] = {"--timestamp", TAKES(VALUE_SIGNED, "TS"),
                          .help = "a 64-bit integer in any unit (default: none)"},
    [OPTION_TO] = {"--to", TAKES_MANY("ID"), .help = "only edges whose other end is ID"},
    [OPTION_TYPE] = {"--type", TAKES_MANY("T"), .help = "only edges of this type"},
    [OPTION_UNDIRECTED] = {"--undirected", .help = "make this import's edge types undirected"},
    [OPTION_UNSET] = {"--unset", TAKES_MANY("NAME"), .help = "remove this property"},
    [OPTION_UNTIL] = {"--until", TAKES(VALUE_SIGNED, "TS"),
                      .help = "only edges with a timestamp of TS or less"},
    [OPTION_WHERE] = {"--where", TAKES_MANY("FILTER"), .help = "only nodes that pass FILTER"},
};

/* The first is only for commands that can open a directory. */
static const enum option_id common_options[] = {OPTION_MEMORY, OPTION_JSON, OPTION_HELP};

#define WALK_OPTIONS OPTION_TYPE, OPTION_DIRECTION
#define SELECT_OPTIONS WALK_OPTIONS, OPTION_TO, OPTION_SINCE, OPTION_UNTIL
#define RESULT_OPTIONS OPTION_LIMIT, OPTION_COUNT, OPTION_TIMEOUT
#define WRITE_OPTIONS OPTION_REQUEST_ID, OPTION_RELAXED, OPTION_TIMEOUT

#define PROP_HELP                                                                 \
    "A PROP is NAME=VALUE for a string, or NAME:TYPE=VALUE, where TYPE is int,\n" \
    "float, bool, string or bytes (in base64). NAME:TYPE[]=A;B is a list."

#define FILTER_HELP                                                                  \
    "A FILTER is NAME OP VALUE as one word, where OP is = != < <= > >=, or for\n"    \
    "strings ^= (starts with), *= (contains) or ~ (has a match for a regular\n"      \
    "expression). All the filters must hold. A missing property fails, and a list\n" \
    "passes if any of its elements does."

const struct command commands[] = {
    {
        .name = "import",
        .options = {OPTION_NODES, OPTION_EDGES, OPTION_TEXT, OPTION_UNDIRECTED, OPTION_SHARDS,
                    OPTION_SAMPLE_RATE},
        .summary = "Load nodes, edges and texts from files",
        .details = "Creates the database or adds to it, and loads all the files or nothing.\n"
                   "Nodes and edges are CSV with a header, or lists without one. A FILE of - is\n"
                   "standard input, and one that starts with / or ./ is never split at an =.",
        .example = "pith import people.db --nodes Person=people.csv --edges knows=knows.csv",
        .run = import_run,
    },
    {
        .name = "serve",
        .needs_directory = true,
        .options = {OPTION_LISTEN, OPTION_CORES, OPTION_RELAXED},
        .summary = "Serve a database over gRPC",
        .details = "Creates an empty database if there is none. Prints \"listening on HOST:PORT\"\n"
                   "once it is ready, and stops on SIGINT or SIGTERM.",
        .example = "pith serve people.db --listen 127.0.0.1:7484",
        .run = serve_run,
    },
    {
        .name = "stats",
        .options = {OPTION_TIMEOUT},
        .summary = "Show what a database holds, and the space that it takes",
        .example = "pith stats people.db",
        .translate = translate_stats,
    },
    {
        .name = "compact",
        .options = {OPTION_TIMEOUT},
        .summary = "Compress recent writes, and free the space of deleted data",
        .details = "A server goes on answering meanwhile. Prints what stats would, afterwards.",
        .example = "pith compact people.db",
        .translate = translate_compact,
    },
    {
        .name = "verify",
        .options = {OPTION_TIMEOUT},
        .summary = "Read every file of a database, and check it for damage",
        .details = "Damage fails with DATA_LOSS and the file's name. Nothing is changed.",
        .example = "pith verify people.db",
        .translate = translate_verify,
    },
    {
        .name = "batch",
        .options = {OPTION_RELAXED, OPTION_TIMEOUT},
        .summary = "Run queries and writes from standard input, one a line",
        .details = "A line is a JSON array of a command's words, without pith and DB. Its answer\n"
                   "is one line, {\"rows\":[...]} or {\"error\":{\"code\":...,\"message\":...}}.\n"
                   "Writes that are sent without waiting for their answers share a sync.",
        .example = "echo '[\"edge\",\"list\",\"ada\",\"--limit\",10]' | pith batch people.db",
        .run = batch_run,
    },
    {
        .name = "node get",
        .arguments = {{"ID", ARITY_ONE_OR_MORE}},
        .options = {OPTION_PROPS, OPTION_TIMEOUT},
        .summary = "Show nodes by id",
        .example = "pith node get people.db ada bo --props city,age",
        .translate = translate_node_get,
    },
    {
        .name = "node find",
        .arguments = {{"FILTER", ARITY_ANY}},
        .options = {OPTION_LABEL, OPTION_FULL, RESULT_OPTIONS},
        .summary = "Find nodes by property and label",
        .details = FILTER_HELP,
        .example = "pith node find people.db city=Ithaca 'age>=30' --label Person",
        .translate = translate_node_find,
    },
    {
        .name = "node put",
        .arguments = {{"ID", ARITY_ONE}, {"PROP", ARITY_ANY}},
        .options = {OPTION_SET_LABEL, WRITE_OPTIONS},
        .summary = "Create a node, or replace its labels and properties",
        .details = "The node's edges stay.\n" PROP_HELP,
        .example = "pith node put people.db di --label Person city=Oslo age:int=30",
        .translate = translate_node_put,
    },
    {
        .name = "node update",
        .arguments = {{"ID", ARITY_ONE}, {"PROP", ARITY_ANY}},
        .options = {OPTION_UNSET, WRITE_OPTIONS},
        .summary = "Set and remove some of a node's properties",
        .details = "Fails with NOT_FOUND if there is no such node.\n" PROP_HELP,
        .example = "pith node update people.db di age:int=31 --unset city",
        .translate = translate_node_update,
    },
    {
        .name = "node delete",
        .arguments = {{"ID", ARITY_ONE}},
        .options = {WRITE_OPTIONS},
        .summary = "Delete a node and its edges",
        .details = "Prints 1, or 0 if there was no such node.",
        .example = "pith node delete people.db di",
        .translate = translate_node_delete,
    },
    {
        .name = "edge list",
        .arguments = {{"ID", ARITY_ONE}},
        .options = {SELECT_OPTIONS, OPTION_OFFSET, RESULT_OPTIONS},
        .summary = "List a node's edges, newest first",
        .details = "Edges without a timestamp come last, and are outside every time bound.",
        .example = "pith edge list people.db ada --type knows --limit 10",
        .translate = translate_edge_list,
    },
    {
        .name = "edge count",
        .arguments = {{"ID", ARITY_ONE}},
        .options = {SELECT_OPTIONS, OPTION_TIMEOUT},
        .summary = "Count a node's edges",
        .example = "pith edge count people.db ada --direction both --since 1700000000",
        .translate = translate_edge_count,
    },
    {
        .name = "edge find",
        .arguments = {{"FILTER", ARITY_ANY}},
        .options = {OPTION_TYPE, RESULT_OPTIONS},
        .summary = "Find edges by property and type",
        .details = FILTER_HELP,
        .example = "pith edge find people.db 'note^=sch' --type knows",
        .translate = translate_edge_find,
    },
    {
        .name = "edge add",
        .arguments =
            {{"SRC", ARITY_ONE}, {"TYPE", ARITY_ONE}, {"DST", ARITY_ONE}, {"PROP", ARITY_ANY}},
        .options = {OPTION_TIMESTAMP, WRITE_OPTIONS},
        .summary = "Add one more edge",
        .details = "An end that is no node yet becomes one.\n" PROP_HELP,
        .example = "pith edge add people.db bo knows cy --timestamp 1700000000 note=work",
        .translate = translate_edge_add,
    },
    {
        .name = "edge put",
        .arguments =
            {{"SRC", ARITY_ONE}, {"TYPE", ARITY_ONE}, {"DST", ARITY_ONE}, {"PROP", ARITY_ANY}},
        .options = {OPTION_TIMESTAMP, WRITE_OPTIONS},
        .summary = "Add an edge in place of all with its ends and type",
        .details = "An end that is no node yet becomes one.\n" PROP_HELP,
        .example = "pith edge put people.db bo knows cy weight:float=0.5",
        .translate = translate_edge_put,
    },
    {
        .name = "edge delete",
        .arguments = {{"SRC", ARITY_ONE}, {"TYPE", ARITY_ONE}, {"DST", ARITY_ONE}},
        .options = {WRITE_OPTIONS},
        .summary = "Delete every edge with these ends and type",
        .details = "Prints how many there were.",
        .example = "pith edge delete people.db bo knows cy",
        .translate = translate_edge_delete,
    },
    {
        .name = "neighbors",
        .arguments = {{"ID", ARITY_ONE}},
        .options = {WALK_OPTIONS, OPTION_HOPS, OPTION_WHERE, RESULT_OPTIONS},
        .summary = "List the distinct nodes one hop from a node",
        .details = FILTER_HELP,
        .example = "pith neighbors people.db ada --type knows --where city=Ithaca",
        .translate = translate_neighbors,
    },
    {
        .name = "text extract",
        .arguments = {{"NAME", ARITY_ONE}, {"OFFSET", ARITY_ONE}, {"LENGTH", ARITY_ONE}},
        .options = {OPTION_TIMEOUT},
        .summary = "Print a range of a text's bytes",
        .details = "The range is cut at the end of the text. The bytes are raw, except that on a\n"
                   "terminal control characters other than newline and tab are escaped.",
        .example = "pith text extract books.db alice 0 200",
        .translate = translate_text_extract,
    },
    {
        .name = "text count",
        .arguments = {{"NAME", ARITY_ONE}, {"STRING", ARITY_ONE}},
        .options = {OPTION_HEX, OPTION_TIMEOUT},
        .summary = "Count a string's occurrences in a text",
        .details = "Occurrences that overlap each count.",
        .example = "pith text count books.db alice 'White Rabbit'",
        .translate = translate_text_count,
    },
    {
        .name = "text search",
        .arguments = {{"NAME", ARITY_ONE}, {"STRING", ARITY_ONE}},
        .options = {OPTION_HEX, RESULT_OPTIONS},
        .summary = "List the offsets of a string in a text",
        .details = "Offsets ascend. With --limit they may be any N of the matches.",
        .example = "pith text search books.db alice 'White Rabbit' --limit 10",
        .translate = translate_text_search,
    },
    {
        .name = "text range",
        .arguments = {{"NAME", ARITY_ONE}, {"LOW", ARITY_ONE}, {"HIGH", ARITY_ONE}},
        .options = {OPTION_HEX, RESULT_OPTIONS},
        .summary = "List the offsets where a text sorts between two strings",
        .details = "From each offset on, the text is not below LOW, and as many bytes as HIGH has\n"
                   "are not above HIGH. Offsets ascend. With --limit they may be any N of them.",
        .example = "pith text range books.db alice Rab Rat",
        .translate = translate_text_range,
    },
    {
        .name = "text wildcard",
        .arguments =
            {{"NAME", ARITY_ONE}, {"PREFIX", ARITY_ONE}, {"SUFFIX", ARITY_ONE}, {"GAP", ARITY_ONE}},
        .options = {OPTION_HEX, RESULT_OPTIONS},
        .summary = "Find one string shortly after another",
        .details =
            "Prints an offset and a length for each SUFFIX that starts 0 to GAP bytes after\n"
            "a PREFIX ends. Matches may overlap, and come in any order.",
        .example = "pith text wildcard books.db alice White Rabbit 20",
        .translate = translate_text_wildcard,
    },
    {
        .name = "text grep",
        .arguments = {{"NAME", ARITY_ONE}, {"REGEX", ARITY_ONE}},
        .options = {OPTION_IGNORE_CASE, OPTION_HEX, OPTION_EXPLAIN, OPTION_METHOD, RESULT_OPTIONS},
        .summary = "Search a text by regular expression",
        .details = "REGEX is POSIX extended syntax in UTF-8, with \\d \\w \\s and \\b. Prints the\n"
                   "lines that match, or with --json each match's offset and length. --limit and\n"
                   "--count are about matches, not lines.",
        .example = "pith text grep books.db alice -i '(white|march) (rabbit|hare)'",
        .translate = translate_text_grep,
    },
    {
        .name = "text list",
        .options = {RESULT_OPTIONS},
        .summary = "List the texts and their lengths",
        .example = "pith text list books.db",
        .translate = translate_text_list,
    },
    {
        .name = "text append",
        .arguments = {{"NAME", ARITY_ONE}, {"STRING", ARITY_OPTIONAL}},
        .options = {OPTION_HEX, OPTION_FILE, WRITE_OPTIONS},
        .summary = "Add bytes to the end of a text, creating it if need be",
        .details = "Takes STRING or --file, of at most 64 MiB, and adds no line end. Prints the\n"
                   "offset of the first new byte.",
        .example = "pith text append books.db alice 'THE END'",
        .translate = translate_text_append,
    },
    {
        .name = "text delete",
        .arguments = {{"NAME", ARITY_ONE}},
        .options = {WRITE_OPTIONS},
        .summary = "Delete a text",
        .details = "Prints 1, or 0 if there was no such text.",
        .example = "pith text delete books.db alice",
        .translate = translate_text_delete,
    },
    {
        .name = "shard list",
        .options = {OPTION_TIMEOUT},
        .summary = "Show each shard's rate, queue and memory",
        .details = "All but the setting and the size on disk describe the process that answers,\n"
                   "so give a server's address to see its load.",
        .example = "pith shard list people.db",
        .translate = translate_shard_list,
    },
    {
        .name = "shard set-rate",
        .arguments = {{"SHARD|all", ARITY_ONE}, {"RATE|auto", ARITY_ONE}},
        .options = {OPTION_TIMEOUT},
        .summary = "Fix a shard's sampling rate, or let its load choose",
        .details = "From the least memory to the most speed, RATE is paged, 128, 64, 32, 16, 8, 4\n"
                   "or blocks. The setting is stored. Prints the shards once they have reached it.",
        .example = "pith shard set-rate people.db all 8",
        .translate = translate_shard_set_rate,
    },
    {
        .name = "top",
        .needs_server = true,
        .options = {OPTION_INTERVAL, OPTION_ITERATIONS, OPTION_TIMEOUT},
        .summary = "Watch each shard's load, queue, rate and memory",
        .details = "DB is a server's address. On a terminal the view is redrawn in place, and q\n"
                   "quits. Anywhere else, each frame is one more table.",
        .example = "pith top grpc://127.0.0.1:7484 --interval 500ms",
        .run = top_run,
    },
    {0},
};

const struct option *option_get(enum option_id id)
{
    assert(id > OPTION_NONE && id < COUNT_OF(options));
    return &options[id];
}

enum option_id command_option(const struct command *command, size_t index)
{
    size_t own_count = 0;
    while (command->options[own_count] != OPTION_NONE) {
        own_count++;
    }
    if (index < own_count) {
        return command->options[index];
    }
    index = index - own_count + (command->needs_server ? 1 : 0);
    return index < COUNT_OF(common_options) ? common_options[index] : OPTION_NONE;
}

const char *command_database_name(const struct command *command)
{
    return command->needs_directory ? "DIR" : "DB";
}

bool command_is_in_group(const struct command *command, pith_bytes group)
{
    const char *blank = strchr(command->name, ' ');
    return blank != NULL &&
           bytes_equal(group, (pith_bytes){command->name, (size_t)(blank - command->name)});
}

/* How many of the words make up the command's name, or 0 if they do not name it. */
static size_t match_name(const struct command *command, const pith_bytes *words, size_t count)
{
    const char *blank = strchr(command->name, ' ');
    if (blank == NULL) {
        return count >= 1 && bytes_equal(words[0], pith_string(command->name)) ? 1 : 0;
    }
    bool matches = count >= 2 && command_is_in_group(command, words[0]) &&
                   bytes_equal(words[1], pith_string(blank + 1));
    return matches ? 2 : 0;
}

const struct command *command_find(const pith_bytes *words, size_t count, size_t *words_taken)
{
    for (const struct command *command = commands; command->name != NULL; command++) {
        *words_taken = match_name(command, words, count);
        if (*words_taken > 0) {
            return command;
        }
    }
    return NULL;
}
