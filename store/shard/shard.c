#include "store/shard/shard.h"

#include "store/shard/serving.h"

struct shard *shard_create(struct actor *owner)
{
    struct shard *shard = memory_zeroed(1, sizeof(*shard));
    if (shard != NULL) {
        shard->queue.actor = owner;
        atomic_init(&shard->standing.rung, PITH_RUNG_PAGED);
    }
    return shard;
}

static pith_status serve_report(struct serving *serving)
{
    const struct shard_view *view = serving->stack.view;
    struct shard_report *report = serving->call->report;
    for (size_t i = 0; i < view->file_count; i++) {
        report->resident_bytes += shard_file_resident_bytes(view->files[i]);
        report->segment_bytes += view->files[i]->entry.identity.size_bytes;
        shard_file_measure(view->files[i], report->component_bytes);
    }
    for (size_t i = view->segment_count; i < view->layer_count; i++) {
        report->resident_bytes += log_store_bytes(view->layers[i].log);
        report->log_bytes += CONTAINER_OF(view->layers[i].log, struct shard_log, store)->wal.size;
    }
    return STATUS_OK;
}

static pith_status serve_layers(struct serving *serving)
{
    const struct shard_view *view = serving->stack.view;
    serving->call->layers = (struct shard_layers){view->layer_count, view->segment_count};
    return STATUS_OK;
}

/* A call from another server names layers and files that it was told of. */
static bool names_what_is_there(const struct serving *serving)
{
    const struct shard_call *call = serving->call;
    const struct shard_view *view = serving->stack.view;
    const struct text_key *keys = call->keys;
    bool holds = true;
    switch (call->op) {
    case SHARD_EDGE_MATCH:
    case SHARD_EDGE_FIND:
        return call->edge_search.layer < (call->op == SHARD_EDGE_MATCH || call->key_count > 0
                                              ? view->segment_count
                                              : view->layer_count);
    case SHARD_TEXT_COUNT:
    case SHARD_TEXT_READ:
    case SHARD_TEXT_LOCATE:
    case SHARD_TEXT_PLAN:
        for (size_t i = 0; i < call->key_count; i++) {
            holds &= view_has_piece(view, serving->stack.sequence, &keys[i]) &&
                     (call->op != SHARD_TEXT_PLAN || keys[i].piece.file_number != 0);
        }
        return holds;
    default:
        return true;
    }
}

static pith_status (*const servers[])(struct serving *serving) = {
    [SHARD_NODE_READ] = serve_node_read,
    [SHARD_NODE_LOOKUP] = serve_node_lookup,
    [SHARD_NODE_ID] = serve_node_id,
    [SHARD_NODE_TEST] = serve_node_test,
    [SHARD_EDGE_PROPERTIES] = serve_edge_properties,
    [SHARD_TEXT_COUNT] = serve_text_count,
    [SHARD_TEXT_READ] = serve_text_read,
    [SHARD_GATHER] = serve_gather,
    [SHARD_ARC_WEIGHTS] = serve_arc_weights,
    [SHARD_ARCS] = serve_arcs,
    [SHARD_EDGES_AMONG] = serve_edges_among,
    [SHARD_CENSUS] = serve_census,
    [SHARD_NODE_MATCH] = serve_node_match,
    [SHARD_NEIGHBORS] = serve_neighbors,
    [SHARD_EDGE_READ] = serve_edge_read,
    [SHARD_EDGE_MATCH] = serve_edge_match,
    [SHARD_EDGE_FIND] = serve_edge_find,
    [SHARD_TEXT_PLAN] = serve_text_plan,
    [SHARD_TEXT_LOCATE] = serve_text_locate,
    [SHARD_TEXT_LAYOUT] = serve_text_layout,
    [SHARD_TEXT_CHANGES] = serve_text_changes,
    [SHARD_REPORT] = serve_report,
    [SHARD_LAYERS] = serve_layers,
    [SHARD_UNDIRECTED] = serve_undirected,
    [SHARD_NAMES] = serve_names,
    [SHARD_APPLY] = serve_apply,
    [SHARD_COMMIT] = serve_commit,
    [SHARD_UNDO] = serve_undo,
    [SHARD_SYNC] = serve_sync,
};

/* All the shards of an actor share them, so that a shard with few requests also finds company. */
static _Thread_local struct shared_spans actor_spans;

