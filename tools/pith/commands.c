#include "tools/pith/commands.h"

#include "tools/pith/backup.h"
#include "tools/pith/batch.h"
#include "tools/pith/cluster.h"
#include "tools/pith/export.h"
#include "tools/pith/import.h"
#include "tools/pith/restore.h"
#include "tools/pith/serve.h"
#include "tools/pith/top.h"
#include "tools/pith/translate.h"

#define READING_OPTIONS                                                                       \
    OPTION_INPUT_FORMAT, OPTION_ENCODING, OPTION_DELIMITER, OPTION_COLUMNS, OPTION_ID_COLUMN, \
        OPTION_SRC_COLUMN, OPTION_DST_COLUMN, OPTION_TIMESTAMP_COLUMN, OPTION_DATE_ORDER
#define WALK_OPTIONS OPTION_TYPE, OPTION_DIRECTION
#define SELECT_OPTIONS WALK_OPTIONS, OPTION_TO, OPTION_SINCE, OPTION_UNTIL
#define RESULT_OPTIONS OPTION_LIMIT, OPTION_COUNT, OPTION_TIMEOUT
#define WRITE_OPTIONS OPTION_REQUEST_ID, OPTION_RELAXED, OPTION_TIMEOUT

#define ACCESS_OPTIONS OPTION_TLS_CERT, OPTION_TLS_KEY, OPTION_TOKENS, OPTION_INSECURE
#define MONITOR_OPTIONS OPTION_METRICS, OPTION_LOG_FORMAT, OPTION_LOG_LEVEL, OPTION_SLOW_QUERY
#define MEMBER_OPTIONS                                                              \
    OPTION_ETCD, OPTION_ETCD_CA, OPTION_ETCD_CERT, OPTION_ETCD_KEY, OPTION_PEER_CA, \
        OPTION_CLUSTER, OPTION_ADVERTISE, OPTION_LEASE, OPTION_GRACE, OPTION_REPAIR_RATE
#define CHANGE_OPTIONS OPTION_NO_WAIT, OPTION_TIMEOUT

