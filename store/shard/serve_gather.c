/* The bottom-up half of a traversal: each node combines its neighbours' messages, straight from its
 * compressed lists. Also the census, which says how large an array of messages must be. */
#include "store/shard/routing.h"

enum {
    /* Where a node may stop early, it often does at its first few neighbours. */
    FIRST_LOOK_ARCS = 8,
    QUEUED_ARCS = 2 * ARCS_AT_ONCE,
    QUEUED_PIECES = 256,
};

/* A message is a cache miss away, and most lists are short. So arcs are queued, across nodes, and
 * their messages are fetched in one loop whose misses overlap. */
struct gatherer {
    struct routing routing;
    const struct gathering *gathering;
    pith_word *result; /* of the node whose arcs are being read */
    size_t arc_count;
    size_t piece_count;
    struct {
        pith_word *result;
        size_t end;
    } pieces[QUEUED_PIECES];
    pith_word queue[QUEUED_ARCS]; /* neighbours, and then their messages */
};

static void fetch_messages(const struct gathering *gathering, pith_word *queue, size_t count)
{
    const struct node_space space = *gathering->space;
    const uint64_t *messages = gathering->messages;
    unsigned width = gathering->width;
    if (space.numbers != NULL || space.gap != 0) {
        for (size_t i = 0; i < count; i++) {
            queue[i].bits = space_slot(&space, queue[i].bits);
        }
    }
    if (width == 64) {
        for (size_t i = 0; i < count; i++) {
            queue[i].bits = __atomic_load_n(&messages[word_min(queue[i].bits, space.slot_count)],
                                            __ATOMIC_RELAXED);
        }
        return;
    }
    for (size_t i = 0; i < count; i++) {
        queue[i].bits = field_get(messages, width, word_min(queue[i].bits, space.slot_count));
    }
}

static double sum_of(const pith_word *messages, size_t count)
{
    double sums[4] = {0};
    size_t i = 0;
    for (; i + COUNT_OF(sums) <= count; i += COUNT_OF(sums)) {
        for (size_t k = 0; k < COUNT_OF(sums); k++) {
            sums[k] += messages[i + k].real;
        }
    }
    for (; i < count; i++) {
        sums[0] += messages[i].real;
    }
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

static pith_word combine(pith_gather gather, pith_word result, const pith_word *messages,
                         size_t count)
{
    if (gather == PITH_GATHER_SUM) {
        result.real += sum_of(messages, count);
    } else if (gather == PITH_GATHER_MIN) {
        for (size_t i = 0; i < count; i++) {
            result.real = messages[i].real < result.real ? messages[i].real : result.real;
        }
    } else {
        for (size_t i = 0; i < count; i++) {
            result.bits |= messages[i].bits;
        }
    }
    return result;
}

static void empty_queue(struct gatherer *gatherer)
{
    fetch_messages(gatherer->gathering, gatherer->queue, gatherer->arc_count);
    for (size_t i = 0, start = 0; i < gatherer->piece_count; start = gatherer->pieces[i++].end) {
        pith_word *result = gatherer->pieces[i].result;
        *result = combine(gatherer->gathering->gather, *result, gatherer->queue + start,
                          gatherer->pieces[i].end - start);
    }
    gatherer->arc_count = gatherer->piece_count = 0;
}

static bool has_enough(const struct gatherer *gatherer)
{
    const struct gathering *gathering = gatherer->gathering;
    if (gathering->gather == PITH_GATHER_OR) {
        return (gathering->best.bits & ~gatherer->result->bits) == 0;
    }
    return gathering->gather == PITH_GATHER_MIN && gatherer->result->real <= gathering->best.real;
}

static pith_status gather_group(void *context, const struct stacked_group *stacked,
                                struct interval edges)
{
    struct gatherer *gatherer = context;
    pith_gather gather = gatherer->gathering->gather;
    if (gather == PITH_GATHER_COUNT) {
        gatherer->result->real += (double)interval_size(edges);
        return STATUS_OK;
    }
    size_t step = gather == PITH_GATHER_SUM ? ARCS_AT_ONCE : FIRST_LOOK_ARCS;
    struct edge_place place = edge_group_seek(&stacked->group, edges.start);
    while (edges.start < edges.end && !has_enough(gatherer)) {
        size_t count = word_min(interval_size(edges), step);
        edge_group_read(&stacked->group, &place, &gatherer->queue[gatherer->arc_count].bits, count);
        gatherer->arc_count += count;
        gatherer->pieces[gatherer->piece_count].result = gatherer->result;
        gatherer->pieces[gatherer->piece_count++].end = gatherer->arc_count;
        edges.start += count;
        bool is_worth_a_look = gather != PITH_GATHER_SUM && interval_size(edges) > step;
        if (is_worth_a_look || gatherer->arc_count > QUEUED_ARCS - ARCS_AT_ONCE ||
            gatherer->piece_count == QUEUED_PIECES) {
            empty_queue(gatherer);
        }
        step = word_min(4 * step, ARCS_AT_ONCE);
        TRY(routing_spend(&gatherer->routing, count));
    }
    return STATUS_OK;
}

pith_status serve_gather(struct serving *serving)
{
    struct shard_call *call = serving->call;
    pith_word *results = call->results;
    struct gatherer gatherer;
    gatherer.gathering = call->gathering;
    routing_start(&gatherer.routing, serving, call->gathering->route,
                  (struct edge_visitor){gather_group, &gatherer});
    gatherer.arc_count = gatherer.piece_count = 0;
    bool only_counts = call->gathering->gather == PITH_GATHER_COUNT;
    for (size_t key = 0; key < call->key_count; key++) {
        gatherer.result = &results[key];
        *gatherer.result = only_counts ? (pith_word){0} : *gatherer.result;
        TRY(routing_visit(&gatherer.routing, key));
    }
    if (!only_counts) {
        empty_queue(&gatherer);
    }
    call->result_count = call->key_count;
    return STATUS_OK;
}

/* ---- The census ---- */

static uint64_t logged_direct_bound(const struct log_store *log, uint64_t first_coded)
{
    if (log->local_bound <= first_coded) {
        return log->local_bound;
    }
    uint64_t bound = 0;
    for (size_t i = 0; i < log->slot_count; i++) {
        if (log->slots[i].node != NULL && log->slots[i].local < first_coded) {
            bound = word_max(bound, log->slots[i].local + 1);
        }
    }
    return bound;
}

pith_status serve_census(struct serving *serving)
{
    const struct shard_view *view = serving->stack.view;
    struct shard_census *census = &serving->call->census;
    uint64_t first_coded = numbering_first_coded(serving->numbering);
    *census = (struct shard_census){.local_bound = view_local_bound(view)};
    for (size_t i = 0; i < view->layer_count; i++) {
        struct graph_segment *segment = view->layers[i].segment;
        uint64_t bound;
        if (segment == NULL) {
            bound = logged_direct_bound(view->layers[i].log, first_coded);
        } else {
            uint64_t rank;
            TRY(graph_segment_load_nodes(segment));
            (void)int_set_find(&segment->locals, first_coded, &rank);
            bound = rank > 0 ? int_set_select(&segment->locals, rank - 1) + 1 : 0;
        }
        census->direct_bound = word_max(census->direct_bound, word_min(bound, first_coded));
    }
    return STATUS_OK;
}
