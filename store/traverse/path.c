/* The path with the fewest hops. The side whose frontier has fewer arcs goes next. Each side keeps
 * its levels and no parents, and the path is found by walking back from where they meet. */
#include "store/traverse/path.h"

#include "store/traverse/sweep.h"

struct side {
    pith_walk walk;
    VECTOR(struct marks) levels;
    struct marks seen;
    uint64_t arcs; /* that leave the last level */
};

pith_status trail_make(struct engine *engine, size_t count, struct trail *trail)
{
    TRY(PURSE_ARRAY(&engine->purse, &trail->numbers, count));
    TRY(PURSE_ARRAY(&engine->purse, &trail->distances, count));
    trail->count = count;
    return STATUS_OK;
}

static struct marks *frontier_of(const struct side *side)
{
    return &side->levels.items[side->levels.count - 1];
}

static pith_status start_side(struct engine *engine, struct side *side, uint64_t number)
{
    side->seen = marks_make(engine, 1);
    TRY(PURSE_RESERVE(&engine->purse, &side->levels, 4));
    side->levels.items[side->levels.count++] = side->seen;
    TRY(marks_add(frontier_of(side), number, 1));
    TRY(marks_add(&side->seen, number, 1));
    return sweep_estimate(&side->walk, frontier_of(side), &side->arcs);
}

/* *meeting is the lowest of the new nodes that the other side has seen, or stays NO_NODE. */
static pith_status advance(struct engine *engine, struct side *side, const struct side *other,
                           uint64_t *meeting)
{
    struct marks next;
    TRY(PURSE_RESERVE(&engine->purse, &side->levels, 1));
    TRY(sweep(&side->walk, 1, frontier_of(side), &side->seen, &next));
    side->levels.items[side->levels.count++] = next;
    struct marked marked;
    for (marked_start(&marked); marks_read(&next, &marked);) {
        for (size_t i = 0; i < marked.count; i++) {
            if (marks_get(&other->seen, marked.numbers[i]) != 0) {
                *meeting = word_min(*meeting, marked.numbers[i]);
            }
        }
        TRY(engine_pause(engine));
    }
    return *meeting == NO_NODE ? sweep_estimate(&side->walk, &next, &side->arcs) : STATUS_OK;
}

struct retreat {
    const struct marks *level;
    uint64_t parent;
};

static pith_status choose_parent(void *context, const struct arc_batch *batch)
{
    struct retreat *retreat = context;
    const struct arc_page *page = batch->page;
    for (size_t i = 0; i < arc_page_start(page, page->list_count); i++) {
        if (page->neighbors[i] < retreat->parent &&
            marks_get(retreat->level, page->neighbors[i]) != 0) {
            retreat->parent = page->neighbors[i];
        }
    }
    return STATUS_OK;
}

/* From *place, which is in the side's last level, fills the places `step` apart. */
static pith_status walk_back(struct engine *engine, const struct side *side, uint64_t *place,
                             ptrdiff_t step)
{
    struct route route = {.walk = walk_reversed(side->walk)};
    for (size_t level = side->levels.count - 1; level-- > 0; place += step) {
        struct retreat retreat = {&side->levels.items[level], NO_NODE};
        if (retreat.level->count == 1) {
            struct marked only;
            marked_start(&only);
            retreat.parent = marks_read(retreat.level, &only) ? only.numbers[0] : NO_NODE;
        } else {
            TRY(engine_expand(engine, &(struct expansion){&route, .visit = choose_parent, &retreat},
                              place, 1));
        }
        if (retreat.parent == NO_NODE) {
            return status_new(STATUS_DATA_LOSS, "a shard has lost half of an edge");
        }
        place[step] = retreat.parent;
        TRY(engine_pause_at(engine, level));
    }
    return STATUS_OK;
}

static pith_status find_shortest_path(struct engine *engine, const pith_path *request,
                                      const uint64_t ends[SIDES], struct trail *trail)
{
    struct side sides[SIDES] = {{.walk = request->walk}, {.walk = walk_reversed(request->walk)}};
    TRY(start_side(engine, &sides[FROM_SOURCE], ends[FROM_SOURCE]));
    TRY(start_side(engine, &sides[FROM_TARGET], ends[FROM_TARGET]));
    uint64_t meeting = NO_NODE;
    uint64_t hops = 0;
    for (; meeting == NO_NODE; hops++) {
        bool goes_back = sides[FROM_TARGET].arcs < sides[FROM_SOURCE].arcs;
        if ((request->has_max_hops && hops == request->max_hops) ||
            frontier_of(&sides[FROM_SOURCE])->count == 0 ||
            frontier_of(&sides[FROM_TARGET])->count == 0) {
            return STATUS_OK;
        }
        TRY(advance(engine, &sides[goes_back], &sides[!goes_back], &meeting));
    }
    TRY(trail_make(engine, hops + 1, trail));
    for (size_t i = 0; i < trail->count; i++) {
        trail->distances[i] = (double)i;
    }
    uint64_t *middle = &trail->numbers[sides[FROM_SOURCE].levels.count - 1];
    *middle = meeting;
    TRY(walk_back(engine, &sides[FROM_SOURCE], middle, -1));
    return walk_back(engine, &sides[FROM_TARGET], middle, 1);
}

static pith_status add_trail(struct query *query, const struct trail *trail)
{
    if (query->request->count) {
        query_count_rows(query, trail->count);
        return STATUS_OK;
    }
    for (size_t first = 0; first < trail->count && query->wanted > 0; first += CALL_MAX_KEYS) {
        TRY(query_step(query));
        size_t count = word_min(word_min(CALL_MAX_KEYS, trail->count - first), query->wanted);
        pith_bytes *ids = arena_array(query->scratch, count, sizeof(*ids));
        pith_path_node *rows = query_add_rows(query, count);
        if (ids == NULL || rows == NULL) {
            return status_no_memory();
        }
        TRY(query_resolve_ids(query, trail->numbers + first, count, ids));
        for (size_t i = 0; i < count; i++) {
            rows[i] = (pith_path_node){ids[i], trail->distances[first + i]};
        }
    }
    return STATUS_OK;
}

static pith_status answer_path(struct query *query, struct engine *engine)
{
    const pith_path *request = &query->request->path;
    uint64_t ends[SIDES];
    struct trail trail = {0};
    TRY(engine_find(engine, (pith_bytes[]){request->src, request->dst}, SIDES, ends));
    if (ends[FROM_SOURCE] == ends[FROM_TARGET]) {
        trail = (struct trail){ends, &(double){0}, 1};
        return add_trail(query, &trail);
    }
    TRY(request->weight.size > 0 ? find_lightest_path(engine, request, ends, &trail)
                                 : find_shortest_path(engine, request, ends, &trail));
    return add_trail(query, &trail);
}

pith_status run_path(struct query *query)
{
    const pith_path *request = &query->request->path;
    TRY(check_walk(request->src, &request->walk));
    TRY(check_text(request->dst, "id"));
    TRY(check_text(request->weight, "property name"));
    return engine_run(query, answer_path);
}
