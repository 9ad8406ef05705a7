/* The engine under every traversal and analysis. It moves messages along edges in one of two ways:
 *
 * - Top-down: each shard decodes the lists of its part of the frontier, and replies with a batch of
 *   arcs. The query delivers them to the nodes at their ends.
 * - Bottom-up: the messages are laid out in an array, and each shard's nodes gather their own.
 *
 * Both are ordinary calls (store/shard/arcs.h). The query holds all the state, and other servers at
 * most a copy of the array, so any replica can take over in the middle of a pass.
 */
#ifndef PITH_STORE_TRAVERSE_ENGINE_H
#define PITH_STORE_TRAVERSE_ENGINE_H

#include "runtime/purse.h"
#include "store/query/query.h"

enum {
    NODES_AT_ONCE = CALL_MAX_KEYS,
};

/* It must not move. */
struct engine {
    struct query caller; /* only for calls, and with arenas of its own */
    struct arena rows;
    struct arena scratch;
    struct purse purse;
    VECTOR(uint64_t) buffer; /* for engine_expand */

    /* These three are set by engine_take_census. */
    bool has_census;
    bool may_be_dense; /* the space is not far larger than the graph */
    struct node_space space;

    /* Optional: called now and then, by one lane at a time. */
    pith_status (*tend)(void *context);
    void *context;
    atomic_uint_fast64_t tend_due_ns;

    struct engine *main;  /* itself, or the one that it is a lane of */
    struct engine *lanes; /* one for each actor, once they are needed */
    atomic_bool has_failed;
};

void engine_open(struct engine *engine, pith_db *db, const struct call_context *context);
void engine_close(struct engine *engine);

/* Calls `run` with an engine on the query's snapshot. */
MUST_CHECK pith_status engine_run(struct query *query,
                                  pith_status (*run)(struct query *query, struct engine *engine));

/* Between pieces of work. It may yield. Errors: those of the pace and of `tend`. */
MUST_CHECK pith_status engine_pause(struct engine *engine);

MUST_CHECK static inline pith_status engine_pause_at(struct engine *engine, uint64_t step)
{
    return step % 4096 == 4095 ? engine_pause(engine) : STATUS_OK;
}

/* Errors: NOT_FOUND. */
MUST_CHECK pith_status engine_find(struct engine *engine, const pith_bytes *ids, size_t count,
                                   uint64_t *numbers);

/* Does nothing the second time. */
MUST_CHECK pith_status engine_take_census(struct engine *engine);

/* Fills a set of locals for each shard. The caller frees them, even after a failure. */
MUST_CHECK pith_status engine_list_nodes(struct engine *engine, struct hit_set *locals);

/* Reads on in one of those sets, and gives up to `most` numbers. */
size_t engine_read_nodes(const struct engine *engine, const struct hit_set *locals, uint32_t shard,
                         uint64_t *cursor, uint64_t *numbers, size_t most);

/* Calls `run` for each shard. If that is work on many nodes, each runs on the shard's own actor,
 * with an engine of that actor's. */
MUST_CHECK pith_status engine_each_shard(struct engine *engine, uint64_t node_count,
                                         pith_status (*run)(void *context, struct engine *lane,
                                                            uint32_t shard),
                                         void *context);

/* The shards of one lane. There is at least one. */
struct lane_shards {
    uint32_t first;
    uint32_t stride;
    size_t count;
};

static inline uint32_t lane_shard(struct lane_shards shards, size_t index)
{
    return shards.first + (uint32_t)index * shards.stride;
}

/* The same, with one call for all the shards of a lane. */
MUST_CHECK pith_status engine_each_lane(struct engine *engine, uint64_t node_count,
                                        pith_status (*run)(void *context, struct engine *lane,
                                                           struct lane_shards shards),
                                        void *context);

/* How many other servers the snapshot's shards are on; 0 if they are all here. */
size_t engine_count_hosts(const struct engine *engine);

/* How many arcs leave each of up to NODES_AT_ONCE nodes. It decodes no list. */
MUST_CHECK pith_status engine_count_arcs(struct engine *engine, const pith_walk *walk,
                                         const uint64_t *numbers, size_t count, pith_word *degrees);

/* How many arcs leave `count` nodes, judged from a sample of up to NODES_AT_ONCE of them. */
MUST_CHECK pith_status engine_estimate_arcs(struct engine *engine, const pith_walk *walk,
                                            const uint64_t *sample, size_t sample_count,
                                            uint64_t count, uint64_t *arcs);

struct course {
    bool is_bottom_up; /* one pass over the graph costs less than following the arcs */
    uint64_t arcs;     /* an estimate, or 0 if none was made */
};

/* For those nodes. */
MUST_CHECK pith_status engine_steer(struct engine *engine, const pith_walk *walk,
                                    const uint64_t *sample, size_t sample_count, uint64_t count,
                                    struct course *course);

/* Some arcs of each of some nodes. The visitor may overwrite the neighbours. */
struct arc_batch {
    struct arc_page *page;
    const uint64_t *senders; /* by list: where its node is among those that were given */
};

struct expansion {
    const struct route *route;
    bool has_whole_lists;
    bool sums_weights; /* parallel edges add up, and it is not only the least that matters */
    /* It may use the engine, but not to expand. */
    pith_status (*visit)(void *context, const struct arc_batch *batch);
    void *context;
};

/* Top-down, for up to NODES_AT_ONCE nodes. Errors: INVALID_ARGUMENT for a bad weight. */
MUST_CHECK pith_status engine_expand(struct engine *engine, const struct expansion *expansion,
                                     const uint64_t *numbers, size_t count);

/* For a list that names a node that cannot exist. */
MUST_CHECK NEVER_NULL pith_status stray_neighbor(void);

#endif
