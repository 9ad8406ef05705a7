#include "store/segment/adjacency.h"

#include "store/base/sort.h"
#include "store/bits/kernel.h"
#include "store/bits/list_sum.h"

enum {
    MOST_SUMMED_BYTES = 16 << 10 /* of one record, which is fetched whole */
};

static pith_status read_kinds(struct adjacency *adjacency, struct bit_reader *reader,
                              const struct edge_type *types, size_t type_count)
{
    size_t count = bit_reader_number(reader, type_count << EDGE_FLAG_BITS);
    memory_free(adjacency->kinds);
    memory_free(adjacency->is_local);
    adjacency->kinds = memory_array(count, sizeof(*adjacency->kinds));
    adjacency->is_local = memory_array(count, sizeof(*adjacency->is_local));
    if (adjacency->kinds == NULL || adjacency->is_local == NULL) {
        return status_no_memory();
    }
    adjacency->kind_count = count;
    for (size_t i = 0; i < count; i++) {
        struct edge_kind *kind = &adjacency->kinds[i];
        kind->type = &types[bit_reader_number(reader, type_count - 1)];
        kind->flags = (unsigned)bit_reader_bits(reader, EDGE_FLAG_BITS);
        kind->newest = (int64_t)bit_reader_number(reader, UINT64_MAX);
        kind->oldest_age = bit_reader_number(reader, UINT64_MAX);
        adjacency->is_local[i] = bit_reader_bits(reader, 1);
    }
    return STATUS_OK;
}

struct opening {
    struct adjacency *adjacency;
    const struct edge_type *types;
    size_t type_count;
    uint64_t row_count;
};

static pith_status read_part(void *owner, struct bit_reader *reader)
{
    const struct opening *opening = owner;
    struct adjacency *adjacency = opening->adjacency;
    TRY(read_kinds(adjacency, reader, opening->types, opening->type_count));
    adjacency->first_neighbor = bit_reader_number(reader, UINT64_MAX);
    adjacency->neighbor_span = bit_reader_number(reader, UINT64_MAX);
    adjacency->anchors = packed_read(reader);
    adjacency->records = bit_reader_skip(reader, 1, bit_reader_bits(reader, 64));
    adjacency->offsets = elias_fano_read(reader);
    adjacency->property_rows = elias_fano_read(reader);
    reader->failed |= adjacency->offsets.count != opening->row_count + 1;
    return STATUS_OK;
}

pith_status adjacency_load(struct adjacency *adjacency, struct paged_file *file,
                           const struct edge_type *types, size_t type_count, uint64_t row_count)
{
    if (adjacency->part.is_open) {
        return STATUS_OK;
    }
    struct opening opening = {adjacency, types, type_count, row_count};
    return part_open(file, &adjacency->part, read_part, &opening, "the edges");
}

void adjacency_close(struct adjacency *adjacency)
{
    memory_free(adjacency->is_local);
    memory_free(adjacency->kinds);
}

struct group_cursor adjacency_groups(const struct adjacency *adjacency, uint64_t row)
{
    struct group_cursor cursor =
        adjacency_groups_in(adjacency, row, elias_fano_interval(&adjacency->offsets, row));
    cursor.property_row = adjacency_property_row(adjacency, row);
    return cursor;
}

/* Where the rows are close together, decoding all the offsets between beats seeking each. */
void adjacency_find_records(const struct adjacency *adjacency, const uint64_t *rows, size_t count,
                            uint64_t wanted, struct interval *records)
{
    enum {
        MOST_OFFSETS = 512,
        OFFSETS_WORTH_A_SEEK = 16,
    };
    uint64_t offsets[MOST_OFFSETS];
    uint64_t first = rows[word_lowest(wanted)];
    uint64_t span = rows[word_width(wanted) - 1] - first;
    size_t decoded = 0;
    if (span < word_min(MOST_OFFSETS - 1, (word_count(wanted) - 1) * OFFSETS_WORTH_A_SEEK)) {
        struct elias_fano_cursor cursor = elias_fano_seek(&adjacency->offsets, first);
        decoded = span + 1;
        elias_fano_read_many(&adjacency->offsets, &cursor, 0, offsets, decoded + 1);
    }
    for (size_t i = 0; i < count; i++) {
        if ((wanted >> i & 1) == 0) {
            records[i] = (struct interval){0, 0};
        } else if (rows[i] - first < decoded) {
            records[i] = (struct interval){offsets[rows[i] - first], offsets[rows[i] - first + 1]};
        } else {
            records[i] = elias_fano_interval(&adjacency->offsets, rows[i]);
        }
    }
}

