/* The bottom-up half of a traversal: each node combines its neighbours' messages, straight from its
 * compressed lists. Also the census, which says how large an array of messages must be. */
#include "store/shard/routing.h"

enum {
    /* Where a node may stop early, it often does at its first few neighbours. */
    FIRST_LOOK_ARCS = 4,
};

struct gatherer {
    struct routing routing;
    const struct gathering *gathering;
    pith_word gathered;
    uint64_t slots[ARCS_AT_ONCE];
};

static double message_at(const struct gathering *gathering, uint64_t slot)
{
    return (pith_word){.bits = __atomic_load_n(&gathering->messages[slot], __ATOMIC_RELAXED)}.real;
}

static void combine(struct gatherer *gatherer, size_t count)
{
    const struct gathering gathering = *gatherer->gathering;
    const struct node_space space = *gathering.space;
    const uint64_t *numbers = gatherer->slots;
    pith_word gathered = gatherer->gathered;
    if (gathering.gather == PITH_GATHER_SUM) {
        for (size_t i = 0; i < count; i++) {
            gathered.real += message_at(&gathering, space_slot(&space, numbers[i]));
        }
    } else if (gathering.gather == PITH_GATHER_MIN) {
        for (size_t i = 0; i < count; i++) {
            double message = message_at(&gathering, space_slot(&space, numbers[i]));
            gathered.real = message < gathered.real ? message : gathered.real;
        }
    } else {
        uint64_t bits = 0;
        for (size_t i = 0; i < count; i++) {
            uint64_t place = space_slot(&space, numbers[i]) * gathering.width;
            bits |=
                __atomic_load_n(&gathering.messages[place / 64], __ATOMIC_RELAXED) >> place % 64;
        }
        gathered.bits |= bits & word_mask(gathering.width);
    }
    gatherer->gathered = gathered;
}

static bool has_enough(const struct gatherer *gatherer)
{
    const struct gathering *gathering = gatherer->gathering;
    if (gathering->gather == PITH_GATHER_OR) {
        return (gathering->best.bits & ~gatherer->gathered.bits) == 0;
    }
    return gathering->gather == PITH_GATHER_MIN && gatherer->gathered.real <= gathering->best.real;
}

static pith_status gather_group(void *context, const struct stacked_group *stacked,
                                struct interval edges)
{
    struct gatherer *gatherer = context;
    if (gatherer->gathering->gather == PITH_GATHER_COUNT) {
        gatherer->gathered.real += (double)interval_size(edges);
        return STATUS_OK;
    }
    size_t step = gatherer->gathering->gather == PITH_GATHER_SUM ? ARCS_AT_ONCE : FIRST_LOOK_ARCS;
    struct edge_place place = edge_group_seek(&stacked->group, edges.start);
    while (edges.start < edges.end && !has_enough(gatherer)) {
        size_t count = word_min(interval_size(edges), step);
        edge_group_read(&stacked->group, &place, gatherer->slots, count);
        combine(gatherer, count);
        edges.start += count;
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
    gatherer.routing =
        (struct routing){serving, call->gathering->route, .visitor = {gather_group, &gatherer}};
    for (size_t key = 0; key < call->key_count; key++) {
        gatherer.gathered =
            call->gathering->gather == PITH_GATHER_COUNT ? (pith_word){0} : results[key];
        TRY(routing_visit(&gatherer.routing, key));
        results[key] = gatherer.gathered;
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
