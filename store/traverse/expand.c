/* Top-down: asks the shards for the arcs of some nodes, in rounds of bounded size. The first round
 * is small, so that a small query touches little memory. */
#include "store/traverse/engine.h"

enum {
    FIRST_ROUND_ARCS = 256,
    ROUND_GROWTH = 16,
    WORDS_FOR_AN_ARC = 3, /* its neighbour, its weight or a spare, and its way */
};

/* One shard's part of the nodes. */
struct errand {
    uint32_t shard;
    struct interval left; /* among the sorted nodes */
    struct arc_page page;
};

struct expander {
    struct engine *engine;
    const struct expansion *expansion;
    uint64_t *numbers; /* these three are by shard, and ascend within one */
    uint64_t *senders;
    size_t *ends;
    struct errand *errands;
    struct shard_call *calls;
    size_t errand_count;
    struct arena arena;
};

/* ---- Weights ---- */

static pith_status bad_weight(const struct expander *expander, struct arc_ends ends, double weight)
{
    pith_bytes ids[2];
    TRY(query_resolve_ids(&expander->engine->caller, (uint64_t[]){ends.source, ends.target}, 2,
                          ids));
    return status_new(
        STATUS_INVALID_ARGUMENT,
        "the edge from '%.*s' to '%.*s' has the %.*s %g; it must not be negative or NaN",
        BYTES_SHOWN(ids[0]), BYTES_SHOWN(ids[1]), BYTES_SHOWN(expander->expansion->route->weight),
        weight);
}

struct weighing {
    struct arc_ends ends[CALL_MAX_KEYS / 2];
    uint32_t shards[CALL_MAX_KEYS / 2];
    double *places[CALL_MAX_KEYS / 2];
    size_t count;
};

static pith_status fetch_weights(const struct expander *expander, struct weighing *weighing)
{
    struct arc_weight weights[COUNT_OF(weighing->ends)];
    struct scatter scatter = {
        .call = {SHARD_ARC_WEIGHTS, .route = expander->expansion->route},
        .keys = weighing->ends,
        .key_size = sizeof(*weighing->ends),
        .shards = weighing->shards,
        .count = weighing->count,
        .results = weights,
        .result_size = sizeof(*weights),
    };
    TRY(query_scatter(&expander->engine->caller, &scatter, &weighing->count));
    arena_reset(&expander->engine->scratch);
    for (size_t i = 0; i < weighing->count; i++) {
        if (!(weights[i].least >= 0)) {
            return bad_weight(expander, weighing->ends[i], weights[i].least);
        }
        *weighing->places[i] =
            expander->expansion->sums_weights ? weights[i].share : weights[i].least;
    }
    weighing->count = 0;
    return engine_pause(expander->engine);
}

/* An edge's properties are with its outward half, so an inward one asks its source's shard. */
static pith_status complete_weights(const struct expander *expander, const struct errand *errand)
{
    const struct arc_page *page = &errand->page;
    struct weighing weighing;
    weighing.count = 0;
    for (size_t list = 0; list < page->list_count; list++) {
        uint64_t node = expander->numbers[errand->left.start + list];
        for (size_t i = arc_page_start(page, list); i < page->ends[list]; i++) {
            uint64_t neighbor = page->neighbors[i];
            if (page->ways[i] == PITH_WAY_IN) {
                weighing.ends[weighing.count] = (struct arc_ends){neighbor, node};
                weighing.shards[weighing.count] =
                    numbering_shard(&expander->engine->caller.context.numbering, neighbor);
                weighing.places[weighing.count++] = &page->weights[i];
            } else if (!(page->weights[i] >= 0)) {
                return bad_weight(expander, (struct arc_ends){node, neighbor}, page->weights[i]);
            }
            if (weighing.count == COUNT_OF(weighing.ends)) {
                TRY(fetch_weights(expander, &weighing));
            }
        }
    }
    return fetch_weights(expander, &weighing);
}

/* ---- Rounds ---- */

static size_t words_for(const struct route *route, size_t arcs)
{
    return route->is_simple || route->weight.size > 0 ? WORDS_FOR_AN_ARC * arcs : arcs;
}