static struct packed skip_packed(struct bit_reader *reader, uint64_t count, unsigned width)
{
    return (struct packed){reader->view, bit_reader_skip(reader, count, width), count, width};
}

static uint64_t anchor_of(struct group_cursor *cursor)
{
    const struct packed *anchors = &cursor->adjacency->anchors;
    cursor->reader.failed |= cursor->row / ROWS_IN_AN_ANCHOR >= anchors->count;
    return packed_get(anchors, cursor->row / ROWS_IN_AN_ANCHOR) + cursor->row % ROWS_IN_AN_ANCHOR;
}

/* The last group of a record needs no size. */
static void read_gaps(struct group_cursor *cursor, struct edge_group *group)
{
    struct bit_reader *reader = &cursor->reader;
    bool is_last = bit_reader_bits(reader, 1);
    uint64_t size_bits = is_last ? cursor->end - reader->position : gap_code_read(reader);
    uint64_t anchor = anchor_of(cursor);
    group->gaps =
        gap_list_read(reader, size_bits, group->count, cursor->adjacency->neighbor_span, anchor);
}

static void read_timed(struct group_cursor *cursor, struct edge_group *group, bool is_near)
{
    struct bit_reader *reader = &cursor->reader;
    uint64_t count = group->count;
    unsigned width = word_width(cursor->adjacency->neighbor_span);
    elias_fano_read_bare(reader, count, group->kind->oldest_age, &group->sorted);
    if (is_near) {
        uint64_t anchor = anchor_of(cursor);
        group->first_neighbor += gap_to_value(anchor, gap_code_read(reader));
        width = count > 1 ? (unsigned)bit_reader_bits(reader, NEAR_WIDTH_BITS) : 0;
    }
    group->neighbors = skip_packed(reader, count, width);
    group->by_neighbor =
        skip_packed(reader, count > LONGEST_SCANNED_GROUP ? count : 0, word_width(count - 1));
}

static bool read_group(struct group_cursor *cursor, struct edge_group *group)
{
    const struct adjacency *adjacency = cursor->adjacency;
    struct bit_reader *reader = &cursor->reader;
    if (reader->position >= cursor->end) {
        return false;
    }
    uint64_t kind = cursor->next_kind + bit_reader_gamma(reader);
    uint64_t count = bit_reader_gamma(reader) + 1;
    reader->failed |= kind >= adjacency->kind_count || count > UINT32_MAX;
    if (reader->failed) {
        return false;
    }
    cursor->next_kind = kind + 1;
    group->kind = &adjacency->kinds[kind];
    group->count = count;
    group->first_neighbor = adjacency->first_neighbor;
    group->first_property_row = cursor->property_row;
    if ((group->kind->flags & EDGE_HAS_PROPERTIES) != 0) {
        cursor->property_row += count;
    }
    bool is_near = adjacency->is_local[kind] && bit_reader_bits(reader, 1);
    group->has_gaps = is_near && !edge_group_is_timed(group);
    if (edge_group_is_timed(group)) {
        read_timed(cursor, group, is_near);
    } else if (is_near) {
        read_gaps(cursor, group);
    } else {
        elias_fano_read_bare(reader, count, adjacency->neighbor_span, &group->sorted);
    }
    return !reader->failed;
}

