#include "bench/peers/sqlite_session.h"

#include <assert.h>

#include "runtime/memory.h"

#define EDGES(index) "edges INDEXED BY " index " WHERE src = ?1 AND type = ?2 "
#define NEWEST_FIRST "ORDER BY timestamp DESC"

/* Statements that are no operation of their own. */
enum {
    INCOMING_RANGE = TAO_KINDS,
    ADD_ENDS,
    DELETE_OUTGOING,
    DELETE_INCOMING,
    BEGIN,
    COMMIT,
    STATEMENTS,
};

static_assert((int)STATEMENTS <= (int)SQLITE_SESSION_STATEMENTS, "a session holds them all");

/* The exclusive lock spares each read from checking whether the file has changed. */
static const char settings[] = "PRAGMA locking_mode = EXCLUSIVE; PRAGMA cache_size = -4000000;";

/* ?1 is the node. For edges, the type, the other end and two times follow. */
static const char *const texts[STATEMENTS] = {
    [TAO_OBJ_GET] = "SELECT name, city, job, age, bio FROM nodes WHERE id = ?1",
    [TAO_ASSOC_RANGE] = "SELECT dst, timestamp FROM " EDGES("by_time") NEWEST_FIRST,
    [TAO_ASSOC_GET] = "SELECT dst, timestamp FROM " EDGES("by_dst") "AND dst = ?3 " NEWEST_FIRST,
    [TAO_ASSOC_COUNT] = "SELECT count(*) FROM " EDGES("by_time"),
    [TAO_ASSOC_TIME_RANGE] = "SELECT dst, timestamp FROM " EDGES(
        "by_time") "AND timestamp BETWEEN ?3 AND ?4 " NEWEST_FIRST,
    [TAO_ASSOC_ADD] = "INSERT INTO edges VALUES(?1, ?3, ?2, ?4)",
    [TAO_OBJ_UPDATE] = "UPDATE nodes SET age = ?2, bio = ?3 WHERE id = ?1",
    [TAO_OBJ_ADD] = "REPLACE INTO nodes(id, age, bio, name, city, job) VALUES(?, ?, ?, ?, ?, ?)",
    [TAO_ASSOC_DEL] = "DELETE FROM " EDGES("by_dst") "AND dst = ?3",
    [TAO_OBJ_DEL] = "DELETE FROM nodes WHERE id = ?1",
    [INCOMING_RANGE] = "SELECT src, timestamp FROM edges INDEXED BY incoming "
                       "WHERE dst = ?1 AND type = ?2 " NEWEST_FIRST,
    [ADD_ENDS] = "INSERT OR IGNORE INTO nodes(id) VALUES(?1), (?3)",
    [DELETE_OUTGOING] = "DELETE FROM edges WHERE src = ?1",
    [DELETE_INCOMING] = "DELETE FROM edges WHERE dst = ?1",
    [BEGIN] = "BEGIN",
    [COMMIT] = "COMMIT",
};

pith_status sqlite_check(sqlite3 *db, int code)
{
    return code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE
               ? STATUS_OK
               : status_new(STATUS_UNKNOWN, "SQLite: %s", sqlite3_errmsg(db));
}

pith_status sqlite_execute(sqlite3 *db, const char *statements)
{
    return sqlite_check(db, sqlite3_exec(db, statements, NULL, NULL, NULL));
}

pith_status sqlite_select_number(sqlite3 *db, const char *query, int64_t *number)
{
    sqlite3_stmt *statement;
    TRY(sqlite_check(db, sqlite3_prepare_v2(db, query, -1, &statement, NULL)));
    pith_status status = sqlite_check(db, sqlite3_step(statement));
    *number = sqlite3_column_int64(statement, 0);
    sqlite3_finalize(statement);
    return status;
}

pith_status sqlite_session_open(struct sqlite_session *session, const char *path)
{
    int code = sqlite3_open_v2(
        path, &session->db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, NULL);
    TRY(sqlite_check(session->db, code));
    return sqlite_execute(session->db, settings);
}

pith_status sqlite_session_close(struct sqlite_session *session)
{
    for (size_t i = 0; i < STATEMENTS; i++) {
        sqlite3_finalize(session->statements[i]);
    }
    pith_status status = sqlite_check(session->db, sqlite3_close(session->db));
    *session = (struct sqlite_session){0};
    return status;
}

/* ---- Operations ---- */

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

