#include "bench/peers/postgres_session.h"

#include <assert.h>
#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "runtime/memory.h"

#define OUTGOING "FROM edges WHERE src = $1 AND type = $2 "
#define NEWEST_FIRST "ORDER BY timestamp DESC "
#define A_PAGE NEWEST_FIRST "LIMIT 10"
#define ENDS "ends AS (INSERT INTO nodes(id) VALUES($1), ($3) ON CONFLICT DO NOTHING) "
#define NEW_EDGE "INSERT INTO edges(src, type, dst, timestamp) VALUES($1, $2, $3, $4)"

/* Statements that are no operation of their own. */
enum {
    WHOLE_RANGE = TAO_KINDS,
    INCOMING_RANGE,
    TOTALS,
    IDS,
    STATEMENTS,
};

enum {
    MOST_PARAMETERS = 6,
    MOST_ATTEMPTS = 1000,
    BIGINT_TYPE = 20,
    TEXT_TYPE = 25,
    BINARY = 1,
};

static_assert(TAO_PAGE_EDGES == 10, "A_PAGE has the limit, so that plans can use it");

/* $1 is the node. For edges, the type, the other end or a time, and a time follow. For a node's
 * properties, the age and then texts do. */
static const struct {
    const char *name;
    int numbers;
    int texts;
    const char *sql;
} statements[STATEMENTS] = {
    [TAO_OBJ_GET] = {"a", 1, 0, "SELECT name, city, job, age, bio FROM nodes WHERE id = $1"},
    [TAO_ASSOC_RANGE] = {"b", 2, 0, "SELECT dst, timestamp " OUTGOING A_PAGE},
    [TAO_ASSOC_GET] = {"c", 3, 0, "SELECT dst, timestamp " OUTGOING "AND dst = $3 " NEWEST_FIRST},
    [TAO_ASSOC_COUNT] = {"d", 2, 0, "SELECT count(*) " OUTGOING},
    [TAO_ASSOC_TIME_RANGE] = {"e", 4, 0,
                              "SELECT dst, timestamp " OUTGOING
                              "AND timestamp BETWEEN $3 AND $4 " A_PAGE},
    [TAO_ASSOC_ADD] = {"f", 4, 0, "WITH " ENDS NEW_EDGE},
    [TAO_OBJ_UPDATE] = {"g", 2, 1, "UPDATE nodes SET age = $2, bio = $3 WHERE id = $1"},
    [TAO_OBJ_ADD] = {"h", 2, 4,
                     "INSERT INTO nodes(id, age, bio, name, city, job) "
                     "VALUES($1, $2, $3, $4, $5, $6) ON CONFLICT (id) "
                     "DO UPDATE SET age = $2, bio = $3, name = $4, city = $5, job = $6"},
    [TAO_ASSOC_DEL] = {"i", 3, 0, "DELETE " OUTGOING "AND dst = $3"},
    [TAO_OBJ_DEL] = {"j", 1, 0,
                     "WITH gone AS (DELETE FROM edges WHERE src = $1 OR dst = $1) "
                     "DELETE FROM nodes WHERE id = $1"},
    [TAO_ASSOC_UPDATE] = {"k", 4, 0,
                          "WITH gone AS (DELETE " OUTGOING "AND dst = $3), " ENDS NEW_EDGE},
    [WHOLE_RANGE] = {"l", 2, 0, "SELECT dst, timestamp " OUTGOING NEWEST_FIRST},
    [INCOMING_RANGE] = {"m", 2, 0,
                        "SELECT src, timestamp FROM edges WHERE dst = $1 AND type = $2 " A_PAGE},
    [TOTALS] = {"n", 0, 0, "SELECT (SELECT count(*) FROM nodes), (SELECT count(*) FROM edges)"},
    [IDS] = {"o", 0, 0, "SELECT max(id) + 1, 0 FROM nodes"},
};

static pith_status failure(enum status_code code, const char *message)
{
    return status_new(code, "PostgreSQL: %.*s", (int)strcspn(message, "\n"), message);
}

