#include "store/shard/edge_merge.h"

enum {
    /* Up to here, reading the edges before an offset is quicker than searching for it. */
    LONGEST_WALKED_OFFSET = 256
};

pith_status edge_merge_add(struct edge_merge *merge, const struct edge_group *group,
                           struct interval edges, bool is_outward)
{
    if (interval_size(edges) == 0) {
        return STATUS_OK;
    }
    merge->runs = arena_extend(merge->arena, merge->runs, merge->run_count, &merge->run_capacity,
                               merge->run_count == 0 ? 8 : 1, sizeof(*merge->runs));
    if (merge->runs == NULL) {
        return status_no_memory();
    }
    merge->runs[merge->run_count++] =
        (struct edge_run){.group = group, .edges = edges, .is_outward = is_outward};
    merge->total += interval_size(edges);
    return STATUS_OK;
}

/* How many of the run's edges are at or after the timestamp. */
static uint64_t count_since(const struct edge_run *run, int64_t since)
{
    if (!edge_group_is_timed(run->group)) {
        return 0;
    }
    uint64_t end = word_min(edge_group_between(run->group, since, INT64_MAX).end, run->edges.end);
    return interval_size((struct interval){run->edges.start, end});
}

static uint64_t count_all_since(const struct edge_merge *merge, int64_t since)
{
    uint64_t count = 0;
    for (size_t i = 0; i < merge->run_count; i++) {
        count += count_since(&merge->runs[i], since);
    }
    return count;
}

/* Drops up to `most` edges that are at or after the timestamp, run by run. Returns how many. */
static uint64_t drop_since(struct edge_merge *merge, int64_t since, uint64_t most)
{
    uint64_t dropped = 0;
    for (size_t i = 0; i < merge->run_count; i++) {
        uint64_t count = word_min(count_since(&merge->runs[i], since), most - dropped);
        merge->runs[i].edges.start += count;
        dropped += count;
    }
    return dropped;
}

/* The timestamp of the edge at the offset, or INT64_MIN if that edge has none. */
static int64_t timestamp_at(const struct edge_merge *merge, uint64_t offset)
{
    int64_t low = INT64_MIN;
    int64_t high = INT64_MAX;
    while (low < high) {
        int64_t middle = (int64_t)((uint64_t)high - ((uint64_t)high - (uint64_t)low) / 2);
        if (count_all_since(merge, middle) > offset) {
            low = middle;
        } else {
            high = middle - 1;
        }
    }
    return low;
}

static void drop_first(struct edge_merge *merge, uint64_t count)
{
    int64_t timestamp = timestamp_at(merge, count);
    if (timestamp < INT64_MAX) {
        count -= drop_since(merge, timestamp + 1, count);
    }
    count -= drop_since(merge, timestamp, count);
    /* If any are left to drop, only untimed edges remain. */
    for (size_t i = 0; i < merge->run_count && count > 0; i++) {
        uint64_t dropped = word_min(interval_size(merge->runs[i].edges), count);
        merge->runs[i].edges.start += dropped;
        count -= dropped;
    }
}

static bool comes_before(const struct edge_run *a, const struct edge_run *b)
{
    bool a_timed = edge_group_is_timed(a->group);
    if (a_timed != edge_group_is_timed(b->group)) {
        return a_timed;
    }
    return a->timestamp != b->timestamp ? a->timestamp > b->timestamp : a < b;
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
    edge_group_next(run->group, &run->cursor, &run->neighbor, &run->timestamp);
}

pith_status edge_merge_start(struct edge_merge *merge, uint64_t offset)
{
    merge->heap = arena_array(merge->arena, merge->run_count, sizeof(*merge->heap));
    if (merge->heap == NULL) {
        return status_no_memory();
    }
    if (offset > LONGEST_WALKED_OFFSET) {
        drop_first(merge, offset);
        offset = 0;
    }
    for (size_t i = 0; i < merge->run_count; i++) {
        struct edge_run *run = &merge->runs[i];
        if (interval_size(run->edges) > 0) {
            run->cursor = elias_fano_seek(&run->group->sorted, run->edges.start);
            read_first(run);
            merge->heap[merge->heap_count++] = run;
        }
    }
    for (size_t at = merge->heap_count / 2; at-- > 0;) {
        sift_down(merge, at);
    }
    for (; offset > 0 && merge->heap_count > 0; offset--) {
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
