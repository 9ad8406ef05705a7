#include "store/traverse/engine.h"

enum {
    TEND_INTERVAL_NS = 500 * 1000,
    /* A space may have this many slots for each node, and the rest for nothing. */
    SPARSEST_SPACE = 8,
    SMALL_SPACE = 1 << 14,
    /* A pass costs as much for a node as for this many edges, and an edge costs this many times
     * less in a pass than top-down. */
    NODE_COST_EDGES = 16,
    PASS_ADVANTAGE = 8,
    /* Fetching an arc from another server costs as much as posting this many messages to one. */
    POSTED_FOR_AN_ARC = 8,
    /* A smaller frontier goes top-down without a look at its degrees. */
    FEWEST_WORTH_STEERING = 256,
};

void engine_open(struct engine *engine, pith_db *db, const struct call_context *context)
{
    *engine = (struct engine){
        .caller = {.db = db, *context, &engine->rows, &engine->scratch},
        .purse = {&db->budget, .use = USE_QUERIES},
        .main = engine,
    };
}

static void free_memory(struct engine *engine)
{
    purse_close(&engine->purse);
    arena_free(&engine->scratch);
    arena_free(&engine->rows);
}

void engine_close(struct engine *engine)
{
    for (unsigned i = 0; engine->lanes != NULL && i < actor_peer_count(); i++) {
        free_memory(&engine->lanes[i]);
    }
    free_memory(engine);
}

pith_status engine_run(struct query *query,
                       pith_status (*run)(struct query *query, struct engine *engine))
{
    struct engine engine;
    engine_open(&engine, query->db, &query->context);
    pith_status status = run(query, &engine);
    engine_close(&engine);
    return status;
}

pith_status engine_pause(struct engine *engine)
{
    struct engine *main = engine->main;
    TRY(pace_check(&engine->caller.context.pace));
    if (atomic_load_explicit(&main->has_failed, memory_order_relaxed)) {
        return status_new(STATUS_ABORTED, "another lane failed");
    }
    uint64_t due_ns = atomic_load(&main->tend_due_ns);
    if (main->tend == NULL || clock_now_ns() < due_ns ||
        !atomic_compare_exchange_strong(&main->tend_due_ns, &due_ns, UINT64_MAX)) {
        return STATUS_OK;
    }
    pith_status status = main->tend(main->context);
    atomic_store(&main->tend_due_ns, clock_now_ns() + TEND_INTERVAL_NS);
    return status;
}

pith_status stray_neighbor(void)
{
    return status_new(STATUS_DATA_LOSS, "a list of edges names a node that does not exist");
}

/* ---- Nodes ---- */

pith_status engine_find(struct engine *engine, const pith_bytes *ids, size_t count,
                        uint64_t *numbers)
{
    enum {
        IDS_AT_ONCE = 64
    };
    for (size_t first = 0; first < count; first += IDS_AT_ONCE) {
        struct node_key keys[IDS_AT_ONCE];
        struct node_lookup found[IDS_AT_ONCE];
        size_t some = word_min(IDS_AT_ONCE, count - first);
        for (size_t i = 0; i < some; i++) {
            keys[i] = (struct node_key){ids[first + i], NO_NODE};
        }
        TRY(query_look_up(&engine->caller, keys, some, found));
        for (size_t i = 0; i < some; i++) {
            if (!found[i].exists) {
                return status_new(STATUS_NOT_FOUND, "there is no node '%.*s'",
                                  BYTES_SHOWN(ids[first + i]));
            }
            numbers[first + i] = found[i].number;
        }
    }
    return STATUS_OK;
}

/* *calls is for the caller to read and free, even after a failure. */
static pith_status call_every_shard(struct engine *engine, struct shard_call call,
                                    struct shard_call **calls)
{
    uint32_t shard_count = engine->caller.context.numbering.shard_count;
    *calls = NULL;
    TRY(PURSE_ARRAY(&engine->purse, calls, shard_count));
    for (call.shard = 0; call.shard < shard_count; call.shard++) {
        (*calls)[call.shard] = call;
    }
    pith_status status = query_call(&engine->caller, *calls, shard_count);
    arena_reset(&engine->scratch);
    return status;
}

