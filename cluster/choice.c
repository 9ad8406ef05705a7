#include "cluster/choice.h"

#include "cluster/loads.h"

enum {
    /* The trip to another server costs about as much as this many slow calls in a queue. */
    TRIP_LENGTH = 2,
    /* Where memory is ample a call is quick, and a queue this long is only one batch. */
    QUICK_TRIP_LENGTH = 32,
    /* A paged replica's calls cost more than a trip. Its queue counts the query that is asking. */
    PAGED_TRIP_LENGTH = 1,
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

/* These walk suffix arrays, or tie the calls that do. */
static bool depends_on_rate(enum shard_op op)
{
    return op == SHARD_NODE_READ || op == SHARD_NODE_MATCH || op == SHARD_EDGE_MATCH ||
           op == SHARD_TEXT_LAYOUT || op == SHARD_TEXT_COUNT || op == SHARD_TEXT_READ ||
           op == SHARD_TEXT_LOCATE || op == SHARD_TEXT_PLAN;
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

static bool is_paged(const struct cluster *cluster, uint32_t shard)
{
    return atomic_load(&cluster->db->shards[shard]->standing.wants_blocks);
}

/* A rung takes up to about twice the memory of the one below. */
static bool has_room_to_climb(const struct budget *budget)
{
    uint64_t used_bytes = 0;
    for (enum budget_use use = 0; use < USE_COUNT; use++) {
        used_bytes += budget_used(budget, use);
    }
    return used_bytes < budget->limit_bytes / 2;
}

/* Its queue has been long, and more layers may not fit. Where they do, it is better to keep the
 * queue, which makes the sampling manager build them. */
static bool is_held_back(const struct cluster *cluster, uint32_t shard)
{
    const struct shard_standing *standing = &cluster->db->shards[shard]->standing;
    return atomic_load(&standing->rung) < PITH_RUNG_BLOCKS &&
           atomic_load(&standing->average) > TRIP_LENGTH &&
           !has_room_to_climb(&cluster->db->budget);
}

/* A replica that is slow for want of memory also counts the tasks that have made no call yet, but
 * for those that wait for other servers. Elsewhere a call costs less than sending it would. */
uint64_t choice_own_length(const struct cluster *cluster, const struct shard_call *call)
{
    uint32_t shard = call->shard;
    uint64_t calls = loads_length(cluster->loads, shard);
    if (!is_paged(cluster, shard) && !(depends_on_rate(call->op) && is_held_back(cluster, shard))) {
        return calls;
    }
    uint64_t tasks = atomic_load(&cluster->db->shards[shard]->queue.length);
    return word_max(calls, tasks - word_min(tasks, loads_unanswered(cluster->loads, shard)));
}

bool choice_stays(struct tour *tour, const struct shard_call *call, uint64_t other_length)
{
    struct cluster *cluster = tour->cluster;
    uint64_t margin = is_paged(cluster, call->shard)       ? PAGED_TRIP_LENGTH
                      : is_held_back(cluster, call->shard) ? TRIP_LENGTH
                                                           : QUICK_TRIP_LENGTH;
    if (!is_best_here(call->op) && choice_own_length(cluster, call) > other_length + margin) {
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
        choice.member = (tried >> choice.place & 1) == 0 ? choice.member : NO_MEMBER;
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
