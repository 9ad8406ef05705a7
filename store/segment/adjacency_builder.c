#include "store/segment/adjacency_builder.h"

#include <stdlib.h>

#include "store/base/sort.h"

enum {
    LONGEST_INSERTION_SORT = 24
};

struct kind_tally {
    uint64_t count;
    int64_t newest;
    int64_t oldest;
    uint64_t place; /* among the kinds in use, commonest first, which keeps the gaps small */
};

struct builder {
    half_edge_list *edges;
    uint64_t row_count;
    struct kind_tally *kinds; /* by type and flags */
    size_t kind_total;
    uint64_t first_neighbor;
    uint64_t neighbor_span;
    uint64_t *row_ends; /* among the edges */
    uint64_t *offsets;
    uint64_t *property_rows;
    VECTOR(uint64_t) values;
    VECTOR(struct keyed) by_neighbor;
    struct bit_writer part;
    const struct pace *pace;
};

static struct kind_tally *kind_of(const struct builder *builder, const struct half_edge *edge)
{
    return &builder->kinds[(size_t)edge->type << EDGE_FLAG_BITS | edge->flags];
}

static uint64_t age(const struct kind_tally *kind, int64_t timestamp)
{
    return (uint64_t)kind->newest - (uint64_t)timestamp;
}

static void tally(struct builder *builder)
{
    uint64_t first = UINT64_MAX;
    uint64_t last = 0;
    for (size_t i = 0; i < builder->edges->count; i++) {
        const struct half_edge *edge = &builder->edges->items[i];
        struct kind_tally *kind = kind_of(builder, edge);
        if (kind->count == 0 || edge->timestamp > kind->newest) {
            kind->newest = edge->timestamp;
        }
        if (kind->count == 0 || edge->timestamp < kind->oldest) {
            kind->oldest = edge->timestamp;
        }
        kind->count++;
        first = word_min(first, edge->neighbor);
        last = word_max(last, edge->neighbor);
        builder->row_ends[edge->row]++;
    }
    builder->first_neighbor = word_min(first, last);
    builder->neighbor_span = last - builder->first_neighbor;
}

static pith_status write_kinds(struct builder *builder)
{
    struct keyed *used = memory_array(builder->kind_total, sizeof(*used));
    if (used == NULL) {
        return status_no_memory();
    }
    size_t count = 0;
    for (size_t i = 0; i < builder->kind_total; i++) {
        if (builder->kinds[i].count > 0) {
            used[count++] = (struct keyed){~builder->kinds[i].count, i};
        }
    }
    pith_status status = sort_keyed(used, count);
    bit_writer_number(&builder->part, count);
    for (size_t place = 0; place < count; place++) {
        struct kind_tally *kind = &builder->kinds[used[place].value];
        kind->place = place;
        bit_writer_number(&builder->part, used[place].value >> EDGE_FLAG_BITS);
        bit_writer_bits(&builder->part, used[place].value & word_mask(EDGE_FLAG_BITS),
                        EDGE_FLAG_BITS);
        bit_writer_number(&builder->part, (uint64_t)kind->newest);
        bit_writer_number(&builder->part, age(kind, kind->oldest));
    }
    memory_free(used);
    return status;
}

static bool is_by_row(const half_edge_list *edges)
{
    for (size_t i = 1; i < edges->count; i++) {
        if (edges->items[i - 1].row > edges->items[i].row) {
            return false;
        }
    }
    return true;
}

/* A counting sort. `row_ends` holds each row's count before it, and its end after it. */
static pith_status sort_by_row(struct builder *builder)
{
    half_edge_list *edges = builder->edges;
    if (is_by_row(edges)) {
        for (uint64_t row = 1; row < builder->row_count; row++) {
            builder->row_ends[row] += builder->row_ends[row - 1];
        }
        return STATUS_OK;
    }
    struct half_edge *sorted = memory_array(edges->count, sizeof(*sorted));
    if (sorted == NULL) {
        return status_no_memory();
    }
    uint64_t start = 0;
    for (uint64_t row = 0; row < builder->row_count; row++) {
        uint64_t count = builder->row_ends[row];
        builder->row_ends[row] = start;
        start += count;
    }
    for (size_t i = 0; i < edges->count; i++) {
        sorted[builder->row_ends[edges->items[i].row]++] = edges->items[i];
    }
    memory_free(edges->items);
    edges->items = sorted;
    edges->capacity = edges->count;
    return STATUS_OK;
}

static int compare_edges(const void *left, const void *right, void *builder)
{
    const struct half_edge *a = left;
    const struct half_edge *b = right;
    if (a->type != b->type || a->flags != b->flags) {
        return kind_of(builder, a)->place < kind_of(builder, b)->place ? -1 : 1;
    }
    if (a->timestamp != b->timestamp) {
        return a->timestamp > b->timestamp ? -1 : 1;
    }
    if (a->neighbor != b->neighbor) {
        return a->neighbor < b->neighbor ? -1 : 1;
    }
    return (a->tag > b->tag) - (a->tag < b->tag);
}

static void sort_record(struct builder *builder, struct half_edge *edges, size_t count)
{
    if (count > LONGEST_INSERTION_SORT) {
        qsort_r(edges, count, sizeof(*edges), compare_edges, builder);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        struct half_edge edge = edges[i];
        size_t at = i;
        for (; at > 0 && compare_edges(&edges[at - 1], &edge, builder) > 0; at--) {
            edges[at] = edges[at - 1];
        }
        edges[at] = edge;
    }
}