static uint64_t numbers_below(const struct numbering *numbering, uint64_t local_bound)
{
    return numbering_number(numbering, 0, local_bound + -local_bound % NUMBERS_IN_A_RUN);
}

pith_status engine_take_census(struct engine *engine)
{
    if (engine->has_census) {
        return STATUS_OK;
    }
    const struct numbering *numbering = &engine->caller.context.numbering;
    struct shard_call *calls;
    TRY(call_every_shard(engine, (struct shard_call){.op = SHARD_CENSUS}, &calls));
    struct shard_census all = {0};
    for (uint32_t shard = 0; shard < numbering->shard_count; shard++) {
        all.direct_bound = word_max(all.direct_bound, calls[shard].census.direct_bound);
        all.local_bound = word_max(all.local_bound, calls[shard].census.local_bound);
    }
    purse_free(&engine->purse, calls);
    struct node_space *space = &engine->space;
    uint64_t gap_end = numbers_below(numbering, numbering_first_coded(numbering));
    space->gap_start = numbers_below(numbering, all.direct_bound);
    space->gap = gap_end - space->gap_start;
    space->slot_count = word_max(numbers_below(numbering, all.local_bound), gap_end) - space->gap;
    if (space->slot_count == space->gap_start) {
        space->gap = 0; /* nothing lies beyond it */
    }
    engine->may_be_dense =
        space->slot_count <= SPARSEST_SPACE * engine->caller.context.nodes + SMALL_SPACE;
    engine->has_census = true;
    return STATUS_OK;
}

pith_status engine_list_nodes(struct engine *engine, struct hit_set *locals)
{
    struct shard_call *calls;
    pith_status status = call_every_shard(
        engine, (struct shard_call){SHARD_NODE_MATCH, .limit = UINT64_MAX}, &calls);
    for (uint32_t i = 0; calls != NULL && i < engine->caller.context.numbering.shard_count; i++) {
        locals[i] = calls[i].hits;
    }
    purse_free(&engine->purse, calls);
    return status;
}

size_t engine_read_nodes(const struct engine *engine, const struct hit_set *locals, uint32_t shard,
                         uint64_t *cursor, uint64_t *numbers, size_t most)
{
    const struct numbering numbering = engine->caller.context.numbering;
    size_t count = hit_set_read(locals, cursor, numbers, most);
    for (size_t i = 0; i < count; i++) {
        numbers[i] = numbering_number(&numbering, shard, numbers[i]);
    }
    return count;
}

/* ---- Lanes ---- */

struct spreading {
    struct engine *engine;
    pith_status (*run)(void *context, struct engine *lane, struct lane_shards shards);
    void *context;
};

static pith_status run_lane(void *context, unsigned index)
{
    (void)index;
    const struct spreading *spreading = context;
    struct engine *engine = spreading->engine;
    uint32_t shard_count = engine->caller.context.numbering.shard_count;
    struct lane_shards shards = {actor_index(actor_current()), .stride = actor_peer_count()};
    if (shards.first >= shard_count) {
        return STATUS_OK;
    }
    shards.count = (shard_count - shards.first - 1) / shards.stride + 1;
    pith_status status = spreading->run(spreading->context, &engine->lanes[shards.first], shards);
    /* The first failure stops the other lanes, and is the one that is reported. */
    if (status != STATUS_OK && atomic_exchange(&engine->has_failed, true)) {
        status_free(status);
        return STATUS_OK;
    }
    return status;
}

static pith_status open_lanes(struct engine *engine)
{
    struct call_context context = engine->caller.context;
    context.home = NULL;
    TRY(PURSE_ARRAY(&engine->purse, &engine->lanes, actor_peer_count()));
    for (unsigned i = 0; i < actor_peer_count(); i++) {
        engine_open(&engine->lanes[i], engine->caller.db, &context);
        engine->lanes[i].main = engine;
    }
    return STATUS_OK;
}