static bool is_lookup(const struct shard_call *call)
{
    return call->op == SHARD_EDGE_READ || (call->op == SHARD_NODE_READ && call->key_count == 1);
}

static pith_status serve(struct shard *shard, struct shard_call *call, struct arena *rows,
                         struct arena *scratch)
{
    assert(actor_current() == shard->queue.actor);
    const struct call_context *context = call->context;
    struct text_span queued[QUEUED_SPANS];
    struct serving serving = {
        .call = call,
        .numbering = &context->numbering,
        .stack = {&context->version->views[call->shard], context->sequence},
        .reading = {rows, scratch, &context->pace, &actor_spans, context->budget, .queued = queued,
                    .is_lookup = is_lookup(call)},
        .bytes_before = rows->used_bytes,
    };
    if (serving.stack.view->is_replica && !names_what_is_there(&serving)) {
        return status_new(STATUS_INTERNAL, "a call names a part that the replica does not have");
    }
    pith_status status = servers[call->op](&serving);
    return fault_settle(status != STATUS_OK ? status : reading_flush(&serving.reading));
}

/* A query that is served on its own fiber holds up the queue that it came from. For that time, the
 * queue counts against the shard that is doing the work. */
static pith_status serve_in_place(struct shard *shard, struct shard_call *call, struct arena *rows,
                                  struct arena *scratch)
{
    const struct shard *home = call->context->home;
    if (home == shard || home == NULL) {
        return serve(shard, call, rows, scratch);
    }
    int64_t behind = shard->guests++ == 0 ? atomic_load(&home->queue_length) - 1 : 0;
    shard_count_requests(shard, 1);
    atomic_fetch_add_explicit(&shard->queue_length, behind, memory_order_relaxed);
    pith_status status = serve(shard, call, rows, scratch);
    atomic_fetch_sub_explicit(&shard->queue_length, behind + 1, memory_order_relaxed);
    shard->guests--;
    return status;
}

/* A call on its way to another actor, with arenas that only that actor touches. */
struct parcel {
    struct task task;
    struct shard *shard;
    struct shard_call *call;
    struct arena rows;
    struct arena scratch;
    struct countdown *waiter;
    struct parcel *next;
};

static void parcel_run(struct task *task)
{
    struct parcel *parcel = CONTAINER_OF(task, struct parcel, task);
    struct shard_call *call = parcel->call;
    call->status = pace_check(&call->context->pace);
    if (call->status == STATUS_OK) {
        call->status = serve(parcel->shard, call, &parcel->rows, &parcel->scratch);
    }
}

static void parcel_finish(struct task *task, bool ran)
{
    struct parcel *parcel = CONTAINER_OF(task, struct parcel, task);
    if (!ran) {
        parcel->call->status = status_no_memory();
    }
    shard_count_requests(parcel->shard, -1);
    countdown_finish_one(parcel->waiter);
}

void shard_exchange(void *shards, struct shard_call *calls, size_t count, struct arena *rows,
                    struct arena *scratch)
{
    struct shard *const *by_number = shards;
    struct actor *here = actor_current();
    struct parcel *sent = NULL;
    struct countdown waiter;
    countdown_init(&waiter);
    for (size_t i = 0; i < count; i++) {
        struct shard *shard = by_number[calls[i].shard];
        if (shard->queue.actor == here) {
            continue;
        }
        struct parcel *parcel = arena_alloc(scratch, sizeof(*parcel));
        if (parcel == NULL) {
            calls[i].status = status_no_memory();
            continue;
        }
        *parcel = (struct parcel){
            .task = {.run = parcel_run, .finish = parcel_finish},
            .shard = shard,
            .call = &calls[i],
            .waiter = &waiter,
            .next = sent,
        };
        sent = parcel;
        countdown_add(&waiter);
        shard_count_requests(shard, 1);
        task_submit(&shard->queue, &parcel->task);
    }
    for (size_t i = 0; i < count; i++) {
        struct shard *shard = by_number[calls[i].shard];
        if (shard->queue.actor == here) {
            calls[i].status = serve_in_place(shard, &calls[i], rows, scratch);
        }
    }
    if (sent != NULL) {
        countdown_wait(&waiter);
    }
    for (; sent != NULL; sent = sent->next) {
        arena_adopt(rows, &sent->rows);
        arena_adopt(scratch, &sent->scratch);
    }
}
