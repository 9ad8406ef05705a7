/* The state of one analysis: what is behind pith_graph (store/pith.h).
 *
 * 1. Values and messages are in arrays by slot (store/shard/node_space.h). The edges stay in the
 *    shards, and are streamed through the pager in each step.
 * 2. A shard's nodes are a partition. In a pass over many nodes, each partition is worked on by its
 *    shard's actor alone, in ascending order; so sums come out the same whatever the timing.
 */
#ifndef PITH_STORE_ANALYZE_GRAPH_H
#define PITH_STORE_ANALYZE_GRAPH_H

#include "store/traverse/engine.h"

enum {
    MOST_FIGURES = 8
};

/* Each set is of locals. */
struct partition {
    struct hit_set active;
    struct hit_set next;    /* to be active after this step */
    struct hit_set reached; /* by a message that went top-down */
    uint64_t cursor;        /* among the active, as they send */
    pith_totals totals;
};

struct pith_graph {
    struct query *query;
    const pith_analyze *request;
    struct engine *engine;
    struct node_space space;
    uint32_t shard_count;
    uint64_t node_count;
    struct hit_set *members; /* these two are by shard */
    struct partition *partitions;
    uint64_t active_count;

    struct purse arrays;
    struct purse loans; /* to the program, until it returns */
    pith_word *values;
    /* Bottom-up, what each node sends. Top-down, what it has gathered. */
    pith_word *mail;
    bool mail_is_blank;
    pith_word blank;

    const char *stage;
    uint64_t steps;
    atomic_uint_fast64_t nodes_done;
    uint64_t notice_due_ns;
    pith_figure figures[MOST_FIGURES];
    size_t figure_count;
};

/* Close it even after a failure. It must not move. */
MUST_CHECK pith_status graph_open(pith_graph *graph, struct query *query, struct engine *engine);
void graph_close(pith_graph *graph);

/* Its figures are in the arena. */
MUST_CHECK pith_status graph_copy_progress(const pith_graph *graph, struct arena *arena,
                                           pith_progress *progress);

/* Gives the progress to a client that asked for it. */
MUST_CHECK pith_status graph_notify(pith_graph *graph);

/* Some nodes, on their way through a pass. */
struct node_batch {
    uint32_t shard;
    uint64_t cursor;
    size_t count;
    uint64_t numbers[NODES_AT_ONCE];
};

static inline void node_batch_start(struct node_batch *batch, uint32_t shard)
{
    batch->shard = shard;
    batch->cursor = batch->count = 0;
}

/* Reads on in a set of the batch's shard. False at the end. */
bool node_batch_read(const pith_graph *graph, const struct hit_set *locals,
                     struct node_batch *batch);

/* Reads on in every node, a shard after another, from shard 0. */
bool node_batch_read_all(const pith_graph *graph, struct node_batch *batch);

/* ---- For passes over a partition ---- */

/* The vertex that callbacks are given, and what is behind it. */
struct hand {
    pith_vertex vertex;
    pith_graph *graph;
    struct engine *lane;
    struct partition *partition;
    pith_status failure;
    VECTOR(char) scratch;
    size_t woken_count;
    uint64_t woken[256]; /* numbers, on their way to the partition's `next` */
};

void hand_open(struct hand *hand, pith_graph *graph, struct engine *lane, uint32_t shard);

/* Adds its totals to the partition's. Returns its own failure first. */
MUST_CHECK pith_status hand_close(struct hand *hand, pith_status status);

static inline pith_vertex *hand_take(struct hand *hand, uint64_t slot)
{
    hand->vertex.index = slot;
    hand->vertex.value = hand->graph->values[slot];
    return &hand->vertex;
}

MUST_CHECK pith_status hand_flush(struct hand *hand);

/* Stores what a callback made of the vertex. */
MUST_CHECK static inline pith_status hand_keep(struct hand *hand, uint64_t slot, uint64_t number,
                                               bool is_active)
{
    hand->graph->values[slot] = hand->vertex.value;
    hand->woken[hand->woken_count] = number;
    hand->woken_count += is_active;
    return hand->failure != STATUS_OK || hand->woken_count == COUNT_OF(hand->woken)
               ? hand_flush(hand)
               : STATUS_OK;
}

/* Makes the next nodes the active ones, and gives the totals, which may be NULL. */
MUST_CHECK pith_status graph_end_pass(pith_graph *graph, pith_totals *totals);

/* ---- For algorithms ---- */

#define GRAPH_ARRAY(graph, pointer, count) PURSE_ARRAY(&(graph)->loans, pointer, count)

/* The request's direction, unless it follows every edge both ways. */
static inline pith_direction graph_direction(const pith_graph *graph, pith_direction direction)
{
    return graph->request->undirected ? PITH_BOTH : direction;
}

/* The slots in the order of their ids: integers by value, then the rest bytewise. NULL if that is
 * the order of the slots themselves. It is a loan. */
MUST_CHECK pith_status graph_order_by_id(pith_graph *graph, uint64_t **slots);

/* For values that are nodes: reports how many differ, and the most that are the same. It leaves at
 * each slot of `mail` how many have that value. */
MUST_CHECK pith_status graph_report_classes(pith_graph *graph, const char *count_name,
                                            const char *size_name);

/* Errors: INVALID_ARGUMENT if any value is not of that kind. */
MUST_CHECK pith_status graph_check_values(pith_graph *graph, pith_result result);

/* Writes every node's value to the request's property. */
MUST_CHECK pith_status graph_store(pith_graph *graph, pith_result result);

/* The values of up to CALL_MAX_KEYS / 2 nodes. Their strings are in the rows of `query`. */
MUST_CHECK pith_status graph_describe(const pith_graph *graph, pith_result result,
                                      struct query *query, const uint64_t *numbers, size_t count,
                                      pith_node_value *rows);

/* Adds the rows that the request asks for. */
MUST_CHECK pith_status graph_answer(pith_graph *graph, pith_result result);

#endif
