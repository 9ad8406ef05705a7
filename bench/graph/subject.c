#include "bench/graph/subject.h"

#include <assert.h>
#include <stdio.h>

#include "runtime/clock.h"
#include "store/base/bytes.h"
#include "store/base/hash.h"

enum {
    QUOTED_BYTES = 2 * PITH_MAX_ID_BYTES + 3
};

static_assert(PITH_MAX_NAME_BYTES <= PITH_MAX_ID_BYTES, "a quoted type fits where an id does");

/* One question, as pith is asked it. */
struct call {
    size_t index;
    struct tally *tally;
    uint64_t count; /* a count's row, or the nodes of a path */
    pith_query *query;
};

static pith_status read_pages(pith_query *query,
                              pith_status (*consume)(void *context, const pith_rows *rows),
                              void *context)
{
    for (;;) {
        const pith_rows *rows;
        TRY(pith_query_next(query, &rows));
        if (rows == NULL) {
            return STATUS_OK;
        }
        TRY(consume != NULL ? consume(context, rows) : STATUS_OK);
    }
}

pith_status subject_ask(pith_db *db, const pith_request *request,
                        pith_status (*consume)(void *context, const pith_rows *rows), void *context)
{
    pith_query *query;
    TRY(pith_query_start(db, request, &query));
    pith_status status = read_pages(query, consume, context);
    pith_query_close(query);
    return status;
}

static void quote(pith_bytes name, char quoted[QUOTED_BYTES])
{
    *quoted++ = '"';
    for (size_t i = 0; i < name.size; i++) {
        if (name.data[i] == '"' || name.data[i] == '\\') {
            *quoted++ = '\\';
        }
        *quoted++ = name.data[i];
    }
    memcpy(quoted, "\"", 2);
}

static pith_status make_match(const struct roster *roster, enum task_kind kind,
                              const struct question *question, struct arena *arena,
                              pith_request *request)
{
    static const pith_bytes variables[] = {{"x", 1}, {"y", 1}};
    char id[QUOTED_BYTES];
    char a[QUOTED_BYTES];
    char b[QUOTED_BYTES];
    quote(roster->ids.strings.items[question->src], id);
    quote(roster->types.strings.items[question->a], a);
    quote(roster->types.strings.items[question->b], b);
    char text[PITH_MAX_MATCH_BYTES];
    if (kind == TASK_SEQUENCE) {
        (void)snprintf(text, sizeof(text), "%s %s/%s ?x", id, a, b);
    } else if (kind == TASK_SIBLINGS) {
        (void)snprintf(text, sizeof(text), "%s %s{1,2}/^%s ?x", id, a, a);
    } else if (kind == TASK_CLOSURE) {
        (void)snprintf(text, sizeof(text), "%s %s+ ?x", id, a);
    } else {
        (void)snprintf(text, sizeof(text), "%s %s ?x . ?x %s ?y", id, a, b);
    }
    pith_bytes *query = arena_alloc(arena, sizeof(*query));
    *request =
        (pith_request){PITH_MATCH, .match = {query, 1, variables, kind == TASK_JOIN ? 2 : 1}};
    return query != NULL ? bytes_copy(arena, pith_string(text), query) : status_no_memory();
}

static pith_status make_request(const struct roster *roster, enum task_kind kind,
                                const struct question *question, struct arena *arena,
                                pith_request *request)
{
    const pith_bytes *ids = roster->ids.strings.items;
    switch (kind) {
    case TASK_HOP_COUNTS:
        *request = (pith_request){PITH_NEIGHBORS, .count = true,
                                  .neighbors = {ids[question->src], .hops = 3}};
        return STATUS_OK;
    case TASK_FRIENDS:
        *request = (pith_request){PITH_NEIGHBORS, .neighbors = {ids[question->src], .hops = 2}};
        return STATUS_OK;
    case TASK_PATHS:
        *request = (pith_request){PITH_PATH,
                                  .path = {.src = ids[question->src], .dst = ids[question->dst]}};
        return STATUS_OK;
    default:
        return make_match(roster, kind, question, arena, request);
    }
}

