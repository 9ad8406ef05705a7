#include "monitor/call_log.h"

#include <stdatomic.h>
#include <stdio.h>

#include "runtime/actor.h"
#include "runtime/clock.h"
#include "runtime/log.h"
#include "runtime/memory.h"
#include "runtime/pool.h"
#include "store/base/bytes.h"

enum {
    MOST_A_SECOND = 10,
    MOST_WAITING = 64,
    SHOWN_BYTES = 256,
};

struct call_log {
    struct pool *writer;
    atomic_uint_fast64_t second;
    atomic_uint_fast64_t in_that_second;
    atomic_uint_fast64_t waiting;
    atomic_uint_fast64_t passed_over;
};

struct entry {
    struct work work;
    struct call_log *log;
    struct observed_call call; /* its pointers are stale */
    char subject[SHOWN_BYTES];
    char terms[SHOWN_BYTES];
    char error[2 * SHOWN_BYTES]; /* empty if it is only slow */
};

/* What a request starts from, and what it looks for. Never a value that it would store. */
struct gist {
    pith_bytes subject;
    pith_bytes terms;
};

static pith_bytes first_of(const pith_bytes *list, size_t count)
{
    return count > 0 ? list[0] : (pith_bytes){0};
}

static pith_bytes first_filtered(const pith_filter *filters, size_t count)
{
    return count > 0 ? filters[0].name : (pith_bytes){0};
}

static struct gist gist_of_graph(const pith_request *request)
{
    switch (request->op) {
    case PITH_NODE_GET:
        return (struct gist){.subject =
                                 first_of(request->node_get.ids, request->node_get.id_count)};
    case PITH_NODE_FIND:
        return (struct gist){
            first_of(request->node_find.labels, request->node_find.label_count),
            first_filtered(request->node_find.filters, request->node_find.filter_count)};
    case PITH_EDGE_FIND:
        return (struct gist){
            first_of(request->edge_find.types, request->edge_find.type_count),
            first_filtered(request->edge_find.filters, request->edge_find.filter_count)};
    case PITH_EDGE_LIST:
        return (struct gist){.subject = request->edge_list.id};
    case PITH_NEIGHBORS:
        return (struct gist){
            request->neighbors.id,
            first_filtered(request->neighbors.filters, request->neighbors.filter_count)};
    case PITH_PATH:
        return (struct gist){request->path.src, request->path.dst};
    case PITH_SUBGRAPH:
        return (struct gist){.subject =
                                 first_of(request->subgraph.ids, request->subgraph.id_count)};
    case PITH_MATCH:
        return (struct gist){.terms = first_of(request->match.queries, request->match.query_count)};
    case PITH_ANALYZE: {
        const char *name = pith_algorithm_name(request->analyze.algorithm);
        return (struct gist){request->analyze.source, pith_string(name != NULL ? name : "")};
    }
    case PITH_NODE_PUT:
    case PITH_NODE_DELETE:
        return (struct gist){.subject = request->node.id};
    case PITH_NODE_UPDATE:
        return (struct gist){.subject = request->node_update.id};
    case PITH_EDGE_ADD:
    case PITH_EDGE_PUT:
    case PITH_EDGE_DELETE:
        return (struct gist){request->edge.src, request->edge.dst};
    default:
        return (struct gist){0};
    }
}

static struct gist gist_of(const pith_request *request)
{
    switch (request->op) {
    case PITH_TEXT_EXTRACT:
        return (struct gist){.subject = request->text_extract.name};
    case PITH_TEXT_SEARCH:
        return (struct gist){request->text_search.name, request->text_search.string};
    case PITH_TEXT_RANGE:
        return (struct gist){request->text_range.name, request->text_range.low};
    case PITH_TEXT_WILDCARD:
        return (struct gist){request->text_wildcard.name, request->text_wildcard.prefix};
    case PITH_TEXT_GREP:
        return (struct gist){request->text_grep.name, request->text_grep.pattern};
    case PITH_TEXT_APPEND:
    case PITH_TEXT_DELETE:
        return (struct gist){.subject = request->text_append.name};
    default:
        return gist_of_graph(request);
    }
}

