/* The commands for a whole database. */
#include "tools/pith/backup.h"
#include "tools/pith/batch.h"
#include "tools/pith/command_tables.h"
#include "tools/pith/export.h"
#include "tools/pith/import.h"
#include "tools/pith/restore.h"
#include "tools/pith/serve.h"
#include "tools/pith/shell.h"
#include "tools/pith/translate.h"

#define READING_OPTIONS                                                                       \
    OPTION_INPUT_FORMAT, OPTION_ENCODING, OPTION_DELIMITER, OPTION_COLUMNS, OPTION_ID_COLUMN, \
        OPTION_SRC_COLUMN, OPTION_DST_COLUMN, OPTION_TIMESTAMP_COLUMN, OPTION_DATE_ORDER
#define ACCESS_OPTIONS OPTION_TLS_CERT, OPTION_TLS_KEY, OPTION_TOKENS, OPTION_INSECURE
#define MONITOR_OPTIONS OPTION_METRICS, OPTION_LOG_FORMAT, OPTION_LOG_LEVEL, OPTION_SLOW_QUERY
#define MEMBER_OPTIONS                                                              \
    OPTION_ETCD, OPTION_ETCD_CA, OPTION_ETCD_CERT, OPTION_ETCD_KEY, OPTION_PEER_CA, \
        OPTION_CLUSTER, OPTION_ADVERTISE, OPTION_LEASE, OPTION_GRACE, OPTION_REPAIR_RATE

const struct command database_commands[] = {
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
        .options = {OPTION_SHARDS, OPTION_RESTORED_RATE, OPTION_VERIFY_ONLY},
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
        .name = "shell",
        .options = {OPTION_RELAXED, OPTION_TIMEOUT},
        .summary = "Type queries and writes, with history and completion",
        .details =
            "A line is a command without pith and DB, quoted as in sh. Tab completes, Ctrl-C\n"
            "cancels and Ctrl-D ends. Lines from a pipe all run, and the exit status says\n"
            "whether any failed.",
        .example = "echo 'edge list ada --limit 10' | pith shell people.db",
        .run = shell_run,
    },
    {0},
};