/* For most nodes, a pass over the graph spends more on this than on their edges. */
static TARGET_AVX2 __attribute__((flatten)) bool read_group_avx2(struct group_cursor *cursor,
                                                                 struct edge_group *group)
{
    return read_group(cursor, group);
}

bool group_cursor_next(struct group_cursor *cursor, struct edge_group *group)
{
    return cpu_level() >= CPU_AVX2 ? read_group_avx2(cursor, group) : read_group(cursor, group);
}

#ifdef __x86_64__
/* Summing is in this file so that read_group is inlined into it. The cursor is given row 0: only
 * near groups need theirs, and adjacency_sum_neighbors declines a segment that may have any. */
LANES_KERNEL bool sum_record(const struct adjacency *adjacency, struct interval record,
                             uint64_t kinds, struct list_adder *adder, double *sum)
{
    const struct window *window = &adjacency->part.pages.window;
    struct group_cursor cursor = adjacency_groups_in(adjacency, 0, record);
    uint64_t first_byte = cursor.reader.position / 8;
    uint64_t end_byte = (cursor.end + 7) / 8;
    if (end_byte - first_byte > MOST_SUMMED_BYTES ||
        (end_byte > window->ready_bytes &&
         window_bytes(window, first_byte, end_byte - first_byte) == NULL)) {
        return false;
    }
    struct window fetched = window_of(window->data, end_byte);
    cursor.reader.view = &fetched;
    struct edge_group group = {0};
    while (read_group(&cursor, &group)) {
        if (edge_group_is_timed(&group)) {
            group.sorted = packed_as_elias_fano(&group.neighbors);
        }
        if ((kinds >> (cursor.next_kind - 1) & 1) != 0) {
            list_adder_add(adder, &group.sorted, cursor.reader.position, group.first_neighbor, sum);
        }
    }
    return !cursor.reader.failed;
}

static TARGET_AVX512 __attribute__((flatten)) uint64_t
sum_records(const struct adjacency *adjacency, const struct interval *records, uint64_t wanted,
            uint64_t kinds, struct sum_table table, pith_word *sums)
{
    struct list_adder adder;
    adder.table = table;
    adder.value_count = adder.list_count = 0;
    double found[64] = {0};
    uint64_t done = 0;
    for (; wanted != 0; wanted &= wanted - 1) {
        unsigned i = word_lowest(wanted);
        done |= (uint64_t)sum_record(adjacency, records[i], kinds, &adder, &found[i]) << i;
    }
    list_adder_flush(&adder);
    for (uint64_t left = done; left != 0; left &= left - 1) {
        sums[word_lowest(left)].real += found[word_lowest(left)];
    }
    return done;
}
#endif

uint64_t adjacency_sum_neighbors(const struct adjacency *adjacency, const struct interval *records,
                                 uint64_t wanted, uint64_t kinds, struct sum_table table,
                                 pith_word *sums)
{
#ifdef __x86_64__
    if (cpu_level() == CPU_AVX512 && adjacency->kind_count <= 64 && table.last <= INT32_MAX &&
        word_width(adjacency->neighbor_span) <= LIST_SUM_MOST_LOW_WIDTH &&
        memchr(adjacency->is_local, true, adjacency->kind_count) == NULL) {
        return sum_records(adjacency, records, wanted, kinds, table, sums);
    }
#endif
    return 0;
}

void edge_group_read(const struct edge_group *group, struct edge_place *place, uint64_t *neighbors,
                     size_t count)
{
    if (group->has_gaps) {
        gap_list_read_many(&group->gaps, &place->gaps, group->first_neighbor, neighbors, count);
        return;
    }
    if (!edge_group_is_timed(group)) {
        elias_fano_read_many(&group->sorted, &place->sorted, group->first_neighbor, neighbors,
                             count);
        return;
    }
    packed_read_many(&group->neighbors, place->sorted.index, group->first_neighbor, neighbors,
                     count);
    place->sorted.index += count;
}

