/* The table of options. An option_id means the same in every command that takes it. */
#ifndef PITH_TOOLS_OPTIONS_H
#define PITH_TOOLS_OPTIONS_H

#include "store/pith.h"

enum option_id {
    OPTION_NONE, /* ends a command's list */
    OPTION_ADVERTISE,
    OPTION_BOTH_WAYS,
    OPTION_CA,
    OPTION_CANCEL,
    OPTION_CLUSTER,
    OPTION_CLUSTER_SHARDS,
    OPTION_COLUMNS,
    OPTION_CONFIG,
    OPTION_CORES,
    OPTION_COUNT,
    OPTION_DAMPING,
    OPTION_DATE_ORDER,
    OPTION_DELIMITER,
    OPTION_DIRECTION,
    OPTION_DRY_RUN,
    OPTION_DST_COLUMN,
    OPTION_EDGES,
    OPTION_ENCODING,
    OPTION_ETCD,
    OPTION_ETCD_CA,
    OPTION_ETCD_CERT,
    OPTION_ETCD_KEY,
    OPTION_EXPLAIN,
    OPTION_EXPORT_FORMAT,
    OPTION_FILE,
    OPTION_FORMAT,
    OPTION_FULL,
    OPTION_GRACE,
    OPTION_HELP,
    OPTION_HEX,
    OPTION_HISTOGRAM,
    OPTION_HOPS,
    OPTION_ID_COLUMN,
    OPTION_IGNORE_CASE,
    OPTION_INPUT_FORMAT,
    OPTION_INSECURE,
    OPTION_INTERVAL,
    OPTION_ITERATIONS,
    OPTION_JSON,
    OPTION_LABEL,
    OPTION_LEASE,
    OPTION_LEFT,
    OPTION_LIMIT,
    OPTION_LISTEN,
    OPTION_LOG_FORMAT,
    OPTION_LOG_LEVEL,
    OPTION_MARGIN_HOPS,
    OPTION_MAX_CALLS,
    OPTION_MAX_HOPS,
    OPTION_MEMORY,
    OPTION_METHOD,
    OPTION_METRICS,
    OPTION_NODES,
    OPTION_NO_WAIT,
    OPTION_OFFSET,
    OPTION_PEER_CA,
    OPTION_PROPS,
    OPTION_REJECTS,
    OPTION_RELAXED,
    OPTION_REORDER,
    OPTION_REPAIR_RATE,
    OPTION_REPLICAS,
    OPTION_REQUEST_ID,
    OPTION_RESTORED_RATE,
    OPTION_RIGHT,
    OPTION_ROUNDS,
    OPTION_SAMPLE_RATE,
    OPTION_SELECT,
    OPTION_SET_LABEL,
    OPTION_SHARDS,
    OPTION_SINCE,
    OPTION_SKIP_BAD_ROWS,
    OPTION_SLOW_QUERY,
    OPTION_SOURCE,
    OPTION_SPREADSHEET,
    OPTION_SRC_COLUMN,
    OPTION_START_FROM,
    OPTION_STRICT,
    OPTION_SUMMARY,
    OPTION_TEXT,
    OPTION_TEXTS,
    OPTION_TIMEOUT,
    OPTION_TIMESTAMP,
    OPTION_TIMESTAMP_COLUMN,
    OPTION_TLS_CERT,
    OPTION_TLS_KEY,
    OPTION_TO,
    OPTION_TOKENS,
    OPTION_TOKEN_FILE,
    OPTION_TOLERANCE,
    OPTION_TOP,
    OPTION_TYPE,
    OPTION_UNDIRECTED,
    OPTION_UNIQUE,
    OPTION_UNSET,
    OPTION_UNTIL,
    OPTION_VERIFY_ONLY,
    OPTION_WEIGHT,
    OPTION_WHERE,
    OPTION_WRITE,
    OPTION_END, /* after the last */
};

enum value_kind {
    VALUE_NONE,
    VALUE_TEXT,
    VALUE_UNSIGNED, /* from `least` to `most` */
    VALUE_SIGNED,
    VALUE_REAL,     /* a finite one */
    VALUE_CHOICE,   /* one of the words of `value_name`, which bars divide; gives its position */
    VALUE_DURATION, /* gives milliseconds */
    VALUE_SIZE,     /* gives bytes, at least `least` */
};

struct option {
    const char *name;
    const char *short_name; /* may be NULL */
    const char *value_name;
    enum value_kind kind;
    bool repeats;
    bool is_setting;     /* of the process or the connection: see settings.h */
    const char *choices; /* for completion, if `value_name` does not list them */
    uint64_t least;
    uint64_t most;
    const char *help;
};

const struct option *option_get(enum option_id id);

/* The words to offer for its value, such as "a|b", or NULL. */
const char *option_choices(const struct option *option);

/* True if its value is the name of a file, or ends in one. */
bool option_takes_file(const struct option *option);

struct option_variable {
    char name[32];
};

/* PITH_TLS_CERT for --tls-cert. */
struct option_variable option_variable(const struct option *option);

#endif
