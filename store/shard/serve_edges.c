/* A node's edges and neighbours. */
#include <inttypes.h>

#include "store/shard/edge_merge.h"
#include "store/shard/serving.h"

/* Stands between the layers and a visitor, and applies the rest of a walk. */
struct walker {
    pith_direction direction;
    struct edge_visitor visitor;
};

static pith_status visit_unless_repeated(void *context, const struct stacked_group *stacked,
                                         struct interval edges)
{
    const struct walker *walker = context;
    const struct edge_kind *kind = stacked->group.kind;
    bool both = walker->direction == PITH_BOTH || kind->type->is_undirected;
    if (both && stacked->side == PITH_IN && (kind->flags & EDGE_LOOP) != 0) {
        return STATUS_OK;
    }
    return walker->visitor.visit(walker->visitor.context, stacked, edges);
}

/* Visits the edges of the call's node that its walk and its `to` choose. */
static pith_status walk_edges(struct serving *serving, struct edge_visitor visitor,
                              uint64_t *number)
{
    const struct edge_request *request = &serving->call->edges;
    const pith_walk *walk = &request->list->walk;
    struct place place;
    TRY(serving_require_node(serving, (struct node_key){request->list->id, NO_NODE}, &place));
    *number = serving_number(serving, place.local);
    struct walker walker = {walk->direction, visitor};
    struct edge_filter filter = {
        .types = walk->types,
        .type_count = walk->type_count,
        .has_to = request->list->to_count > 0,
        .to = request->to,
        .to_count = request->to_count,
    };
    for (pith_direction side = PITH_OUT; side <= PITH_IN; side++) {
        filter.only_undirected = walk->direction != side && walk->direction != PITH_BOTH;
        TRY(stack_edges(&serving->stack, &place, side, &filter, &serving->reading,
                        &(struct edge_visitor){visit_unless_repeated, &walker}));
    }
    return STATUS_OK;
}

/* ---- Neighbours ---- */

static pith_status add_neighbors(void *context, const struct stacked_group *stacked,
                                 struct interval edges)
{
    struct serving *serving = context;
    const struct edge_group *group = &stacked->group;
    if ((group->kind->flags & EDGE_LOOP) != 0) {
        return STATUS_OK;
    }
    struct edge_place cursor = edge_group_seek(group, edges.start);
    for (uint64_t i = edges.start; i < edges.end; i++) {
        uint64_t neighbor;
        int64_t timestamp;
        edge_group_next(group, &cursor, &neighbor, &timestamp);
        TRY(hit_set_add(&serving->call->hits, neighbor));
        TRY(pace_check_at(serving->reading.pace, i));
    }
    return STATUS_OK;
}

pith_status serve_neighbors(struct serving *serving)
{
    uint64_t number;
    serving->call->hits.bound = view_neighbor_bound(serving->stack.view);
    TRY(walk_edges(serving, (struct edge_visitor){add_neighbors, serving}, &number));
    return hit_set_finish_at(&serving->call->hits, serving->reading.pace);
}

/* ---- Lists of edges ---- */

struct listing {
    struct serving *serving;
    uint64_t number;
    struct edge_merge merge;
    /* Every inward group with properties that had edges to show, newest layer first. */
    const struct stacked_group **inward;
    size_t inward_count;
    size_t inward_capacity;
};

static pith_status note_inward(struct listing *listing, const struct stacked_group *stacked)
{
    if (stacked->side != PITH_IN || (stacked->group.kind->flags & EDGE_HAS_PROPERTIES) == 0 ||
        (listing->inward_count > 0 && listing->inward[listing->inward_count - 1] == stacked)) {
        return STATUS_OK;
    }
    listing->inward = arena_extend(listing->merge.arena, listing->inward, listing->inward_count,
                                   &listing->inward_capacity, 1, sizeof(*listing->inward));
    if (listing->inward == NULL) {
        return status_no_memory();
    }
    listing->inward[listing->inward_count++] = stacked;
    return STATUS_OK;
}

static pith_status add_run(void *context, const struct stacked_group *stacked,
                           struct interval edges)
{
    struct listing *listing = context;
    const pith_edge_list *list = listing->serving->call->edges.list;
    if (list->has_since || list->has_until) {
        if (!edge_group_is_timed(&stacked->group)) {
            return STATUS_OK;
        }
        struct interval within =
            edge_group_between(&stacked->group, list->has_since ? list->since : INT64_MIN,
                               list->has_until ? list->until : INT64_MAX);
        edges =
            (struct interval){word_max(edges.start, within.start), word_min(edges.end, within.end)};
    }
    TRY(note_inward(listing, stacked));
    return edge_merge_add(&listing->merge, stacked, edges);
}

static bool is_of_kind(const struct stacked_group *stacked, pith_bytes type, unsigned flags)
{
    return stacked->group.kind->flags == flags &&
           bytes_equal(stacked->group.kind->type->name, type);
}

/* How many alike edges were added after the run's first. Whatever hid any of those would hide it.
 */