/* How many of a timed group's edges are later than the timestamp. */
static uint64_t count_later(const struct edge_group *group, int64_t timestamp)
{
    if (timestamp >= group->kind->newest) {
        return 0;
    }
    uint64_t age = (uint64_t)group->kind->newest - (uint64_t)timestamp;
    return age > group->kind->oldest_age ? group->count : elias_fano_rank(&group->sorted, age);
}

struct interval edge_group_between(const struct edge_group *group, int64_t since, int64_t until)
{
    return (struct interval){count_later(group, until),
                             since == INT64_MIN ? group->count : count_later(group, since - 1)};
}

static uint64_t neighbor_at(const struct edge_group *group, uint64_t index)
{
    return group->first_neighbor + packed_get(&group->neighbors, index);
}

/* The first place in `within` whose neighbour is not below this one. With `order`, a place stands
 * for the edge that it holds. */
static uint64_t search_neighbors(const struct edge_group *group, const struct packed *order,
                                 struct interval within, uint64_t neighbor)
{
    while (within.start < within.end) {
        uint64_t middle = within.start + (within.end - within.start) / 2;
        uint64_t index = order != NULL ? packed_get(order, middle) : middle;
        if (neighbor_at(group, index) < neighbor) {
            within.start = middle + 1;
        } else {
            within.end = middle;
        }
    }
    return within.start;
}

/* Among edges of one timestamp, or untimed ones: the first whose neighbour is not below this. */
static uint64_t seek_neighbor(const struct edge_group *group, struct interval edges,
                              uint64_t neighbor)
{
    if (edge_group_is_timed(group)) {
        return search_neighbors(group, NULL, edges, neighbor);
    }
    uint64_t stored = neighbor - word_min(neighbor, group->first_neighbor);
    uint64_t rank = group->has_gaps ? gap_list_rank(&group->gaps, stored)
                                    : elias_fano_rank(&group->sorted, stored);
    return word_max(edges.start, word_min(edges.end, rank));
}

struct interval edge_group_alike(const struct edge_group *group, int64_t timestamp,
                                 uint64_t neighbor)
{
    struct interval edges = edge_group_is_timed(group)
                                ? edge_group_between(group, timestamp, timestamp)
                                : (struct interval){0, group->count};
    return (struct interval){seek_neighbor(group, edges, neighbor),
                             seek_neighbor(group, edges, neighbor + 1)};
}

static pith_status append_edge(interval_list *found, size_t first_of_group, uint64_t index)
{
    if (found->count > first_of_group && found->items[found->count - 1].end == index) {
        found->items[found->count - 1].end++;
        return STATUS_OK;
    }
    return VECTOR_PUSH(found, (struct interval){index, index + 1});
}

static pith_status find_one(const struct edge_group *group, uint64_t neighbor, interval_list *found)
{
    if (!edge_group_is_timed(group)) {
        struct interval edges = edge_group_alike(group, 0, neighbor);
        return interval_size(edges) > 0 ? VECTOR_PUSH(found, edges) : STATUS_OK;
    }
    size_t first = found->count;
    struct interval all = {0, group->count};
    for (uint64_t place = search_neighbors(group, &group->by_neighbor, all, neighbor);
         place < group->count; place++) {
        uint64_t index = packed_get(&group->by_neighbor, place);
        if (index >= group->count || neighbor_at(group, index) != neighbor) {
            break;
        }
        TRY(append_edge(found, first, index));
    }
    return STATUS_OK;
}

pith_status edge_group_find(const struct edge_group *group, const uint64_t *neighbors, size_t count,
                            interval_list *found)
{
    if (!edge_group_is_timed(group) || group->by_neighbor.count > 0) {
        for (size_t i = 0; i < count; i++) {
            TRY(find_one(group, neighbors[i], found));
        }
        return STATUS_OK;
    }
    size_t first = found->count;
    for (uint64_t index = 0; index < group->count; index++) {
        if (sorted_contains(neighbors, count, neighbor_at(group, index))) {
            TRY(append_edge(found, first, index));
        }
    }
    return STATUS_OK;
}
