#include "cluster/choice.h"

#include "cluster/loads.h"

enum {
    /* The trip to another server costs about as much as this many calls in a queue. */
    TRIP_LENGTH = 2
};

/* These name layers, files or cursors, which differ from one replica to the next. */
static bool is_tied(enum shard_op op)
{
    return op == SHARD_ARCS || op == SHARD_EDGES_AMONG || op == SHARD_LAYERS ||
           op == SHARD_EDGE_MATCH || op == SHARD_EDGE_FIND || op == SHARD_TEXT_LAYOUT ||
           op == SHARD_TEXT_COUNT || op == SHARD_TEXT_READ || op == SHARD_TEXT_LOCATE ||
           op == SHARD_TEXT_PLAN;
}

/* For these, sending the reply would cost more than making it. */
static bool is_best_here(enum shard_op op)
{
    return op == SHARD_ARCS || op == SHARD_GATHER || op == SHARD_CENSUS;
}

bool choice_tie(struct tour *tour, const struct shard_call *call, uint64_t member,
                uint64_t generation)
{
    if (!is_tied(call->op)) {
        return true;
    }
    struct binding *binding = &tour->bindings[call->shard];
    pthread_mutex_lock(&tour->lock);
    if (binding->generation == 0) {
        binding->member = member;
        binding->generation = generation;
    }
    bool is_same = binding->member == member && binding->generation == generation;
    pthread_mutex_unlock(&tour->lock);
    return is_same;
}

bool choice_stays(struct tour *tour, const struct shard_call *call, uint64_t other_length)
{
    struct cluster *cluster = tour->cluster;
    if (!is_best_here(call->op) &&
        loads_length(cluster->loads, call->shard) > other_length + TRIP_LENGTH) {
        return false;
    }
    const struct version *version = tour_local_version(tour, call->shard);
    return version != NULL &&
           choice_tie(tour, call, cluster->member, version->manifest->generation);
}

static struct choice follow_tie(struct tour *tour, const struct cluster_map *map,
                                const struct shard_call *call)
{
    const struct binding *binding = &tour->bindings[call->shard];
    struct choice choice = {NO_MEMBER, .place = MAP_MAX_COPIES};
    if (is_tied(call->op)) {
        pthread_mutex_lock(&tour->lock);
        choice.generation = binding->generation;
        choice.member = choice.generation != 0 ? binding->member : NO_MEMBER;
        pthread_mutex_unlock(&tour->lock);
    }
    const struct copy *copy = map_find_copy(map, call->shard, choice.member);
    if (copy != NULL) {
        choice.place = (size_t)(copy - map->shards[call->shard].items);
    }
    return choice;
}

/* Equal queues are taken in turn. */
struct choice choice_make(struct tour *tour, const struct outlook *outlook,
                          const struct shard_call *call, unsigned tried, uint64_t now_ns)
{
    static _Thread_local size_t turn;
    struct choice choice = follow_tie(tour, &outlook->map, call);
    if (choice.generation != 0) {
        return choice;
    }
    struct cluster *cluster = tour->cluster;
    const struct copies *copies = &outlook->map.shards[call->shard];
    uint64_t shortest = INT64_MAX;
    turn++;
    for (size_t i = 0; i < copies->count; i++) {
        size_t place = (turn + i) % copies->count;
        const struct copy *copy = &copies->items[place];
        uint64_t length = loads_estimate(cluster->loads, call->shard, place, now_ns);
        if (copy->is_in_sync && copy->member != cluster->member && (tried >> place & 1) == 0 &&
            length < shortest && roster_find(&outlook->attendees, copy->member) != NULL) {
            shortest = length;
            choice.member = copy->member;
            choice.place = place;
        }
    }
    if (choice_stays(tour, call, shortest)) {
        choice.member = cluster->member;
    } else if (choice.member == NO_MEMBER) {
        choice = follow_tie(tour, &outlook->map, call); /* another lane may just have tied it */
    }
    return choice;
}