static pith_status write_neighbor_order(struct builder *builder, const struct half_edge *edges,
                                        size_t count)
{
    TRY(VECTOR_RESERVE(&builder->by_neighbor, count));
    struct keyed *order = builder->by_neighbor.items;
    for (size_t i = 0; i < count; i++) {
        order[i] = (struct keyed){edges[i].neighbor, i};
    }
    TRY(sort_keyed(order, count));
    for (size_t i = 0; i < count; i++) {
        bit_writer_bits(&builder->part, order[i].value, word_width(count - 1));
    }
    return STATUS_OK;
}

static pith_status write_group(struct builder *builder, const struct half_edge *edges, size_t count)
{
    if (count > UINT32_MAX) {
        return status_new(STATUS_RESOURCE_EXHAUSTED, "a node has too many edges of one type");
    }
    const struct kind_tally *kind = kind_of(builder, edges);
    bool timed = (edges->flags & EDGE_TIMED) != 0;
    TRY(VECTOR_RESERVE(&builder->values, count));
    for (size_t i = 0; i < count; i++) {
        builder->values.items[i] =
            timed ? age(kind, edges[i].timestamp) : edges[i].neighbor - builder->first_neighbor;
    }
    bit_writer_gamma(&builder->part, count - 1);
    elias_fano_write_bare(&builder->part, builder->values.items, count,
                          timed ? age(kind, kind->oldest) : builder->neighbor_span);
    if (!timed) {
        return STATUS_OK;
    }
    for (size_t i = 0; i < count; i++) {
        bit_writer_bits(&builder->part, edges[i].neighbor - builder->first_neighbor,
                        word_width(builder->neighbor_span));
    }
    return count > LONGEST_SCANNED_GROUP ? write_neighbor_order(builder, edges, count) : STATUS_OK;
}

/* Adds its edges that have properties to *property_row. */
static pith_status write_record(struct builder *builder, struct half_edge *edges, size_t count,
                                uint64_t *property_row)
{
    sort_record(builder, edges, count);
    uint64_t next_place = 0;
    for (size_t first = 0; first < count;) {
        const struct kind_tally *kind = kind_of(builder, &edges[first]);
        size_t end = first + 1;
        while (end < count && kind_of(builder, &edges[end]) == kind) {
            end++;
        }
        bit_writer_gamma(&builder->part, kind->place - next_place);
        TRY(write_group(builder, edges + first, end - first));
        *property_row += (edges[first].flags & EDGE_HAS_PROPERTIES) != 0 ? end - first : 0;
        next_place = kind->place + 1;
        first = end;
    }
    return STATUS_OK;
}

static pith_status write_part(struct builder *builder, pith_direction direction)
{
    struct bit_writer *part = &builder->part;
    tally(builder);
    TRY(write_kinds(builder));
    TRY(sort_by_row(builder));
    bit_writer_number(part, builder->first_neighbor);
    bit_writer_number(part, builder->neighbor_span);
    uint64_t size_at = bit_writer_skip(part, 64);
    uint64_t records = part->position;
    uint64_t property_row = 0;
    uint64_t first = 0;
    for (uint64_t row = 0; row < builder->row_count; row++) {
        uint64_t end = builder->row_ends[row];
        TRY(pace_check_at(builder->pace, row));
        TRY(write_record(builder, builder->edges->items + first, end - first, &property_row));
        builder->offsets[row + 1] = part->position - records;
        builder->property_rows[row + 1] = property_row;
        first = end;
    }
    bit_writer_patch(part, size_at, part->position - records, 64);
    elias_fano_write(part, builder->offsets, builder->row_count + 1);
    bool has_table = direction == PITH_OUT && property_row > 0;
    elias_fano_write(part, builder->property_rows, has_table ? builder->row_count + 1 : 0);
    return STATUS_OK;
}

pith_status adjacency_write(struct segment_writer *writer, half_edge_list *edges,
                            uint64_t row_count, size_t type_count, pith_direction direction)
{
    struct builder builder = {
        .edges = edges,
        .row_count = row_count,
        .pace = &writer->settings.pace,
        .kinds = memory_zeroed(type_count << EDGE_FLAG_BITS, sizeof(*builder.kinds)),
        .kind_total = type_count << EDGE_FLAG_BITS,
        .row_ends = memory_zeroed(row_count, sizeof(uint64_t)),
        .offsets = memory_zeroed(row_count + 1, sizeof(uint64_t)),
        .property_rows = memory_zeroed(row_count + 1, sizeof(uint64_t)),
    };
    bool allocated = builder.kinds != NULL && builder.row_ends != NULL && builder.offsets != NULL &&
                     builder.property_rows != NULL;
    pith_status status = allocated ? write_part(&builder, direction) : status_no_memory();
    if (status == STATUS_OK) {
        status = segment_writer_add(writer, &builder.part);
    }
    bit_writer_free(&builder.part);
    VECTOR_FREE(&builder.by_neighbor);
    VECTOR_FREE(&builder.values);
    memory_free(builder.property_rows);
    memory_free(builder.offsets);
    memory_free(builder.row_ends);
    memory_free(builder.kinds);
    return status;
}
