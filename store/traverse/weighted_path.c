/* The lightest path: Dijkstra's search from both ends, a batch of nodes at a time. A node of a
 * batch may yet be improved, and is then scanned again. With a limit on the hops, it goes from the
 * source alone in whole rounds, as Bellman and Ford's does, so that round k finds the paths of k
 * hops. */
#include "store/base/heap.h"
#include "store/traverse/marks.h"
#include "store/traverse/path.h"

enum {
    /* A batch is this fraction of what its side has scanned, which bounds the work done twice. */
    BATCH_FRACTION = 16
};

#define NO_LABEL SIZE_MAX

/* A way to a node. Once it is taken for scanning it never changes, so a chain of parents holds. */
struct label {
    uint64_t number;
    double distance;
    size_t parent;
    bool is_taken;
};

struct side {
    struct route route;
    struct marks best;         /* each node's best label, plus one */
    VECTOR(struct keyed) heap; /* a distance's bits, which sort as it does, and a label */
    uint64_t scanned;
    uint64_t arcs;
};

struct search {
    struct engine *engine;
    VECTOR(struct label) labels;
    struct side sides[SIDES];
    unsigned turn;
    VECTOR(size_t) taken;
    size_t first_sender; /* among those */
    double least;        /* of a whole path so far */
    size_t meeting[SIDES];
};

static pith_status offer(struct search *search, struct label offered)
{
    struct side *side = &search->sides[search->turn];
    TRY(PURSE_RESERVE(&search->engine->purse, &search->labels, 1));
    struct label *labels = search->labels.items;
    size_t index = marks_get(&side->best, offered.number) - 1;
    if (!(offered.distance < search->least) ||
        (index != NO_LABEL && labels[index].distance <= offered.distance)) {
        return STATUS_OK;
    }
    if (index == NO_LABEL || labels[index].is_taken) {
        TRY(marks_reserve(&side->best, 1));
        index = search->labels.count++;
        marks_set(&side->best, offered.number, index + 1);
    }
    labels[index] = offered;
    TRY(PURSE_RESERVE(&search->engine->purse, &side->heap, 1));
    heap_push(side->heap.items, &side->heap.count,
              (struct keyed){(pith_word){offered.distance}.bits, index});
    size_t facing = marks_get(&search->sides[!search->turn].best, offered.number) - 1;
    if (facing != NO_LABEL && offered.distance + labels[facing].distance < search->least) {
        search->least = offered.distance + labels[facing].distance;
        search->meeting[search->turn] = index;
        search->meeting[!search->turn] = facing;
    }
    return STATUS_OK;
}

static pith_status relax(void *context, const struct arc_batch *batch)
{
    struct search *search = context;
    const struct arc_page *page = batch->page;
    for (size_t list = 0; list < page->list_count; list++) {
        size_t parent = search->taken.items[search->first_sender + batch->senders[list]];
        double distance = search->labels.items[parent].distance;
        for (size_t i = arc_page_start(page, list); i < page->ends[list]; i++) {
            TRY(offer(search, (struct label){page->neighbors[i], distance + page->weights[i],
                                             .parent = parent}));
            TRY(engine_pause_at(search->engine, search->sides[search->turn].arcs++));
        }
    }
    return STATUS_OK;
}

/* No node that is still to be scanned is nearer than this. */
static double nearest_left(const struct side *side)
{
    return side->heap.count > 0 ? (pith_word){.bits = side->heap.items[0].key}.real : INFINITY;
}

/* Scans up to `most` of the nearest nodes of the side whose turn it is. */
static pith_status scan(struct search *search, uint64_t most)
{
    struct side *side = &search->sides[search->turn];
    search->taken.count = 0;
    while (search->taken.count < most && nearest_left(side) < search->least) {
        size_t index = heap_pop(side->heap.items, &side->heap.count).value;
        if (!search->labels.items[index].is_taken) {
            TRY(PURSE_RESERVE(&search->engine->purse, &search->taken, 1));
            search->labels.items[index].is_taken = true;
            search->taken.items[search->taken.count++] = index;
        }
        TRY(engine_pause_at(search->engine, side->scanned++));
    }
    struct expansion expansion = {&side->route, .visit = relax, search};
    for (size_t first = 0; first < search->taken.count; first += NODES_AT_ONCE) {
        uint64_t numbers[NODES_AT_ONCE];
        size_t count = word_min(NODES_AT_ONCE, search->taken.count - first);
        for (size_t i = 0; i < count; i++) {
            numbers[i] = search->labels.items[search->taken.items[first + i]].number;
        }
        search->first_sender = first;
        TRY(engine_expand(search->engine, &expansion, numbers, count));
    }
    return STATUS_OK;
}

static size_t chain_length(const struct search *search, size_t index)
{
    size_t length = 0;
    for (; index != NO_LABEL; index = search->labels.items[index].parent) {
        length++;
    }
    return length;
}

static pith_status trace(const struct search *search, struct trail *trail)
{
    const struct label *labels = search->labels.items;
    size_t middle = chain_length(search, search->meeting[FROM_SOURCE]) - 1;
    TRY(trail_make(search->engine, middle + chain_length(search, search->meeting[FROM_TARGET]),
                   trail));
    size_t at = middle;
    for (size_t i = search->meeting[FROM_TARGET]; i != NO_LABEL; i = labels[i].parent, at++) {
        trail->numbers[at] = labels[i].number;
        trail->distances[at] = search->least - labels[i].distance;
    }
    at = middle;
    for (size_t i = search->meeting[FROM_SOURCE]; i != NO_LABEL; i = labels[i].parent, at--) {
        trail->numbers[at] = labels[i].number;
        trail->distances[at] = labels[i].distance;
    }
    return STATUS_OK;
}

pith_status find_lightest_path(struct engine *engine, const pith_path *request,
                               const uint64_t ends[SIDES], struct trail *trail)
{
    struct search search = {engine, .least = INFINITY};
    struct side *sides = search.sides;
    sides[FROM_SOURCE] =
        (struct side){{request->walk, .weight = request->weight}, .best = marks_make(engine, 64)};
    sides[FROM_TARGET] = sides[FROM_SOURCE];
    sides[FROM_TARGET].route.walk = walk_reversed(request->walk);
    for (search.turn = 0; search.turn < SIDES; search.turn++) {
        TRY(offer(&search, (struct label){ends[search.turn], .parent = NO_LABEL}));
    }
    for (uint64_t round = 0; nearest_left(&sides[0]) + nearest_left(&sides[1]) < search.least;
         round++) {
        if (!request->has_max_hops) {
            search.turn = sides[FROM_TARGET].arcs < sides[FROM_SOURCE].arcs;
            TRY(scan(&search,
                     word_min(sides[search.turn].scanned / BATCH_FRACTION + 1, NODES_AT_ONCE)));
        } else if (round < request->max_hops) {
            search.turn = FROM_SOURCE;
            TRY(scan(&search, UINT64_MAX));
        } else {
            break;
        }
    }
    return search.least < INFINITY ? trace(&search, trail) : STATUS_OK;
}
