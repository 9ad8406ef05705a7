/* pith-bench-sqlite: the workloads of pith-bench on SQLite, in-process, on one thread. */
#include "bench/options.h"
#include "bench/peers/sqlite_social.h"
#include "bench/report.h"
#include "bench/tao/workload.h"
#include "runtime/memory.h"

#define EDGES(index) "FROM edges INDEXED BY " index " WHERE src = ?1 AND type = ?2 "

static const char help[] =
    "Usage: pith-bench-sqlite tao DIR [--operations N] [--only NAME] [--seed N]\n"
    "                                 [--peer-dir DIR] [--json]\n"
    "\n"
    "Loads the social data set in DIR into SQLite, and times the operations of `pith-bench tao`,\n"
    "which describes the options and runs this program when it is given --csv.\n"
    "\n"
    "Example: pith-bench-sqlite tao data/social\n";

static const char *const queries[TAO_KINDS] = {
    [TAO_OBJ_GET] = "SELECT name, city, job, age, bio FROM nodes WHERE id = ?1",
    [TAO_ASSOC_RANGE] = "SELECT dst, timestamp " EDGES("by_time") "ORDER BY timestamp DESC",
    [TAO_ASSOC_GET] =
        "SELECT dst, timestamp " EDGES("by_dst") "AND dst = ?3 ORDER BY timestamp DESC",
    [TAO_ASSOC_COUNT] = "SELECT count(*) " EDGES("by_time"),
    [TAO_ASSOC_TIME_RANGE] =
        "SELECT dst, timestamp " EDGES("by_time") "AND timestamp "
                                                  "BETWEEN ?3 AND ?4 ORDER BY timestamp DESC",
};

struct session {
    sqlite3 *db;
    sqlite3_stmt *statements[TAO_KINDS];
};

static void read_node(sqlite3_stmt *statement, struct tao_answer *answer)
{
    static const char *const names[] = {"name", "city", "job", "age", "bio"};
    for (int i = 0; i < (int)COUNT_OF(names); i++) {
        int type = sqlite3_column_type(statement, i);
        if (type == SQLITE_INTEGER) {
            tao_answer_integer(answer, pith_string(names[i]), sqlite3_column_int64(statement, i));
        } else if (type == SQLITE_TEXT) {
            const char *text = sqlite3_column_blob(statement, i);
            tao_answer_text(answer, pith_string(names[i]),
                            (pith_bytes){text, (size_t)sqlite3_column_bytes(statement, i)});
        }
    }
}

static void read_row(enum tao_kind kind, sqlite3_stmt *statement, struct tao_answer *answer)
{
    if (kind == TAO_OBJ_GET) {
        read_node(statement, answer);
    } else if (kind == TAO_ASSOC_COUNT) {
        tao_answer_count(answer, (uint64_t)sqlite3_column_int64(statement, 0));
    } else {
        tao_answer_edge(answer, (uint64_t)sqlite3_column_int64(statement, 0),
                        sqlite3_column_int64(statement, 1));
    }
}

static pith_status run_one(struct session *session, const struct tao_operation *operation,
                           struct tao_answer *answer)
{
    sqlite3_stmt *statement = session->statements[operation->kind];
    const int64_t values[] = {
        (int64_t)operation->id,
        operation->type,
        operation->kind == TAO_ASSOC_GET ? (int64_t)operation->other : operation->since,
        operation->until,
    };
    int count = sqlite3_bind_parameter_count(statement);
    for (int i = 0; i < count && i < (int)COUNT_OF(values); i++) {
        TRY(sqlite_check(session->db, sqlite3_bind_int64(statement, i + 1, values[i])));
    }
    /* Rows come from an index as they are asked for, so to stop asking is the limit. */
    while (sqlite3_step(statement) == SQLITE_ROW) {
        read_row(operation->kind, statement, answer);
        if (answer->rows == operation->limit) {
            break;
        }
    }
    /* This reports a failed step as well. */
    return sqlite_check(session->db, sqlite3_reset(statement));
}

static pith_status run(void *session, const struct tao_operation *operations, size_t count,
                       struct tao_answer *answers)
{
    for (size_t i = 0; i < count; i++) {
        TRY(run_one(session, &operations[i], &answers[i]));
    }
    return STATUS_OK;
}

static pith_status run_tao(struct session *session, struct tao_workload *workload,
                           struct report *report)
{
    sqlite3 *db = session->db;
    for (size_t i = 0; i < TAO_KINDS; i++) {
        TRY(sqlite_check(db, sqlite3_prepare_v3(db, queries[i], -1, SQLITE_PREPARE_PERSISTENT,
                                                &session->statements[i], NULL)));
    }
    /* One transaction around all the reads is SQLite's fastest way. */
    TRY(sqlite_check(db, sqlite3_exec(db, "BEGIN", NULL, NULL, NULL)));
    int64_t nodes;
    TRY(sqlite_select_number(db, "SELECT count(*) FROM nodes", &nodes));
    struct tao_system system = {run, session};
    TRY(tao_workload_draw(workload, (uint64_t)nodes, system));
    struct measurement measurement;
    TRY(tao_workload_measure(workload, system, (struct trial){"sqlite", .batch = 1, .threads = 1},
                             &measurement));
    return report_add(report, &measurement);
}

static pith_status bench(int argc, char **argv)
{
    struct tao_workload workload = {.seed = 1, .count = TAO_USUAL_OPERATIONS, .only = "mix"};
    struct report report = {.workload = "tao"};
    const char *peer_folder = NULL;
    const struct bench_option options[] = {
        {"--operations", .number = &workload.count, 1, TAO_MOST_OPERATIONS},
        {"--only", .text = &workload.only},
        {"--seed", .number = &workload.seed, 0, UINT64_MAX},
        {"--peer-dir", .text = &peer_folder},
        {"--json", .flag = &report.json},
    };
    struct command_line line = {help, options, COUNT_OF(options), 2, .most_words = 2};
    TRY(options_parse(&line, argc, argv));
    if (line.helped) {
        return STATUS_OK;
    }
    if (strcmp(line.words[0], report.workload) != 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "unknown workload \"%s\"", line.words[0]);
    }
    struct session session = {0};
    pith_status status = sqlite_social_open(line.words[1], peer_folder, &session.db);
    if (status == STATUS_OK) {
        status = run_tao(&session, &workload, &report);
    }
    memory_free(workload.operations);
    for (size_t i = 0; i < TAO_KINDS; i++) {
        sqlite3_finalize(session.statements[i]);
    }
    sqlite3_close(session.db);
    return status;
}

int main(int argc, char **argv)
{
    return options_finish("pith-bench-sqlite", bench(argc, argv));
}