static pith_status check_call(PGconn *connection, bool succeeded)
{
    return succeeded ? STATUS_OK : failure(STATUS_UNAVAILABLE, PQerrorMessage(connection));
}

/* Errors: ABORTED for the loser of a deadlock. */
static pith_status check_result(PGconn *connection, const PGresult *result)
{
    TRY(check_call(connection, result != NULL));
    if (PQresultStatus(result) == PGRES_TUPLES_OK || PQresultStatus(result) == PGRES_COMMAND_OK) {
        return STATUS_OK;
    }
    const char *state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    return failure(state != NULL && strcmp(state, "40P01") == 0 ? STATUS_ABORTED : STATUS_UNKNOWN,
                   PQresultErrorMessage(result));
}

/* ---- Connecting ---- */

static pith_status prepare(PGconn *connection, size_t which)
{
    Oid types[MOST_PARAMETERS];
    for (int i = 0; i < MOST_PARAMETERS; i++) {
        types[i] = i < statements[which].numbers ? BIGINT_TYPE : TEXT_TYPE;
    }
    PGresult *result = PQprepare(connection, statements[which].name, statements[which].sql,
                                 statements[which].numbers + statements[which].texts, types);
    pith_status status = check_result(connection, result);
    PQclear(result);
    return status;
}

pith_status postgres_session_open(struct postgres_session *session, const char *address,
                                  size_t callers)
{
    while (session->count < callers) {
        PGconn *connection = PQconnectdb(address);
        session->sockets[session->count] = (struct pollfd){PQsocket(connection), POLLIN, 0};
        session->links[session->count++].connection = connection;
        TRY(check_call(connection, PQstatus(connection) == CONNECTION_OK));
        for (size_t i = 0; i < STATEMENTS; i++) {
            TRY(prepare(connection, i));
        }
        TRY(check_call(connection, PQenterPipelineMode(connection) == 1));
    }
    return STATUS_OK;
}

void postgres_session_close(struct postgres_session *session)
{
    for (; session->count > 0; session->count--) {
        PQfinish(session->links[session->count - 1].connection);
    }
}

/* A thread keeps to the connection that it had last. */
static struct postgres_link *take_link(struct postgres_session *session)
{
    static _Thread_local size_t last;
    while (atomic_exchange(&session->links[last % session->count].is_busy, true)) {
        last++;
    }
    return &session->links[last % session->count];
}

/* ---- Sending ---- */

static pith_status send_statement(PGconn *connection, size_t which,
                                  const struct tao_operation *operation)
{
    bool is_range = which == TAO_ASSOC_TIME_RANGE;
    struct tao_person person = {.age = 0};
    if (statements[which].texts > 0) {
        person = tao_person(operation->other);
    }
    const uint64_t numbers[] = {
        htobe64(operation->id),
        htobe64(statements[which].texts > 0 ? (uint64_t)person.age : operation->type),
        htobe64(is_range ? (uint64_t)operation->time : operation->other),
        htobe64((uint64_t)(is_range ? operation->until : operation->time)),
    };
    const pith_bytes texts[] = {person.bio, person.name, person.city, person.job};
    static const int formats[MOST_PARAMETERS] = {BINARY, BINARY, BINARY, BINARY, BINARY, BINARY};
    const char *values[COUNT_OF(numbers) + COUNT_OF(texts)];
    int sizes[COUNT_OF(values)];
    int count = 0;
    for (int i = 0; i < statements[which].numbers && i < (int)COUNT_OF(numbers); i++) {
        values[count] = (const char *)&numbers[i];
        sizes[count++] = sizeof(numbers[i]);
    }
    for (int i = 0; i < statements[which].texts && i < (int)COUNT_OF(texts); i++) {
        values[count] = texts[i].data;
        sizes[count++] = (int)texts[i].size;
    }
    return check_call(connection, PQsendQueryPrepared(connection, statements[which].name, count,
                                                      values, sizes, formats, BINARY) == 1);
}