static pith_status tally_page(void *context, const pith_rows *rows)
{
    struct call *call = context;
    for (size_t i = 0; i < rows->count; i++) {
        if (rows->kind == PITH_ROWS_NEIGHBORS) {
            task_add_row(call->tally, call->index, hash_bytes(rows->neighbors[i].id));
        } else if (rows->kind == PITH_ROWS_BINDINGS) {
            const pith_binding *binding = &rows->bindings[i];
            uint64_t row = hash_bytes(binding->ids[0]);
            task_add_row(call->tally, call->index,
                         binding->count > 1 ? task_mix(row, hash_bytes(binding->ids[1])) : row);
        } else {
            call->count += rows->kind == PITH_ROWS_COUNT ? rows->counts[i] : 1;
        }
    }
    return STATUS_OK;
}

static pith_status run_serially(pith_db *db, const pith_request *requests, struct call *calls,
                                size_t count)
{
    for (size_t i = 0; i < count; i++) {
        TRY(subject_ask(db, &requests[i], tally_page, &calls[i]));
    }
    return STATUS_OK;
}

static pith_status run_in_flight(pith_db *db, const pith_request *requests, struct call *calls,
                                 size_t count)
{
    pith_status status = STATUS_OK;
    size_t started = 0;
    while (started < count && status == STATUS_OK) {
        status = pith_query_start(db, &requests[started], &calls[started].query);
        started += status == STATUS_OK;
    }
    for (size_t i = 0; i < started; i++) {
        if (status == STATUS_OK) {
            status = read_pages(calls[i].query, tally_page, &calls[i]);
        }
        pith_query_close(calls[i].query);
    }
    return status;
}

static pith_status run_batch(pith_db *db, const pith_request *requests, struct call *calls,
                             size_t count)
{
    pith_batch *batch;
    TRY(pith_batch_run(db, requests, count, &batch));
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        const pith_answer *answer = pith_batch_answer(batch, i);
        status = answer->status != STATUS_OK ? status_copy(answer->status)
                                             : tally_page(&calls[i], &answer->rows);
    }
    pith_batch_free(batch);
    return status;
}

static pith_status search(const struct subject *subject, const struct task *task,
                          struct arena *arena, struct outcome *outcome)
{
    pith_request *requests = arena_array(arena, task->count, sizeof(*requests));
    struct call *calls = arena_array(arena, task->count, sizeof(*calls));
    if (requests == NULL || calls == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < task->count; i++) {
        calls[i] = (struct call){i, .tally = &outcome->tally};
        TRY(make_request(subject->roster, task->kind, &task->questions[i], arena, &requests[i]));
    }
    uint64_t start_ns = clock_now_ns();
    if (subject->mode == SUBJECT_SERIAL) {
        TRY(run_serially(subject->db, requests, calls, task->count));
    } else if (subject->mode == SUBJECT_IN_FLIGHT) {
        TRY(run_in_flight(subject->db, requests, calls, task->count));
    } else {
        TRY(run_batch(subject->db, requests, calls, task->count));
    }
    outcome->elapsed_ns = (double)(clock_now_ns() - start_ns);
    if (task->kind == TASK_HOP_COUNTS || task->kind == TASK_PATHS) {
        for (size_t i = 0; i < task->count; i++) {
            task_add_count(&outcome->tally, i, calls[i].count);
        }
    }
    return STATUS_OK;
}

static pith_status run(void *subject, const struct task *task, struct outcome *outcome)
{
    if (task_has_values(task)) {
        return subject_analyze(subject, task, outcome);
    }
    struct arena arena = {0};
    pith_status status = search(subject, task, &arena, outcome);
    arena_free(&arena);
    return status;
}

struct graph_system subject_system(struct subject *subject)
{
    return (struct graph_system){run, subject, subject->roster->ids.strings.count};
}