static void write_entry(struct work *work)
{
    struct entry *entry = CONTAINER_OF(work, struct entry, work);
    struct log_field fields[8] = {
        {"method", .text = server_method_name(entry->call.method)},
        {"ms", .number = entry->call.duration_ns / 1000000},
        {"code", .text = status_code_name(entry->call.code)},
        {"requests", .number = entry->call.request_count},
    };
    size_t count = 4;
    uint64_t passed_over = atomic_exchange(&entry->log->passed_over, 0);
    if (entry->subject[0] != '\0') {
        fields[count++] = (struct log_field){"subject", .text = entry->subject};
    }
    if (entry->terms[0] != '\0') {
        fields[count++] = (struct log_field){"terms", .text = entry->terms};
    }
    if (passed_over > 0) {
        fields[count++] = (struct log_field){"not_logged", .number = passed_over};
    }
    if (entry->error[0] != '\0') {
        fields[count++] = (struct log_field){"error", .text = entry->error};
        log_fields(LOG_ERROR, "failed call", fields, count);
    } else {
        log_fields(LOG_WARNING, "slow call", fields, count);
    }
    atomic_fetch_sub(&entry->log->waiting, 1);
    memory_free(entry);
}

static bool has_room(struct call_log *log)
{
    uint64_t second = clock_now_ns() / 1000000000;
    if (atomic_exchange(&log->second, second) != second) {
        atomic_store(&log->in_that_second, 0);
    }
    return atomic_fetch_add(&log->in_that_second, 1) < MOST_A_SECOND &&
           atomic_load(&log->waiting) < MOST_WAITING;
}

static void add_entry(struct call_log *log, const struct observed_call *call,
                      const pith_request *request, const char *error)
{
    struct entry *entry = has_room(log) ? memory_alloc(sizeof(*entry)) : NULL;
    if (entry == NULL) {
        atomic_fetch_add(&log->passed_over, 1);
        return;
    }
    *entry = (struct entry){{write_entry, NULL}, log, .call = *call};
    struct gist gist = request != NULL ? gist_of(request) : (struct gist){0};
    (void)snprintf(entry->error, sizeof(entry->error), "%s", error);
    (void)snprintf(entry->subject, sizeof(entry->subject), "%.*s", BYTES_SHOWN(gist.subject));
    (void)snprintf(entry->terms, sizeof(entry->terms), "%.*s", BYTES_SHOWN(gist.terms));
    atomic_fetch_add(&log->waiting, 1);
    pool_submit(log->writer, &entry->work);
}

static bool is_our_fault(enum status_code code)
{
    return code == STATUS_DATA_LOSS || code == STATUS_INTERNAL;
}

void call_log_add(struct call_log *log, const struct observed_call *call, bool is_slow)
{
    if (is_our_fault(call->code)) {
        add_entry(log, call, call->request_count > 0 ? call->requests : NULL, call->message);
        return;
    }
    for (size_t i = 0; call->answers != NULL && i < call->request_count; i++) {
        struct observed_call failed = *call;
        failed.code = status_code(call->answers[i].status);
        if (is_our_fault(failed.code)) {
            add_entry(log, &failed, &call->requests[i], status_message(call->answers[i].status));
            return;
        }
    }
    if (is_slow && call->request_count > 0) {
        add_entry(log, call, call->requests, "");
    }
}

pith_status call_log_start(struct call_log **log)
{
    *log = memory_zeroed(1, sizeof(**log));
    return *log != NULL ? pool_start(1, "pith-call-log", &(*log)->writer) : status_no_memory();
}

void call_log_stop(struct call_log *log)
{
    if (log != NULL) {
        pool_stop(log->writer);
        memory_free(log);
    }
}
