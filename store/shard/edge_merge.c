#include "store/shard/edge_merge.h"

enum {
    /* Searching for an offset costs about as much for each run as reading this many edges. */
    EDGES_WORTH_A_SEARCH = 128
};

static const struct edge_group *group_of(const struct edge_run *run)
{
    return &run->stacked->group;
}

pith_status edge_merge_add(struct edge_merge *merge, const struct stacked_group *group,
                           struct interval edges)
{
    if (interval_size(edges) == 0) {
        return STATUS_OK;
    }
    merge->runs = arena_extend(merge->arena, merge->runs, merge->run_count, &merge->run_capacity,
                               merge->run_count == 0 ? 4 : 1, sizeof(*merge->runs));
    if (merge->runs == NULL) {
        return status_no_memory();
    }
    merge->runs[merge->run_count++] = (struct edge_run){.stacked = group, .edges = edges};
    merge->total += interval_size(edges);
    return STATUS_OK;
}

/* A point in the order of edges: just before those with this timestamp and neighbour. */
struct point {
    bool is_timed;
    uint64_t age; /* INT64_MAX less the timestamp */
    uint64_t neighbor;
};

/* The first of the run's edges that is not before the point. */
static uint64_t seek(const struct edge_run *run, struct point point)
{
    const struct edge_group *group = group_of(run);
    if (edge_group_is_timed(group) != point.is_timed) {
        return point.is_timed ? run->edges.start : run->edges.end;
    }
    int64_t timestamp = (int64_t)((uint64_t)INT64_MAX - point.age);
    uint64_t index = edge_group_alike(group, timestamp, point.neighbor).start;
    return word_max(run->edges.start, word_min(index, run->edges.end));
}

static uint64_t count_before(const struct edge_merge *merge, struct point point)
{
    uint64_t count = 0;
    for (size_t i = 0; i < merge->run_count; i++) {
        count += seek(&merge->runs[i], point) - merge->runs[i].edges.start;
    }
    return count;
}

/* Raises one field of the point, bit by bit, as far as leaves at most `offset` edges before it. */
static void raise_field(const struct edge_merge *merge, struct point *point, uint64_t *field,
                        unsigned width, uint64_t offset)
{
    for (uint64_t bit = UINT64_C(1) << (width - 1); bit != 0; bit >>= 1) {
        *field |= bit;
        if (count_before(merge, *point) > offset) {
            *field &= ~bit;
        }
    }
}

/* Drops the edges before the offset, but for those that are alike with the one there. Returns how
 * many it dropped. */
static uint64_t drop_first(struct edge_merge *merge, uint64_t offset)
{
    struct point point = {0};
    point.is_timed = count_before(merge, point) > offset;
    if (point.is_timed) {
        raise_field(merge, &point, &point.age, 64, offset);
    }
    raise_field(merge, &point, &point.neighbor, word_width(MAX_NODE_NUMBER), offset);
    uint64_t dropped = count_before(merge, point);
    for (size_t i = 0; i < merge->run_count; i++) {
        merge->runs[i].edges.start = seek(&merge->runs[i], point);
    }
    return dropped;
}

static bool wins_tie(const struct edge_run *a, const struct edge_run *b)
{
    const struct edge_kind *a_kind = group_of(a)->kind;
    const struct edge_kind *b_kind = group_of(b)->kind;
    int types = bytes_compare(a_kind->type->name, b_kind->type->name);
    if (a->stacked->side != b->stacked->side) {
        return a->stacked->side < b->stacked->side;
    }
    if (types != 0 || a_kind->flags != b_kind->flags) {
        return types != 0 ? types < 0 : a_kind->flags < b_kind->flags;
    }
    if (a->stacked->layer != b->stacked->layer) {
        return a->stacked->layer < b->stacked->layer;
    }
    return a->edges.start < b->edges.start;
}

static bool comes_before(const struct edge_run *a, const struct edge_run *b)
{
    bool a_timed = edge_group_is_timed(group_of(a));
    if (a_timed != edge_group_is_timed(group_of(b))) {
        return a_timed;
    }
    if (a->timestamp != b->timestamp) {
        return a->timestamp > b->timestamp;
    }
    return a->neighbor != b->neighbor ? a->neighbor < b->neighbor : wins_tie(a, b);
}

static void sift_down(struct edge_merge *merge, size_t at)
{
    struct edge_run **heap = merge->heap;
    struct edge_run *run = heap[at];
    for (size_t child = 2 * at + 1; child < merge->heap_count; child = 2 * at + 1) {
        child += child + 1 < merge->heap_count && comes_before(heap[child + 1], heap[child]);
        if (!comes_before(heap[child], run)) {
            break;
        }
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = run;
}

static void read_first(struct edge_run *run)
{
    edge_group_next(group_of(run), &run->cursor, &run->neighbor, &run->timestamp);
}

pith_status edge_merge_start(struct edge_merge *merge, uint64_t offset, const struct pace *pace)
{
    merge->heap = arena_array(merge->arena, merge->run_count, sizeof(*merge->heap));
    if (merge->heap == NULL) {
        return status_no_memory();
    }
    if (offset > merge->run_count * EDGES_WORTH_A_SEARCH) {
        offset -= drop_first(merge, offset);
    }
    for (size_t i = 0; i < merge->run_count; i++) {
        struct edge_run *run = &merge->runs[i];
        if (interval_size(run->edges) > 0) {
            run->cursor = edge_group_seek(group_of(run), run->edges.start);
            read_first(run);
            merge->heap[merge->heap_count++] = run;
        }
    }
    for (size_t at = merge->heap_count / 2; at-- > 0;) {
        sift_down(merge, at);
    }
    for (uint64_t passed = 0; passed < offset && merge->heap_count > 0; passed++) {
        TRY(pace_check_at(pace, passed));
        edge_merge_advance(merge);
    }
    return STATUS_OK;
}

void edge_merge_advance(struct edge_merge *merge)
{
    struct edge_run *run = merge->heap[0];
    if (++run->edges.start < run->edges.end) {
        read_first(run);
    } else {
        merge->heap[0] = merge->heap[--merge->heap_count];
    }
    sift_down(merge, 0);
}
