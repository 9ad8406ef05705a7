/* The bottom-up half of a traversal: each node combines its neighbours' messages, straight from its
 * compressed lists. Also the census, which says how large an array of messages must be. */
#include "store/bits/kernel.h"
#include "store/shard/combining.h"
#include "store/shard/routing.h"

enum {
    /* Where a node may stop early, it often does at its first few neighbours. */
    FIRST_LOOK_ARCS = 8,
    PREFETCHED_AT_ONCE = 8,
    LONGEST_PIECE = 128,
    QUEUED_ARCS = 512,
};

/* A message is a cache miss away. So a piece of a list has its messages prefetched and is queued,
 * and they arrive while the next pieces are decoded. */
struct gatherer {
    struct routing routing;
    struct gathering gathering;
    pith_word *result; /* of the node whose arcs are being read */
    size_t first_step;
    size_t arc_count;
    size_t piece_count;
    struct {
        pith_word *result;
        size_t end;
    } pieces[QUEUED_ARCS];
    uint64_t slots[QUEUED_ARCS + LONGEST_PIECE];
};

static void empty_queue(struct gatherer *gatherer)
{
    for (size_t i = 0, start = 0; i < gatherer->piece_count; start = gatherer->pieces[i++].end) {
        combine_messages(&gatherer->gathering, gatherer->slots + start,
                         gatherer->pieces[i].end - start, gatherer->pieces[i].result);
    }
    gatherer->arc_count = gatherer->piece_count = 0;
}

/* Its slots are next in the queue. Those past its end are stale, which a prefetch does not mind. */
static void queue_piece(struct gatherer *gatherer, size_t count)
{
    const uint64_t *slots = gatherer->slots + gatherer->arc_count;
    for (size_t first = 0; first < count; first += PREFETCHED_AT_ONCE) {
#pragma GCC unroll 8
        for (size_t i = 0; i < PREFETCHED_AT_ONCE; i++) {
            prefetch_near(gatherer->gathering.messages,
                          (intptr_t)(slots[first + i] * sizeof(pith_word) & INT64_MAX / 2));
        }
    }
    gatherer->arc_count += count;
    gatherer->pieces[gatherer->piece_count].result = gatherer->result;
    gatherer->pieces[gatherer->piece_count++].end = gatherer->arc_count;
    if (gatherer->arc_count >= QUEUED_ARCS) {
        empty_queue(gatherer);
    }
}

static bool has_enough(const struct gatherer *gatherer)
{
    const struct gathering *gathering = &gatherer->gathering;
    if (gathering->gather == PITH_GATHER_OR) {
        return (gathering->best.bits & ~gatherer->result->bits) == 0;
    }
    return gathering->gather == PITH_GATHER_MIN && gatherer->result->real <= gathering->best.real;
}

/* A node seldom finds the bits of many searches among its first few neighbours. */
static bool may_stop_soon(const struct gathering *gathering)
{
    return gathering->gather == PITH_GATHER_MIN ||
           (gathering->gather == PITH_GATHER_OR &&
            word_count(gathering->best.bits) <= FIRST_LOOK_ARCS);
}

static pith_status gather_group(void *context, const struct stacked_group *stacked,
                                struct interval edges)
{
    struct gatherer *gatherer = context;
    const struct gathering *gathering = &gatherer->gathering;
    if (gathering->gather == PITH_GATHER_COUNT) {
        gatherer->result->real += (double)interval_size(edges);
        return STATUS_OK;
    }
    const struct node_space *space = gathering->space;
    size_t step = gatherer->first_step;
    struct edge_place place = edge_group_seek(&stacked->group, edges.start);
    while (edges.start < edges.end && !has_enough(gatherer)) {
        size_t count = word_min(interval_size(edges), step);
        uint64_t *slots = gatherer->slots + gatherer->arc_count;
        edge_group_read(&stacked->group, &place, slots, count);
        for (size_t i = 0; !space_is_plain(space) && i < count; i++) {
            slots[i] = space_slot(space, slots[i]);
        }
        edges.start += count;
        bool decides_the_rest = step < LONGEST_PIECE && edges.start < edges.end;
        if (!decides_the_rest && gathering->width == 64) {
            queue_piece(gatherer, count);
        } else {
            combine_messages(gathering, slots, count, gatherer->result);
        }
        step = word_min(4 * step, LONGEST_PIECE);
        TRY(routing_spend(&gatherer->routing, count));
    }
    return STATUS_OK;
}

static pith_status gather_each(struct gatherer *gatherer, const struct shard_call *call)
{
    pith_word *results = call->results;
    for (size_t key = 0; key < call->key_count; key++) {
        gatherer->result = &results[key];
        if (gatherer->gathering.gather == PITH_GATHER_COUNT) {
            *gatherer->result = (pith_word){0};
        }
        TRY(routing_visit(&gatherer->routing, key));
    }
    return STATUS_OK;
}

/* For a space in which numbers are their own slots. */
static pith_status sum_each(struct gatherer *gatherer, const struct shard_call *call)
{
    const struct gathering *gathering = &gatherer->gathering;
    struct sum_table table = {(const double *)gathering->messages, gathering->space->slot_count};
    pith_word *results = call->results;
    for (size_t key = 0; key < call->key_count; key += KEYS_AHEAD) {
        TRY(routing_sum_or_visit(&gatherer->routing, key, table, results + key, &gatherer->result));
    }
    return STATUS_OK;
}

pith_status serve_gather(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const struct gathering *gathering = call->gathering;
    if (gathering->messages == NULL && gathering->gather != PITH_GATHER_COUNT) {
        call->is_declined = true;
        return STATUS_OK;
    }
    struct gatherer gatherer;
    gatherer.gathering = *gathering;
    routing_start(&gatherer.routing, serving, gathering->route,
                  (struct edge_visitor){gather_group, &gatherer});
    gatherer.arc_count = gatherer.piece_count = 0;
    gatherer.first_step = may_stop_soon(gathering) ? FIRST_LOOK_ARCS : LONGEST_PIECE;
    memset(gatherer.slots, 0, gathering->gather == PITH_GATHER_COUNT ? 0 : sizeof(gatherer.slots));
    bool sums = gathering->gather == PITH_GATHER_SUM && space_is_plain(gathering->space);
    TRY((sums ? sum_each : gather_each)(&gatherer, call));
    empty_queue(&gatherer);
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