#define WAIT_HELP "Ctrl-C or the timeout ends only the waiting: the change goes on."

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
        .options = {OPTION_NODES, OPTION_EDGES, OPTION_TEXT, OPTION_TEXTS, READING_OPTIONS,
                    OPTION_UNDIRECTED, OPTION_UNIQUE, OPTION_STRICT, OPTION_SKIP_BAD_ROWS,
                    OPTION_REJECTS, OPTION_DRY_RUN, OPTION_SHARDS, OPTION_SAMPLE_RATE,
                    OPTION_REORDER},
        .summary = "Load nodes, edges and texts from files",
        .details = "Creates the database or adds to it, and loads all the files or nothing.\n"
                   "Formats are recognised from the content. A FILE of - is standard input, and\n"
                   "one that starts with / or ./ is never split at an =.\n"
                   "The options from --format to --date-order are for every file that they can\n"
                   "concern. To aim one at one file, start its value with FILE=: --id a.csv=key.",
        .example = "pith import people.db --nodes Person=people.csv --edges knows=knows.csv",
        .run = import_run,
    },
    {
        .name = "export",
        .arguments = {{"DIR", ARITY_ONE}},
        .options = {OPTION_EXPORT_FORMAT, OPTION_SPREADSHEET},
        .summary = "Write the nodes, edges and texts to files",
        .details = "Makes DIR if need be, and overwrites nothing. Prints the command that loads\n"
                   "the files again, and warns of anything that the format cannot hold.",
        .example = "pith export people.db people-files --format jsonl",
        .run = export_run,
    },
    {
        .name = "backup",
        .arguments = {{"DIR", ARITY_ONE}},
        .summary = "Copy a database, as it is at one moment, to a folder",
        .details = "A server or a cluster goes on answering meanwhile. DIR is on this machine.",
        .example = "pith backup people.db people-backup",
        .run = backup_run,
    },
    {
        .name = "restore",
        .has_database_last = true,
        .arguments = {{"BACKUP", ARITY_ONE}},
        .options = {OPTION_SHARDS, OPTION_SAMPLE_RATE, OPTION_VERIFY_ONLY},
        .summary = "Check a backup, and fill a new database from it",
        .example = "pith restore people-backup restored.db",
        .run = restore_run,
    },
    {
        .name = "serve",
        .needs_directory = true,
        .options = {OPTION_LISTEN, OPTION_CORES, OPTION_RELAXED, ACCESS_OPTIONS, OPTION_MAX_CALLS,
                    MONITOR_OPTIONS, MEMBER_OPTIONS},
        .summary = "Serve a database over gRPC",
        .details =
            "Creates an empty database if there is none. Prints \"listening on HOST:PORT\"\n"
            "once it is ready, and stops on SIGINT or SIGTERM. With --etcd it is a member of\n"
            "a cluster; the options from there to --repair-rate are only for that.",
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
        .summary = "Compress recent writes, and free deleted data's space",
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
        .summary = "List the distinct nodes within some hops of a node",
        .details = "--where chooses among the results, not the way to them.\n" FILTER_HELP,
        .example = "pith neighbors people.db ada --type knows --hops 2 --where city=Ithaca",
        .translate = translate_neighbors,
    },
    {
        .name = "path",
        .arguments = {{"SRC", ARITY_ONE}, {"DST", ARITY_ONE}},
        .options = {WALK_OPTIONS, OPTION_MAX_HOPS, OPTION_WEIGHT, RESULT_OPTIONS},
        .summary = "List the nodes along a shortest path",
        .details =
            "Prints nothing if there is no path. With --weight it is the lightest path, and\n"
            "each node has its distance. An edge without that property is not followed.",
        .example = "pith path people.db cy bo --direction both --max-hops 6",
        .translate = translate_path,
    },
    {
        .name = "subgraph",
        .arguments = {{"ID", ARITY_ONE_OR_MORE}},
        .options = {OPTION_TYPE, OPTION_MARGIN_HOPS, OPTION_FORMAT, RESULT_OPTIONS},
        .summary = "List the edges among some nodes and those near them",
        .details = "Hops go in either direction, so --hops 1 gives a node's egonet.",
        .example = "pith subgraph people.db ada --hops 1 --format dot",
        .translate = translate_subgraph,
    },
    {
        .name = "cross-edges",
        .options = {OPTION_LEFT, OPTION_RIGHT, OPTION_TYPE, RESULT_OPTIONS},
        .summary = "List the edges between two sets of nodes",
        .details = "They may point either way. Repeat --left and --right for each id.",
        .example = "pith cross-edges people.db --left ada --right bo --right cy",
        .translate = translate_cross_edges,
    },
    {
        .name = "match",
        .arguments = {{"QUERY", ARITY_ONE_OR_MORE}},
        .options = {OPTION_SELECT, RESULT_OPTIONS},
        .summary = "Find the nodes that are joined by patterns of edges",
        .details =
            "A QUERY is triples joined by \" . \", each END PATH END. An END is ?variable, an\n"
            "id or a quoted id. A PATH is made of edge types, as in SPARQL: a/b a|b ^a a* a+\n"
            "a? a{2,4} and parentheses. Several queries are a union. The rows are distinct.",
        .example = "pith match people.db 'bo knows+ ?x . ?x likes ?y' --select x,y",
        .translate = translate_match,
    },
    {
        .name = "analyze",
        .arguments = {{"ALGORITHM", ARITY_ONE}},
        .options = {OPTION_TYPE, OPTION_BOTH_WAYS, OPTION_TOP, OPTION_HISTOGRAM, OPTION_SUMMARY,
                    OPTION_WRITE, OPTION_SOURCE, OPTION_DIRECTION, OPTION_WEIGHT, OPTION_DAMPING,
                    OPTION_ROUNDS, OPTION_TOLERANCE, OPTION_START_FROM, RESULT_OPTIONS},
        .summary = "Compute a value for every node: rank, component and more",
        .details = "ALGORITHM  value, and its own options\n"
                   "bfs        hops from --source, or null; --direction\n"
                   "sssp       distance from --source, or null; --direction, --weight (weight)\n"
                   "pagerank   rank; --damping, --iterations, --tolerance, --start-from\n"
                   "rwr        the same, for a random walk that restarts at --source\n"
                   "wcc, scc   one node of the weak or strong component\n"
                   "cdlp       community, by label propagation; --iterations (10)\n"
                   "lcc        local clustering coefficient\n"
                   "triangles  triangles through the node\n"
                   "kcore      core number\n"
                   "degree     edges; --direction\n"
                   "radius     estimated effective radius; the summary has the diameter",
        .example = "pith analyze people.db pagerank --top 10 --write rank",
        .translate = translate_analyze,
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
                   "quits. Anywhere else, each frame is one more table. On a cluster it shows the\n"
                   "health, the members and each replica.",
        .example = "pith top grpc://127.0.0.1:7484 --interval 500ms",
        .run = top_run,
    },
    {
        .name = "cluster init",
        .needs_server = true,
        .options = {OPTION_CLUSTER_SHARDS, OPTION_REPLICAS, CHANGE_OPTIONS},
        .summary = "Make a cluster of the servers that are waiting",
        .details =
            "DB is the address of any of them. Waits until the cluster is healthy.\n" WAIT_HELP,
        .example = "pith cluster init grpc://127.0.0.1:7484 --shards 12 --replicas 3",
        .run = cluster_init_run,
    },
    {
        .name = "cluster status",
        .needs_server = true,
        .options = {OPTION_TIMEOUT},
        .summary = "Show a cluster's health, members and replicas",
        .details = "A cluster is healthy when every shard has all its replicas in sync. The exit\n"
                   "status is 0 whether or not it is.",
        .example = "pith cluster status grpc://127.0.0.1:7484 --json",
        .run = cluster_status_run,
    },
    {
        .name = "cluster drain",
        .needs_server = true,
        .arguments = {{"MEMBER", ARITY_ONE}},
        .options = {OPTION_CANCEL, CHANGE_OPTIONS},
        .summary = "Move a member's replicas to the others",
        .details = "MEMBER is an id or an address. Waits until it has no replicas.\n" WAIT_HELP,
        .example = "pith cluster drain grpc://127.0.0.1:7484 127.0.0.1:7486",
        .run = cluster_drain_run,
    },
    {
        .name = "cluster remove",
        .needs_server = true,
        .arguments = {{"MEMBER", ARITY_ONE}},
        .options = {CHANGE_OPTIONS},
        .summary = "Take a member out of a cluster for good",
        .details = "MEMBER is an id or an address. Drain it first, unless it is dead. Does not\n"
                   "wait for replicas to be rebuilt.",
        .example = "pith cluster remove grpc://127.0.0.1:7484 127.0.0.1:7486",
        .run = cluster_remove_run,
    },
    {
        .name = "cluster rebalance",
        .needs_server = true,
        .options = {CHANGE_OPTIONS},
        .summary = "Spread the replicas evenly over the members",
        .details = "Waits until no replica is moving.\n" WAIT_HELP,
        .example = "pith cluster rebalance grpc://127.0.0.1:7484 --timeout 10m",
        .run = cluster_rebalance_run,
    },
    {
        .name = "cluster set-replicas",
        .needs_server = true,
        .arguments = {{"N", ARITY_ONE}},
        .options = {CHANGE_OPTIONS},
        .summary = "Change how many replicas each shard has",
        .details = "Waits until no replica is moving.\n" WAIT_HELP,
        .example = "pith cluster set-replicas grpc://127.0.0.1:7484 3",
        .run = cluster_set_replicas_run,
    },
    {0},
};