static pith_status bind_numbers(sqlite3 *db, sqlite3_stmt *statement,
                                const struct tao_operation *operation)
{
    bool is_range = operation->kind == TAO_ASSOC_TIME_RANGE;
    const int64_t values[] = {
        (int64_t)operation->id,
        operation->type,
        is_range ? operation->time : (int64_t)operation->other,
        is_range ? operation->until : operation->time,
    };
    int count = sqlite3_bind_parameter_count(statement);
    for (int i = 0; i < count && i < (int)COUNT_OF(values); i++) {
        TRY(sqlite_check(db, sqlite3_bind_int64(statement, i + 1, values[i])));
    }
    return STATUS_OK;
}

static pith_status bind_person(sqlite3 *db, sqlite3_stmt *statement,
                               const struct tao_operation *operation)
{
    struct tao_person person = tao_person(operation->other);
    TRY(sqlite_check(db, sqlite3_bind_int64(statement, 1, (int64_t)operation->id)));
    TRY(sqlite_check(db, sqlite3_bind_int64(statement, 2, person.age)));
    const pith_bytes values[] = {person.bio, person.name, person.city, person.job};
    int count = sqlite3_bind_parameter_count(statement) - 2;
    for (int i = 0; i < count && i < (int)COUNT_OF(values); i++) {
        TRY(sqlite_check(db, sqlite3_bind_text(statement, i + 3, values[i].data,
                                               (int)values[i].size, SQLITE_STATIC)));
    }
    return STATUS_OK;
}

static pith_status run_statement(struct sqlite_session *session, size_t which,
                                 const struct tao_operation *operation, struct tao_answer *answer)
{
    if (session->statements[which] == NULL) {
        TRY(sqlite_check(session->db, sqlite3_prepare_v3(session->db, texts[which], -1,
                                                         SQLITE_PREPARE_PERSISTENT,
                                                         &session->statements[which], NULL)));
    }
    sqlite3_stmt *statement = session->statements[which];
    bool has_person = which == TAO_OBJ_ADD || which == TAO_OBJ_UPDATE;
    TRY((has_person ? bind_person : bind_numbers)(session->db, statement, operation));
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

static pith_status run_write(struct sqlite_session *session, const struct tao_operation *operation,
                             struct tao_answer *answer)
{
    enum tao_kind kind = operation->kind;
    if (kind == TAO_ASSOC_UPDATE) {
        TRY(run_statement(session, TAO_ASSOC_DEL, operation, answer));
        kind = TAO_ASSOC_ADD;
    }
    if (kind == TAO_ASSOC_ADD && session->keeps_nodes) {
        TRY(run_statement(session, ADD_ENDS, operation, answer));
    } else if (kind == TAO_OBJ_DEL) {
        TRY(run_statement(session, DELETE_OUTGOING, operation, answer));
        TRY(run_statement(session, DELETE_INCOMING, operation, answer));
    }
    TRY(run_statement(session, kind, operation, answer));
    tao_answer_count(answer, (uint64_t)sqlite3_changes(session->db));
    return STATUS_OK;
}

/* One transaction for the whole call, unless it is one read or there is a transaction already. */
static pith_status run(void *context, const struct tao_operation *operations, size_t count,
                       struct tao_answer *answers)
{
    struct sqlite_session *session = context;
    bool begins =
        (count > 1 || tao_is_write(operations->kind)) && sqlite3_get_autocommit(session->db) != 0;
    TRY(begins ? run_statement(session, BEGIN, operations, answers) : STATUS_OK);
    for (size_t i = 0; i < count; i++) {
        if (tao_is_write(operations[i].kind)) {
            TRY(run_write(session, &operations[i], &answers[i]));
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (!tao_is_write(operations[i].kind)) {
            size_t which = operations[i].incoming ? (size_t)INCOMING_RANGE : operations[i].kind;
            TRY(run_statement(session, which, &operations[i], &answers[i]));
        }
    }
    return begins ? run_statement(session, COMMIT, operations, answers) : STATUS_OK;
}

static pith_status count_rows(void *context, struct tao_totals *totals)
{
    struct sqlite_session *session = context;
    int64_t nodes;
    int64_t edges;
    TRY(sqlite_select_number(session->db, "SELECT count(*) FROM nodes", &nodes));
    TRY(sqlite_select_number(session->db, "SELECT count(*) FROM edges", &edges));
    *totals = (struct tao_totals){(uint64_t)nodes, (uint64_t)edges};
    return STATUS_OK;
}

static pith_status count_ids(void *context, uint64_t *ids)
{
    struct sqlite_session *session = context;
    int64_t number;
    TRY(sqlite_select_number(session->db, "SELECT max(id) + 1 FROM nodes", &number));
    *ids = (uint64_t)number;
    return STATUS_OK;
}

struct tao_system sqlite_session_system(struct sqlite_session *session)
{
    return (struct tao_system){run, count_rows, session, count_ids};
}
