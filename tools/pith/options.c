#include "tools/pith/options.h"

#include <assert.h>
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "cluster/map.h"
#include "runtime/memory.h"
#include "tools/pith/serve.h"

#define TAKES(value_kind, name) .kind = (value_kind), .value_name = (name)
#define TAKES_MANY(name) TAKES(VALUE_TEXT, name), .repeats = true
#define TAKES_NUMBER(name, low, high) TAKES(VALUE_UNSIGNED, name), .least = (low), .most = (high)

static const struct option options[] = {
    [OPTION_ADVERTISE] = {"--advertise", TAKES(VALUE_TEXT, "HOST:PORT"), .is_setting = true,
                          .help = "where the other members reach this server"},
    [OPTION_BOTH_WAYS] = {"--undirected", .help = "follow every edge both ways"},
    [OPTION_CA] = {"--ca", TAKES(VALUE_TEXT, "FILE"), .is_setting = true,
                   .help = "use TLS, and trust this authority's servers"},
    [OPTION_CANCEL] = {"--cancel", .help = "let the member hold replicas again"},
    [OPTION_CLUSTER] = {"--cluster", TAKES(VALUE_TEXT, "NAME"), .is_setting = true,
                        .help = "which cluster in that etcd (default: " SERVE_DEFAULT_CLUSTER ")"},
    [OPTION_CLUSTER_SHARDS] = {"--shards", TAKES_NUMBER("N", 1, PITH_MAX_SHARDS),
                               .help = "how many shards (default: 4 for each server)"},
    [OPTION_COLUMNS] = {"--columns", TAKES_MANY("A,B:int"), .help = "name the columns of a file"},
    [OPTION_CONFIG] = {"--config", TAKES(VALUE_TEXT, "FILE"),
                       .help = "read settings from lines of name = value"},
    [OPTION_CORES] = {"--cores", TAKES_NUMBER("N", 1, PITH_MAX_SHARDS), .is_setting = true,
                      .help = "actor threads (default: one for each core)"},
    [OPTION_COUNT] = {"--count", .help = "print the number of rows in place of the rows"},
    [OPTION_DAMPING] = {"--damping", TAKES(VALUE_REAL, "X"),
                        .help = "from 0 to below 1 (default: 0.85)"},
    [OPTION_DATE_ORDER] = {"--date-order", TAKES_MANY("dmy|mdy"),
                           .help = "whether the day or the month comes first"},
    [OPTION_DELIMITER] = {"--delimiter", TAKES_MANY("CHAR"),
                          .help = "what separates cells: a character, tab or space"},
    /* In the order of pith_direction. */
    [OPTION_DIRECTION] = {"--direction", TAKES(VALUE_CHOICE, "out|in|both"),
                          .help = "which way the edges point (default: out)"},
    [OPTION_DRY_RUN] = {"--dry-run", .help = "read and check it all, but add nothing"},
    [OPTION_DST_COLUMN] = {"--dst", TAKES_MANY("COLUMN"),
                           .help = "the column of the edges' destinations"},
    [OPTION_EDGES] = {"--edges", TAKES_MANY("[TYPE=]FILE"),
                      .help = "edges; TYPE is for those that have none"},
    [OPTION_ENCODING] = {"--encoding", TAKES_MANY("NAME"),
                         .help = "such as utf-8, utf-16le or windows-1252"},
    [OPTION_ETCD] = {"--etcd", TAKES(VALUE_TEXT, "HOST:PORT[,...]"), .is_setting = true,
                     .help = "join the cluster that this etcd coordinates"},
    [OPTION_ETCD_CA] = {"--etcd-ca", TAKES(VALUE_TEXT, "FILE"), .is_setting = true,
                        .help = "use TLS to etcd, and trust this authority"},
    [OPTION_ETCD_CERT] = {"--etcd-cert", TAKES(VALUE_TEXT, "FILE"), .is_setting = true,
                          .help = "the certificate to show to etcd"},
    [OPTION_ETCD_KEY] = {"--etcd-key", TAKES(VALUE_TEXT, "FILE"), .is_setting = true,
                         .help = "the private key of --etcd-cert"},
    [OPTION_EXPLAIN] = {"--explain", .help = "print the plan in place of the matches"},
    /* In the order of `formats` in export.c. */
    [OPTION_EXPORT_FORMAT] = {"--format", TAKES(VALUE_CHOICE, "csv|jsonl|graphml"),
                              .help = "default: csv"},
    [OPTION_FILE] = {"--file", TAKES(VALUE_TEXT, "FILE"),
                     .help = "take the bytes from FILE; - is standard input"},
    /* In the order of enum document_format. */
    [OPTION_FORMAT] = {"--format", TAKES(VALUE_CHOICE, "dot|graphml"),
                       .help = "print a document that has the nodes too"},
    [OPTION_FULL] = {"--full", .help = "print whole nodes, not just their ids"},
    [OPTION_GRACE] = {"--grace", TAKES_NUMBER("SECONDS", 0, UINT32_MAX), .is_setting = true,
                      .help = "rebuild a dead server's replicas after (default: 60)"},
    [OPTION_HELP] = {"--help", "-h", .help = "show this help"},
    [OPTION_HEX] = {"--hex", .help = "take the strings as hexadecimal bytes"},
    [OPTION_HISTOGRAM] = {"--histogram", .help = "print how many nodes have each value"},
    [OPTION_HOPS] = {"--hops", TAKES_NUMBER("K", 1, UINT32_MAX),
                     .help = "how far to go (default: 1)"},
    [OPTION_ID_COLUMN] = {"--id", TAKES_MANY("COLUMN"), .help = "the column of the nodes' ids"},
    [OPTION_IGNORE_CASE] = {"--ignore-case", "-i", .help = "let a letter match its other cases"},
    [OPTION_INPUT_FORMAT] = {"--format", TAKES_MANY("FORMAT"),
                             .choices = "csv|tsv|list|mtx|jsonl|graphml",
                             .help = "csv, tsv, list, mtx, jsonl or graphml"},
    [OPTION_INSECURE] = {"--insecure", .is_setting = true,
                         .help = "listen beyond loopback without TLS and tokens"},
    [OPTION_INTERVAL] = {"--interval", TAKES(VALUE_DURATION, "TIME"),
                         .help = "between frames, such as 500ms (default: 1s)"},
    [OPTION_ITERATIONS] = {"--iterations", TAKES_NUMBER("N", 1, UINT64_MAX),
                           .help = "stop after N frames"},
    [OPTION_JSON] = {"--json", .help = "print JSON Lines"},
    [OPTION_LABEL] = {"--label", TAKES_MANY("L"), .help = "only nodes that have this label"},
    [OPTION_LEASE] = {"--lease", TAKES_NUMBER("SECONDS", 1, 600), .is_setting = true,
                      .help = "how long a silent server stays a member (default: 5)"},
    [OPTION_LEFT] = {"--left", TAKES_MANY("ID"), .help = "a node of one set"},
    [OPTION_LIMIT] = {"--limit", TAKES_NUMBER("N", 0, UINT64_MAX), .help = "stop after N rows"},
    [OPTION_LISTEN] = {"--listen", TAKES(VALUE_TEXT, "HOST:PORT"), .is_setting = true,
                       .help = "default: " SERVE_DEFAULT_ADDRESS "; port 0 picks one"},
    /* These two are in the order of runtime/log.h. */
    [OPTION_LOG_FORMAT] = {"--log-format", TAKES(VALUE_CHOICE, "text|json"), .is_setting = true,
                           .help = "default: text"},
    [OPTION_LOG_LEVEL] = {"--log-level", TAKES(VALUE_CHOICE, "info|warning|error"),
                          .is_setting = true, .help = "the least that is logged (default: info)"},
    [OPTION_MARGIN_HOPS] = {"--hops", TAKES_NUMBER("K", 0, UINT32_MAX),
                            .help = "take the nodes within K hops too (default: 0)"},
    [OPTION_MAX_CALLS] = {"--max-calls", TAKES_NUMBER("N", 1, UINT32_MAX), .is_setting = true,
                          .help = "refuse calls while this many are in flight"},
    [OPTION_MAX_HOPS] = {"--max-hops", TAKES_NUMBER("K", 0, UINT64_MAX),
                         .help = "only a path of at most K edges"},
    [OPTION_MEMORY] = {"--memory", TAKES(VALUE_SIZE, "SIZE"), .least = PITH_MIN_MEMORY_BYTES,
                       .is_setting = true,
                       .help = "memory budget for a directory, such as 512M or 4G"},
    /* In the order of pith_method. */
    [OPTION_METHOD] = {"--method", TAKES(VALUE_CHOICE, "auto|index|scan"),
                       .help = "how to search (default: auto)"},
    [OPTION_METRICS] = {"--metrics", TAKES(VALUE_TEXT, "HOST:PORT"), .is_setting = true,
                        .help = "serve Prometheus metrics over HTTP"},
    [OPTION_NODES] = {"--nodes", TAKES_MANY("[LABEL=]FILE"), .help = "nodes; each is given LABEL"},
    [OPTION_NO_WAIT] = {"--no-wait", .help = "return once the change is planned"},
    [OPTION_OFFSET] = {"--offset", TAKES_NUMBER("N", 0, UINT64_MAX),
                       .help = "skip the first N rows"},
    [OPTION_PEER_CA] = {"--peer-ca", TAKES(VALUE_TEXT, "FILE"), .is_setting = true,
                        .help = "the authority that signs the cluster's servers"},
    [OPTION_PROPS] = {"--props", TAKES_MANY("A,B"), .help = "print only these properties"},
    [OPTION_REJECTS] = {"--rejects", TAKES(VALUE_TEXT, "FILE"),
                        .help = "skip bad rows, and list them in this new file"},
    [OPTION_RELAXED] = {"--relaxed", .is_setting = true,
                        .help = "answer writes before they are synced to disk"},
    [OPTION_REORDER] = {"--reorder", .help = "cluster the nodes, so that edges compress better"},
    [OPTION_REPAIR_RATE] = {"--repair-rate", TAKES(VALUE_SIZE, "SIZE"), .least = 1024,
                            .is_setting = true,
                            .help = "bytes a second to copy for repairs (default: 64M)"},
    [OPTION_REPLICAS] = {"--replicas", TAKES_NUMBER("N", 1, MAP_MAX_REPLICAS),
                         .help = "copies of each shard (default: 3, if servers allow)"},
    [OPTION_REQUEST_ID] = {"--request-id", TAKES(VALUE_TEXT, "ID"),
                           .help = "a retry with the same ID is applied only once"},
    [OPTION_RESTORED_RATE] = {"--sample-rate", TAKES_NUMBER("N", 4, 128),
                              .help = "power of two, 4 to 128 (default: the backup's)"},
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
    [OPTION_SKIP_BAD_ROWS] = {"--skip-bad-rows",
                              .help = "load the rest, and list the bad rows in a file"},
    [OPTION_SLOW_QUERY] = {"--slow-query", TAKES(VALUE_DURATION, "TIME"), .is_setting = true,
                           .help = "log calls slower than this (default: 1s)"},
    [OPTION_SOURCE] = {"--source", TAKES(VALUE_TEXT, "ID"), .help = "the node to start from"},
    [OPTION_SPREADSHEET] = {"--spreadsheet",
                            .help = "put ' before CSV cells that look like formulas"},
    [OPTION_SRC_COLUMN] = {"--src", TAKES_MANY("COLUMN"),
                           .help = "the column of the edges' sources"},
    [OPTION_START_FROM] = {"--start-from", TAKES(VALUE_TEXT, "PROP"),
                           .help = "begin from the ranks that are stored in PROP"},
    [OPTION_STRICT] = {"--strict", .help = "an edge to an unknown node is a bad row"},
    [OPTION_SUMMARY] = {"--summary", .help = "print only the figures of the whole graph"},
    [OPTION_TEXT] = {"--text", TAKES_MANY("[NAME=]FILE"),
                     .help = "a text; NAME defaults to the file's"},
    [OPTION_TEXTS] = {"--texts", TAKES_MANY("LIST"),
                      .help = "the texts in a list that export wrote"},
    [OPTION_TIMEOUT] = {"--timeout", TAKES(VALUE_DURATION, "TIME"), .is_setting = true,
                        .help = "give up after TIME, such as 500ms, 2s or 1m"},
    [OPTION_TIMESTAMP] = {"--timestamp", TAKES(VALUE_SIGNED, "TS"),
                          .help = "a 64-bit integer in any unit (default: none)"},
    [OPTION_TIMESTAMP_COLUMN] = {"--timestamp", TAKES_MANY("COLUMN"),
                                 .help = "the column of the edges' timestamps"},
    [OPTION_TLS_CERT] = {"--tls-cert", TAKES(VALUE_TEXT, "FILE"), .is_setting = true,
                         .help = "serve TLS with this certificate chain"},
    [OPTION_TLS_KEY] = {"--tls-key", TAKES(VALUE_TEXT, "FILE"), .is_setting = true,
                        .help = "the private key of --tls-cert"},
    [OPTION_TO] = {"--to", TAKES_MANY("ID"), .help = "only edges whose other end is ID"},
    [OPTION_TOKENS] = {"--tokens", TAKES(VALUE_TEXT, "FILE"), .is_setting = true,
                       .help = "lines of ROLE TOKEN; roles: read, write, admin"},
    [OPTION_TOKEN_FILE] = {"--token-file", TAKES(VALUE_TEXT, "FILE"), .is_setting = true,
                           .help = "the token for a server (default: $PITH_TOKEN)"},
    [OPTION_TOLERANCE] = {"--tolerance", TAKES(VALUE_REAL, "X"),
                          .help = "stop when ranks change by less (default: 1e-9)"},
    [OPTION_TOP] = {"--top", TAKES_NUMBER("N", 0, UINT64_MAX),
                    .help = "print the N highest values, highest first"},
    [OPTION_TYPE] = {"--type", TAKES_MANY("T"), .help = "only edges of this type"},
    [OPTION_UNDIRECTED] = {"--undirected", .help = "make this import's edge types undirected"},
    [OPTION_UNIQUE] = {"--unique", .help = "keep the last edge with the same ends and type"},
    [OPTION_UNSET] = {"--unset", TAKES_MANY("NAME"), .help = "remove this property"},
    [OPTION_UNTIL] = {"--until", TAKES(VALUE_SIGNED, "TS"),
                      .help = "only edges with a timestamp of TS or less"},
    [OPTION_VERIFY_ONLY] = {"--verify-only",
                            .help = "check the backup, and restore nothing; omit DB"},
    [OPTION_WEIGHT] = {"--weight", TAKES(VALUE_TEXT, "PROP"),
                       .help = "the property that gives an edge's length"},
    [OPTION_WHERE] = {"--where", TAKES_MANY("FILTER"), .help = "only nodes that pass FILTER"},
    [OPTION_WRITE] = {"--write", TAKES(VALUE_TEXT, "PROP"),
                      .help = "store every node's value in PROP"},
};

static_assert(COUNT_OF(options) == OPTION_END, "every option has an entry");

const struct option *option_get(enum option_id id)
{
    assert(id > OPTION_NONE && id < COUNT_OF(options));
    return &options[id];
}

const char *option_choices(const struct option *option)
{
    bool is_listed = option->value_name != NULL && strchr(option->value_name, '|') != NULL;
    return is_listed ? option->value_name : option->choices;
}

bool option_takes_file(const struct option *option)
{
    const char *name = option->value_name;
    return name != NULL && (strstr(name, "FILE") != NULL || strcmp(name, "LIST") == 0);
}

struct option_variable option_variable(const struct option *option)
{
    struct option_variable variable;
    (void)snprintf(variable.name, sizeof(variable.name), "PITH_%s", option->name + strlen("--"));
    for (char *at = variable.name; *at != '\0'; at++) {
        *at = (char)(*at == '-' ? '_' : toupper((unsigned char)*at));
    }
    return variable;
}