/* Deals out the engine's buffer, and readies a call for each errand. */
static pith_status prepare_round(struct expander *expander, size_t round_arcs)
{
    const struct route *route = expander->expansion->route;
    struct engine *engine = expander->engine;
    size_t words = 0;
    for (size_t i = 0; i < expander->errand_count; i++) {
        struct arc_page *page = &expander->errands[i].page;
        page->capacity = word_max(page->wanted_capacity, round_arcs / expander->errand_count + 1);
        words += words_for(route, page->capacity);
    }
    if (words > engine->buffer.capacity) {
        purse_free(&engine->purse, engine->buffer.items);
        engine->buffer.items = NULL;
        engine->buffer.capacity = 0;
        TRY(PURSE_RESERVE(&engine->purse, &engine->buffer, words));
    }
    uint64_t *next = engine->buffer.items;
    assert(next != NULL);
    for (size_t i = 0; i < expander->errand_count; i++) {
        struct errand *errand = &expander->errands[i];
        struct arc_page *page = &errand->page;
        page->ends = expander->ends + errand->left.start;
        page->neighbors = next;
        next += words_for(route, page->capacity);
        if (next > page->neighbors + page->capacity) {
            page->spare = page->neighbors + page->capacity;
            page->weights = route->weight.size > 0 ? (double *)page->spare : NULL;
            page->ways = (uint8_t *)(page->spare + page->capacity);
        }
        expander->calls[i] = (struct shard_call){SHARD_ARCS, errand->shard,
                                                 .keys = expander->numbers + errand->left.start,
                                                 interval_size(errand->left), .arcs = page};
    }
    return STATUS_OK;
}

static pith_status run_round(struct expander *expander)
{
    const struct expansion *expansion = expander->expansion;
    TRY(query_call(&expander->engine->caller, expander->calls, expander->errand_count));
    arena_reset(&expander->engine->scratch);
    size_t kept = 0;
    for (size_t i = 0; i < expander->errand_count; i++) {
        struct errand *errand = &expander->errands[i];
        TRY(errand->page.weights != NULL ? complete_weights(expander, errand) : STATUS_OK);
        TRY(expansion->visit(
            expansion->context,
            &(struct arc_batch){&errand->page, expander->senders + errand->left.start}));
        TRY(engine_pause(expander->engine));
        errand->left.start += expander->calls[i].result_count;
        if (interval_size(errand->left) > 0) {
            expander->errands[kept++] = *errand;
        }
    }
    expander->errand_count = kept;
    return STATUS_OK;
}

static pith_status plan_errands(struct expander *expander, const uint64_t *numbers, size_t count)
{
    const struct numbering *numbering = &expander->engine->caller.context.numbering;
    const struct expansion *expansion = expander->expansion;
    struct arena *arena = &expander->arena;
    size_t most_errands = word_min(count, numbering->shard_count);
    struct keyed *order = arena_array(arena, count, sizeof(*order));
    expander->numbers = arena_array(arena, count, sizeof(*expander->numbers));
    expander->senders = arena_array(arena, count, sizeof(*expander->senders));
    expander->ends = arena_array(arena, count, sizeof(*expander->ends));
    expander->errands = arena_array(arena, most_errands, sizeof(*expander->errands));
    expander->calls = arena_array(arena, most_errands, sizeof(*expander->calls));
    if (order == NULL || expander->numbers == NULL || expander->senders == NULL ||
        expander->ends == NULL || expander->errands == NULL || expander->calls == NULL) {
        return status_no_memory();
    }
    unsigned number_bits = 64 - word_width(PITH_MAX_SHARDS - 1);
    for (size_t i = 0; i < count; i++) {
        if (numbers[i] >> number_bits != 0) {
            return stray_neighbor();
        }
        uint64_t shard = numbering_shard(numbering, numbers[i]);
        order[i] = (struct keyed){shard << number_bits | numbers[i], i};
    }
    TRY(sort_keyed(order, count));
    for (size_t i = 0; i < count; i++) {
        uint32_t shard = (uint32_t)(order[i].key >> number_bits);
        if (i == 0 || shard != order[i - 1].key >> number_bits) {
            expander->errands[expander->errand_count++] =
                (struct errand){shard,
                                {i, i},
                                {expansion->route, .has_whole_lists = expansion->has_whole_lists ||
                                                                      expansion->route->is_simple}};
        }
        expander->errands[expander->errand_count - 1].left.end++;
        expander->senders[i] = order[i].value;
        expander->numbers[i] = numbers[order[i].value];
    }
    return STATUS_OK;
}

static pith_status run_rounds(struct expander *expander, const uint64_t *numbers, size_t count)
{
    const struct engine *engine = expander->engine;
    TRY(plan_errands(expander, numbers, count));
    size_t round_arcs = word_max(FIRST_ROUND_ARCS, engine->buffer.capacity / WORDS_FOR_AN_ARC);
    for (; expander->errand_count > 0; round_arcs *= ROUND_GROWTH) {
        round_arcs = word_min(round_arcs, engine->caller.db->tuning.round_arcs);
        TRY(prepare_round(expander, round_arcs));
        TRY(run_round(expander));
    }
    return STATUS_OK;
}

pith_status engine_expand(struct engine *engine, const struct expansion *expansion,
                          const uint64_t *numbers, size_t count)
{
    struct expander expander = {engine, .expansion = expansion};
    pith_status status = run_rounds(&expander, numbers, count);
    arena_free(&expander.arena);
    return status;
}