static uint64_t count_later_alike(const struct listing *listing, const struct edge_run *run,
                                  const struct edge_key *key)
{
    uint64_t count = edge_group_alike(&run->stacked->group, key->timestamp, key->neighbor).end - 1 -
                     run->edges.start;
    for (size_t i = 0; i < listing->inward_count && listing->inward[i]->layer > run->stacked->layer;
         i++) {
        if (is_of_kind(listing->inward[i], key->type, key->flags)) {
            count += interval_size(
                edge_group_alike(&listing->inward[i]->group, key->timestamp, key->neighbor));
        }
    }
    return count;
}

static pith_status list_edge(const struct listing *listing, const struct edge_run *run,
                             struct listed_edge *edge)
{
    struct reading *reading = &listing->serving->reading;
    const struct edge_kind *kind = run->stacked->group.kind;
    *edge = (struct listed_edge){
        .key = {listing->number, run->neighbor, .timestamp = run->timestamp, .flags = kind->flags},
        .is_outward = run->stacked->side == PITH_OUT,
        .is_undirected = kind->type->is_undirected,
    };
    TRY(bytes_copy(reading->rows, kind->type->name, &edge->key.type));
    if ((kind->flags & EDGE_HAS_PROPERTIES) == 0) {
        return STATUS_OK;
    }
    if (edge->is_outward) {
        return stacked_group_record(run->stacked, run->edges.start, reading, &edge->record);
    }
    edge->key.ordinal = count_later_alike(listing, run, &edge->key);
    return STATUS_OK;
}

pith_status serve_edge_read(struct serving *serving)
{
    struct shard_call *call = serving->call;
    struct edge_page *page = &call->edge_page;
    struct listing listing = {serving, .merge.arena = serving->reading.scratch};
    struct edge_merge *merge = &listing.merge;
    TRY(walk_edges(serving, (struct edge_visitor){add_run, &listing}, &listing.number));
    *page = (struct edge_page){.total = merge->total};
    size_t wanted =
        word_min(call->limit, interval_size((struct interval){call->edges.offset, merge->total}));
    if (wanted == 0) {
        return STATUS_OK;
    }
    page->edges = arena_array(serving->reading.scratch, wanted, sizeof(*page->edges));
    if (page->edges == NULL) {
        return status_no_memory();
    }
    TRY(edge_merge_start(merge, call->edges.offset, serving->reading.pace));
    const struct edge_run *run;
    while (page->count < wanted && serving_has_room(serving) && (run = edge_merge_peek(merge))) {
        TRY(list_edge(&listing, run, &page->edges[page->count++]));
        edge_merge_advance(merge);
    }
    return STATUS_OK;
}

/* ---- The properties of edges that their destinations listed ---- */

struct half_search {
    const struct edge_key *key;
    uint64_t to_pass;
    const struct stacked_group *found;
    uint64_t index;
};

static pith_status look_for_half(void *context, const struct stacked_group *stacked,
                                 struct interval edges)
{
    (void)edges;
    struct half_search *search = context;
    const struct edge_key *key = search->key;
    if (search->found != NULL || !is_of_kind(stacked, key->type, key->flags)) {
        return STATUS_OK;
    }
    struct interval alike = edge_group_alike(&stacked->group, key->timestamp, key->node);
    if (search->to_pass < interval_size(alike)) {
        search->found = stacked;
        search->index = alike.end - 1 - search->to_pass;
    } else {
        search->to_pass -= interval_size(alike);
    }
    return STATUS_OK;
}

static pith_status read_outward_half(struct serving *serving, const struct edge_key *key,
                                     struct record *record)
{
    struct place source;
    TRY(serving_require_node(serving, (struct node_key){.number = key->neighbor}, &source));
    /* The edge is seen, so no tombstone hides it or any alike edge that was added after it. */
    struct edge_filter filter = {
        &key->type, 1, .has_to = true, .to = &key->node, .to_count = 1, .whole_groups = true};
    struct half_search search = {key, .to_pass = key->ordinal};
    struct arena mark = *serving->reading.scratch;
    TRY(stack_edges(&serving->stack, &source, PITH_OUT, &filter, &serving->reading,
                    &(struct edge_visitor){look_for_half, &search}));
    if (search.found == NULL) {
        return status_new(STATUS_DATA_LOSS, "shard %" PRIu32 " has lost half of an edge",
                          serving->call->shard);
    }
    TRY(stacked_group_record(search.found, search.index, &serving->reading, record));
    arena_rewind(serving->reading.scratch, &mark);
    return STATUS_OK;
}

pith_status serve_edge_properties(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const struct edge_key *keys = call->keys;
    struct record *records = call->results;
    for (size_t i = 0; i < call->key_count && serving_has_room(serving); i++) {
        TRY(read_outward_half(serving, &keys[i], &records[i]));
        TRY(pace_check(serving->reading.pace));
        call->result_count++;
    }
    return STATUS_OK;
}