pith_status engine_each_lane(struct engine *engine, uint64_t node_count,
                             pith_status (*run)(void *context, struct engine *lane,
                                                struct lane_shards shards),
                             void *context)
{
    if (node_count < engine->caller.db->tuning.least_spread_nodes) {
        return run(context, engine,
                   (struct lane_shards){0, 1, engine->caller.context.numbering.shard_count});
    }
    TRY(engine->lanes == NULL ? open_lanes(engine) : STATUS_OK);
    pith_status status =
        actor_spread(actor_peer_count(), run_lane, &(struct spreading){engine, run, context});
    atomic_store(&engine->has_failed, false);
    return status;
}

struct shard_work {
    pith_status (*run)(void *context, struct engine *lane, uint32_t shard);
    void *context;
};

static pith_status run_each_shard(void *context, struct engine *lane, struct lane_shards shards)
{
    const struct shard_work *work = context;
    for (size_t i = 0; i < shards.count; i++) {
        TRY(work->run(work->context, lane, lane_shard(shards, i)));
    }
    return STATUS_OK;
}

pith_status engine_each_shard(struct engine *engine, uint64_t node_count,
                              pith_status (*run)(void *context, struct engine *lane,
                                                 uint32_t shard),
                              void *context)
{
    return engine_each_lane(engine, node_count, run_each_shard, &(struct shard_work){run, context});
}

/* ---- Steering ---- */

size_t engine_count_hosts(const struct engine *engine)
{
    struct itinerary *itinerary = engine->caller.context.itinerary;
    return itinerary != NULL ? itinerary->count_hosts(itinerary) : 0;
}

pith_status engine_count_arcs(struct engine *engine, const pith_walk *walk, const uint64_t *numbers,
                              size_t count, pith_word *degrees)
{
    struct gathering gathering = {&(struct route){.walk = *walk}, .gather = PITH_GATHER_COUNT};
    struct scatter scatter = {
        .call = {SHARD_GATHER, .gathering = &gathering},
        .count = count,
        .results = degrees,
        .result_size = sizeof(*degrees),
    };
    TRY(query_scatter_numbers(&engine->caller, &scatter, numbers));
    arena_reset(&engine->scratch);
    return engine_pause(engine);
}

pith_status engine_estimate_arcs(struct engine *engine, const pith_walk *walk,
                                 const uint64_t *sample, size_t sample_count, uint64_t count,
                                 uint64_t *arcs)
{
    pith_word degrees[NODES_AT_ONCE];
    TRY(engine_count_arcs(engine, walk, sample, sample_count, degrees));
    double sum = 0;
    for (size_t i = 0; i < sample_count; i++) {
        sum += degrees[i].real;
    }
    *arcs = sample_count > 0 ? (uint64_t)(sum * (double)count / (double)sample_count) : 0;
    return STATUS_OK;
}

pith_status engine_steer(struct engine *engine, const pith_walk *walk, const uint64_t *sample,
                         size_t sample_count, uint64_t count, struct course *course)
{
    const pith_db *db = engine->caller.db;
    const struct call_context *context = &engine->caller.context;
    *course = (struct course){.is_bottom_up = db->tuning.steering == STEER_BOTTOM_UP};
    if (db->tuning.steering == STEER_BY_COST && count >= FEWEST_WORTH_STEERING) {
        TRY(engine_estimate_arcs(engine, walk, sample, sample_count, count, &course->arcs));
        uint64_t edges = context->edges * (walk->direction == PITH_BOTH ? 2 : 1);
        course->is_bottom_up = (course->arcs + count * NODE_COST_EDGES) * PASS_ADVANTAGE >
                               edges + context->nodes * NODE_COST_EDGES;
        if (course->is_bottom_up) {
            uint64_t posted = engine_count_hosts(engine) * context->nodes;
            course->is_bottom_up = posted <= (course->arcs + count) * POSTED_FOR_AN_ARC;
        }
    }
    return STATUS_OK;
}