static size_t statement_of(const struct tao_operation *operation)
{
    if (operation->incoming) {
        return INCOMING_RANGE;
    }
    return operation->kind == TAO_ASSOC_RANGE && operation->limit == 0 ? (size_t)WHOLE_RANGE
                                                                       : operation->kind;
}

/* ---- Receiving ---- */

/* Of any width. None is negative. */
static uint64_t number_at(const PGresult *result, int row, int column)
{
    const uint8_t *bytes = (const uint8_t *)PQgetvalue(result, row, column);
    uint64_t number = 0;
    for (int i = 0, size = PQgetlength(result, row, column); i < size; i++) {
        number = number << 8 | bytes[i];
    }
    return number;
}

static void read_node(const PGresult *result, struct tao_answer *answer)
{
    for (int i = 0; i < PQnfields(result); i++) {
        pith_bytes name = pith_string(PQfname(result, i));
        if (PQgetisnull(result, 0, i)) {
            continue;
        }
        if (PQftype(result, i) == TEXT_TYPE) {
            pith_bytes text = {PQgetvalue(result, 0, i), (size_t)PQgetlength(result, 0, i)};
            tao_answer_text(answer, name, text);
        } else {
            tao_answer_integer(answer, name, (int64_t)number_at(result, 0, i));
        }
    }
}

static void read_result(enum tao_kind kind, PGresult *result, struct tao_answer *answer)
{
    if (tao_is_write(kind)) {
        tao_answer_count(answer, strtoull(PQcmdTuples(result), NULL, 10));
    }
    for (int row = 0; row < PQntuples(result); row++) {
        if (kind == TAO_OBJ_GET) {
            read_node(result, answer);
        } else if (kind == TAO_ASSOC_COUNT) {
            tao_answer_count(answer, number_at(result, row, 0));
        } else {
            tao_answer_edge(answer, number_at(result, row, 0), (int64_t)number_at(result, row, 1));
        }
    }
}

/* The caller clears the result, even after a failure. */
static pith_status receive(PGconn *connection, PGresult **result)
{
    *result = PQgetResult(connection);
    TRY(check_result(connection, *result));
    /* A null ends each statement's results. */
    return check_call(connection, PQgetResult(connection) == NULL);
}

/* Skips what a failure left unread, up to the end of the pipeline. A commit can fail too. */
static pith_status await_sync(PGconn *connection, pith_status status)
{
    for (int nulls = 0; nulls < 2;) {
        PGresult *result = PQgetResult(connection);
        nulls = result == NULL ? nulls + 1 : 0;
        bool is_end = PQresultStatus(result) == PGRES_PIPELINE_SYNC;
        if (!is_end && status == STATUS_OK) {
            status = check_result(connection, result);
        }
        PQclear(result);
        if (is_end) {
            return status;
        }
    }
    return status_first(check_call(connection, false), status);
}

/* ---- Calls ---- */

struct pipeline {
    const struct tao_operation *operations;
    struct tao_answer *answers;
    size_t count;
    size_t *order; /* of sending */
    bool sorts_writes;
};

/* Writes go first, as in pith's batches. Among several callers they go by node, so that callers
 * take their locks in one order and seldom deadlock. */
static int compare_places(const void *left, const void *right, void *context)
{
    const struct pipeline *pipeline = context;
    size_t i = *(const size_t *)left;
    size_t j = *(const size_t *)right;
    const struct tao_operation *a = &pipeline->operations[i];
    const struct tao_operation *b = &pipeline->operations[j];
    if (tao_is_write(a->kind) != tao_is_write(b->kind)) {
        return tao_is_write(a->kind) ? -1 : 1;
    }
    if (pipeline->sorts_writes && tao_is_write(a->kind) && a->id != b->id) {
        return a->id < b->id ? -1 : 1;
    }
    return (i > j) - (i < j);
}

