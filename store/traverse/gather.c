#include "store/traverse/gather.h"

#include "store/shard/combining.h"

struct passing {
    struct gather_pass pass;
    bool travels; /* some shards are on other servers */
};

/* ---- For a server that had no room for the messages: its edges come here ---- */

struct fetching {
    const struct gathering *gathering;
    pith_word *results;
};

static pith_status combine_fetched(void *context, const struct arc_batch *arcs)
{
    const struct fetching *fetching = context;
    const struct arc_page *page = arcs->page;
    for (size_t list = 0; list < page->list_count; list++) {
        size_t start = arc_page_start(page, list);
        for (size_t i = start; i < page->ends[list]; i++) {
            page->neighbors[i] = space_slot(fetching->gathering->space, page->neighbors[i]);
        }
        if (start < page->ends[list]) {
            combine_messages(fetching->gathering, page->neighbors + start, page->ends[list] - start,
                             &fetching->results[arcs->senders[list]]);
        }
    }
    return STATUS_OK;
}

static pith_status gather_from_fetched(struct engine *lane, const struct gathering *gathering,
                                       const struct gather_batch *batch)
{
    for (size_t first = 0; first < batch->count; first += NODES_AT_ONCE) {
        struct expansion expansion = {gathering->route, .visit = combine_fetched,
                                      &(struct fetching){gathering, batch->results + first}};
        TRY(engine_expand(lane, &expansion, batch->numbers + first,
                          word_min(batch->count - first, NODES_AT_ONCE)));
    }
    return STATUS_OK;
}

/* ---- Rounds ---- */

/* Shards of one lane that work side by side. */
struct team {
    const struct gather_pass *pass;
    struct engine *lane;
    size_t size;
    size_t room; /* of each batch */
    struct gather_batch *batches;
    struct shard_call *calls;
    uint64_t *numbers;
    pith_word *results;
};

/* A batch is left empty only when its shard has no more nodes. */
static pith_status fill(const struct team *team, struct gather_batch *batch)
{
    const struct gather_pass *pass = team->pass;
    batch->count = 0;
    while (batch->count + NODES_AT_ONCE <= team->room && pass->list(pass->context, batch)) {
        TRY(engine_pause(team->lane));
    }
    return STATUS_OK;
}

/* The batches that are still in use move to the front. */
static pith_status run_round(struct team *team, size_t *busy)
{
    const struct gather_pass *pass = team->pass;
    size_t count = 0;
    for (size_t i = 0; i < *busy; i++) {
        struct gather_batch batch = team->batches[i];
        TRY(fill(team, &batch));
        if (batch.count > 0) {
            team->batches[count] = batch;
            team->calls[count++] = (struct shard_call){SHARD_GATHER,
                                                       batch.shard,
                                                       .keys = batch.numbers,
                                                       batch.count,
                                                       .gathering = &pass->gathering,
                                                       .results = batch.results};
        }
    }
    *busy = count;
    TRY(count > 0 ? query_call(&team->lane->caller, team->calls, count) : STATUS_OK);
    arena_reset(&team->lane->scratch);
    for (size_t i = 0; i < count; i++) {
        if (team->calls[i].is_declined) {
            TRY(gather_from_fetched(team->lane, &pass->gathering, &team->batches[i]));
        }
        TRY(pass->take(pass->context, team->lane, &team->batches[i]));
    }
    return STATUS_OK;
}

static pith_status run_team(struct team *team, struct lane_shards shards)
{
    struct purse *purse = &team->lane->purse;
    TRY(PURSE_ARRAY(purse, &team->batches, team->size));
    TRY(PURSE_ARRAY(purse, &team->calls, team->size));
    TRY(PURSE_ARRAY(purse, &team->numbers, team->size * team->room));
    TRY(PURSE_ARRAY(purse, &team->results, team->size * team->room));
    for (size_t first = 0; first < shards.count; first += team->size) {
        size_t busy = word_min(team->size, shards.count - first);
        for (size_t i = 0; i < busy; i++) {
            team->batches[i] = (struct gather_batch){lane_shard(shards, first + i),
                                                     .numbers = team->numbers + i * team->room,
                                                     .results = team->results + i * team->room};
        }
        while (busy > 0) {
            TRY(run_round(team, &busy));
        }
    }
    return STATUS_OK;
}

/* On one server, a shard at a time, in batches that stay in the cache. Otherwise as many at once as
 * the budget allows, so that every server has work, in batches that are worth the trip. */
static pith_status run_lane(void *context, struct engine *lane, struct lane_shards shards)
{
    const struct passing *passing = context;
    struct team team = {&passing->pass, lane, .size = 1, .room = NODES_AT_ONCE};
    if (passing->travels) {
        size_t keys = word_max(lane->caller.db->tuning.round_arcs, NODES_AT_ONCE);
        team.size = word_max(word_min(shards.count, keys / NODES_AT_ONCE), 1);
        team.room = word_min(keys / team.size, GATHER_MAX_KEYS);
    }
    pith_status status = run_team(&team, shards);
    purse_free(&lane->purse, team.results);
    purse_free(&lane->purse, team.numbers);
    purse_free(&lane->purse, team.calls);
    purse_free(&lane->purse, team.batches);
    return status;
}

pith_status gather_all(struct engine *engine, uint64_t node_count, struct gather_pass pass)
{
    const struct call_context *context = &engine->caller.context;
    struct itinerary *itinerary = context->itinerary;
    struct passing passing = {pass, .travels = engine_count_hosts(engine) > 0};
    if (!passing.travels || pass.gathering.gather == PITH_GATHER_COUNT) {
        return engine_each_lane(engine, node_count, run_lane, &passing);
    }
    pith_status status = itinerary->post(itinerary, &passing.pass.gathering, &context->pace);
    if (status == STATUS_OK) {
        status = engine_each_lane(engine, node_count, run_lane, &passing);
    }
    itinerary->withdraw(itinerary, &passing.pass.gathering);
    return status;
}