static pith_status receive_all(PGconn *connection, const struct pipeline *pipeline)
{
    for (size_t place = 0; place < pipeline->count; place++) {
        size_t i = pipeline->order[place];
        PGresult *result;
        pith_status status = receive(connection, &result);
        if (status == STATUS_OK) {
            pipeline->answers[i] = (struct tao_answer){.salt = pipeline->answers[i].salt};
            read_result(pipeline->operations[i].kind, result, &pipeline->answers[i]);
        }
        PQclear(result);
        TRY(status);
    }
    return STATUS_OK;
}

/* libpq takes in results while it waits to send, so a long pipeline cannot block both ends. */
static pith_status attempt(struct postgres_link *link, const struct pipeline *pipeline)
{
    PGconn *connection = link->connection;
    for (size_t place = 0; place < pipeline->count; place++) {
        const struct tao_operation *operation = &pipeline->operations[pipeline->order[place]];
        TRY(send_statement(connection, statement_of(operation), operation));
    }
    TRY(check_call(connection, PQpipelineSync(connection) == 1));
    /* A longer pipeline's results may have been taken in already. */
    if (crowd_self() != NULL && pipeline->count == 1) {
        link->waiter = crowd_self();
        crowd_wait();
    }
    return await_sync(connection, receive_all(connection, pipeline));
}

static pith_status run(void *context, const struct tao_operation *operations, size_t count,
                       struct tao_answer *answers)
{
    struct postgres_session *session = context;
    struct pipeline pipeline = {operations, answers, count, memory_array(count, sizeof(size_t)),
                                .sorts_writes = session->count > 1};
    if (pipeline.order == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        pipeline.order[i] = i;
    }
    qsort_r(pipeline.order, count, sizeof(size_t), compare_places, &pipeline);
    struct postgres_link *link = take_link(session);
    pith_status status = attempt(link, &pipeline);
    for (int i = 1; i < MOST_ATTEMPTS && status_code(status) == STATUS_ABORTED; i++) {
        status_free(status);
        status = attempt(link, &pipeline);
    }
    link->is_busy = false;
    memory_free(pipeline.order);
    return status;
}

static pith_status select_totals(PGconn *connection, size_t which, struct tao_totals *totals)
{
    TRY(send_statement(connection, which, &(struct tao_operation){0}));
    TRY(check_call(connection, PQpipelineSync(connection) == 1));
    PGresult *result;
    pith_status status = receive(connection, &result);
    if (status == STATUS_OK) {
        *totals = (struct tao_totals){number_at(result, 0, 0), number_at(result, 0, 1)};
    }
    PQclear(result);
    return await_sync(connection, status);
}

static pith_status count_by(void *session, size_t which, struct tao_totals *totals)
{
    struct postgres_link *link = take_link(session);
    pith_status status = select_totals(link->connection, which, totals);
    link->is_busy = false;
    return status;
}

static pith_status count_rows(void *session, struct tao_totals *totals)
{
    return count_by(session, TOTALS, totals);
}

static pith_status count_ids(void *session, uint64_t *ids)
{
    struct tao_totals totals = {0};
    TRY(count_by(session, IDS, &totals));
    *ids = totals.nodes;
    return STATUS_OK;
}

struct tao_system postgres_session_system(struct postgres_session *session)
{
    return (struct tao_system){run, count_rows, session, count_ids};
}

static struct crowd_member *await_result(void *context)
{
    struct postgres_session *session = context;
    for (;;) {
        for (size_t i = 0; i < session->count; i++) {
            struct crowd_member *waiter = session->links[i].waiter;
            if (waiter != NULL && session->sockets[i].revents != 0) {
                session->links[i].waiter = NULL;
                session->sockets[i].revents = 0;
                return waiter;
            }
        }
        (void)poll(session->sockets, session->count, -1); /* if it fails, none is ready */
    }
}

struct crowd_events postgres_session_events(struct postgres_session *session)
{
    return (struct crowd_events){await_result, session};
}
