#include "store/segment/adjacency_builder.h"

#include "store/segment/group_writer.h"

enum {
    LONGEST_INSERTION_SORT = 24,
    /* Gaps are slower to decode than Elias-Fano, so they must save one bit in this many. */
    LEAST_SAVING = 8,
};

struct kind_tally {
    uint64_t count;
    int64_t newest;
    int64_t oldest;
    uint64_t place;      /* among the kinds in use, commonest first, which keeps the gaps small */
    uint64_t far_bits;   /* its neighbours' size if it is not local */
    uint64_t local_bits; /* and if it is */
    bool is_local;
};

struct builder {
    half_edge_list *edges;
    uint64_t row_count;
    bool is_by_row;
    struct kind_tally *kinds; /* by type and flags */
    size_t kind_total;
    VECTOR(struct keyed) kinds_in_use; /* by place; the value is the index in `kinds` */
    uint64_t *anchors;
    size_t anchor_count;
    uint64_t *row_ends; /* among the edges */
    uint64_t *offsets;
    uint64_t *property_rows;
    struct group_writer groups;
    struct bit_writer part;
    const struct pace *pace;
};

static struct kind_tally *kind_of(const struct builder *builder, const struct half_edge *edge)
{
    return &builder->kinds[(size_t)edge->type << EDGE_FLAG_BITS | edge->flags];
}

static uint64_t oldest_age(const struct kind_tally *kind)
{
    return (uint64_t)kind->newest - (uint64_t)kind->oldest;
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
        builder->is_by_row &= i == 0 || edge[-1].row <= edge->row;
    }
    builder->groups.first_neighbor = word_min(first, last);
    builder->groups.neighbor_span = last - builder->groups.first_neighbor;
}

/* ---- Sorting ---- */

static pith_status place_kinds(struct builder *builder)
{
    for (size_t i = 0; i < builder->kind_total; i++) {
        if (builder->kinds[i].count > 0) {
            TRY(VECTOR_PUSH(&builder->kinds_in_use, (struct keyed){~builder->kinds[i].count, i}));
        }
    }
    TRY(sort_keyed(builder->kinds_in_use.items, builder->kinds_in_use.count));
    for (size_t place = 0; place < builder->kinds_in_use.count; place++) {
        builder->kinds[builder->kinds_in_use.items[place].value].place = place;
    }
    return STATUS_OK;
}

/* A counting sort. `row_ends` holds each row's count before it, and its end after it. */
static pith_status sort_by_row(struct builder *builder)
{
    half_edge_list *edges = builder->edges;
    if (builder->is_by_row) {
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

static pith_status sort_record(struct builder *builder, struct half_edge *edges, size_t count)
{
    if (count > LONGEST_INSERTION_SORT) {
        return sort_items(edges, count, sizeof(*edges), compare_edges, builder);
    }
    for (size_t i = 1; i < count; i++) {
        struct half_edge edge = edges[i];
        size_t at = i;
        for (; at > 0 && compare_edges(&edges[at - 1], &edge, builder) > 0; at--) {
            edges[at] = edges[at - 1];
        }
        edges[at] = edge;
    }
    return STATUS_OK;
}

static uint64_t row_start(const struct builder *builder, uint64_t row)
{
    return row > 0 ? builder->row_ends[row - 1] : 0;
}

/* Gives the row's group at edge *at, and moves past it. False at the end of the row. */
static bool next_group(const struct builder *builder, uint64_t row, uint64_t *at,
                       struct group_draft *group)
{
    uint64_t first = *at;
    uint64_t end = builder->row_ends[row];
    if (first == end) {
        return false;
    }
    const struct half_edge *edges = builder->edges->items;
    do {
        ++*at;
    } while (*at < end && kind_of(builder, &edges[*at]) == kind_of(builder, &edges[first]));
    uint64_t anchor = builder->anchors[row / ROWS_IN_AN_ANCHOR] + row % ROWS_IN_AN_ANCHOR;
    *group = (struct group_draft){edges + first, *at - first, anchor, *at == end};
    return true;
}

/* ---- Choosing the local kinds ---- */

/* The median of what would suit each row's first group. It does better than the rows' own numbers,
 * because the pages of a site tend to start with the same link. */
static uint64_t choose_anchor(const struct builder *builder, uint64_t first_row, uint64_t end_row)
{
    uint64_t wishes[ROWS_IN_AN_ANCHOR];
    size_t count = 0;
    for (uint64_t row = first_row; row < end_row; row++) {
        uint64_t at = row_start(builder, row);
        struct group_draft group;
        if (next_group(builder, row, &at, &group)) {
            uint64_t lowest = group_writer_lowest(&builder->groups, &group);
            uint64_t wish = lowest - word_min(lowest, row - first_row);
            size_t place = count++;
            for (; place > 0 && wishes[place - 1] > wish; place--) {
                wishes[place] = wishes[place - 1];
            }
            wishes[place] = wish;
        }
    }
    return count > 0 ? wishes[count / 2] : 0;
}

static pith_status measure_record(struct builder *builder, uint64_t row)
{
    struct group_draft group;
    for (uint64_t at = row_start(builder, row); next_group(builder, row, &at, &group);) {
        if (group.count > UINT32_MAX) {
            return status_new(STATUS_RESOURCE_EXHAUSTED, "a node has too many edges of one type");
        }
        struct group_sizes sizes;
        TRY(group_writer_measure(&builder->groups, &group, &sizes));
        struct kind_tally *kind = kind_of(builder, group.edges);
        kind->far_bits += sizes.far_bits;
        kind->local_bits += 1 + word_min(sizes.far_bits, sizes.near_bits);
    }
    return STATUS_OK;
}

/* Some rows at a time, so that their edges are measured while they are in the cache. */
static pith_status sort_and_measure(struct builder *builder)
{
    for (size_t i = 0; i < builder->anchor_count; i++) {
        uint64_t first_row = i * ROWS_IN_AN_ANCHOR;
        uint64_t end_row = word_min(first_row + ROWS_IN_AN_ANCHOR, builder->row_count);
        for (uint64_t row = first_row; row < end_row; row++) {
            uint64_t first = row_start(builder, row);
            TRY(pace_check_at(builder->pace, row));
            TRY(sort_record(builder, VECTOR_AT(builder->edges, first),
                            builder->row_ends[row] - first));
        }
        builder->anchors[i] = choose_anchor(builder, first_row, end_row);
        for (uint64_t row = first_row; row < end_row; row++) {
            TRY(measure_record(builder, row));
        }
    }
    return STATUS_OK;
}

static uint64_t worthwhile_saving(const struct kind_tally *kind)
{
    uint64_t saving = kind->far_bits - word_min(kind->far_bits, kind->local_bits);
    return saving >= kind->far_bits / LEAST_SAVING ? saving : 0;
}

/* None is local unless together they pay for the anchors. Returns whether any is. */
static bool choose_local_kinds(struct builder *builder)
{
    uint64_t saving = 0;
    for (size_t i = 0; i < builder->kind_total; i++) {
        saving += worthwhile_saving(&builder->kinds[i]);
    }
    bool pays = saving > builder->anchor_count * word_width(builder->groups.neighbor_span);
    for (size_t i = 0; i < builder->kind_total; i++) {
        builder->kinds[i].is_local = pays && worthwhile_saving(&builder->kinds[i]) > 0;
    }
    return pays;
}

/* ---- Writing ---- */

static void write_kinds(struct builder *builder)
{
    struct bit_writer *part = &builder->part;
    bit_writer_number(part, builder->kinds_in_use.count);
    for (size_t place = 0; place < builder->kinds_in_use.count; place++) {
        uint64_t index = builder->kinds_in_use.items[place].value;
        const struct kind_tally *kind = &builder->kinds[index];
        bit_writer_number(part, index >> EDGE_FLAG_BITS);
        bit_writer_bits(part, index & word_mask(EDGE_FLAG_BITS), EDGE_FLAG_BITS);
        bit_writer_number(part, (uint64_t)kind->newest);
        bit_writer_number(part, oldest_age(kind));
        bit_writer_bits(part, kind->is_local, 1);
    }
}

/* Adds its edges that have properties to *property_row. */
static pith_status write_record(struct builder *builder, uint64_t row, uint64_t *property_row)
{
    uint64_t next_place = 0;
    struct group_draft group;
    for (uint64_t at = row_start(builder, row); next_group(builder, row, &at, &group);) {
        const struct kind_tally *kind = kind_of(builder, group.edges);
        struct edge_kind stored = {.newest = kind->newest, .oldest_age = oldest_age(kind)};
        bit_writer_gamma(&builder->part, kind->place - next_place);
        TRY(group_writer_write(&builder->groups, &stored, kind->is_local, &group, &builder->part));
        *property_row += (group.edges->flags & EDGE_HAS_PROPERTIES) != 0 ? group.count : 0;
        next_place = kind->place + 1;
    }
    return STATUS_OK;
}

static struct adjacency_totals totals_of(const struct builder *builder)
{
    struct adjacency_totals totals = {.last_neighbor = builder->groups.first_neighbor +
                                                       builder->groups.neighbor_span};
    for (size_t i = 0; i < builder->kind_total; i++) {
        totals.tombstone_count += (i & EDGE_TOMBSTONE) != 0 ? builder->kinds[i].count : 0;
        totals.has_properties |= (i & EDGE_HAS_PROPERTIES) != 0 && builder->kinds[i].count > 0;
    }
    return totals;
}

static pith_status write_part(struct builder *builder, pith_direction direction)
{
    struct bit_writer *part = &builder->part;
    tally(builder);
    TRY(place_kinds(builder));
    TRY(sort_by_row(builder));
    TRY(sort_and_measure(builder));
    bool has_anchors = choose_local_kinds(builder);
    write_kinds(builder);
    bit_writer_number(part, builder->groups.first_neighbor);
    bit_writer_number(part, builder->groups.neighbor_span);
    packed_write(part, builder->anchors, has_anchors ? builder->anchor_count : 0);
    uint64_t size_at = bit_writer_skip(part, 64);
    uint64_t records = part->position;
    uint64_t property_row = 0;
    for (uint64_t row = 0; row < builder->row_count; row++) {
        TRY(pace_check_at(builder->pace, row));
        TRY(write_record(builder, row, &property_row));
        builder->offsets[row + 1] = part->position - records;
        builder->property_rows[row + 1] = property_row;
    }
    bit_writer_patch(part, size_at, part->position - records, 64);
    elias_fano_write(part, builder->offsets, builder->row_count + 1);
    bool has_table = direction == PITH_OUT && property_row > 0;
    elias_fano_write(part, builder->property_rows, has_table ? builder->row_count + 1 : 0);
    return STATUS_OK;
}

pith_status adjacency_write(struct segment_writer *writer, half_edge_list *edges,
                            uint64_t row_count, size_t type_count, pith_direction direction,
                            struct adjacency_totals *totals)
{
    size_t anchor_count = (row_count + ROWS_IN_AN_ANCHOR - 1) / ROWS_IN_AN_ANCHOR;
    struct builder builder = {
        .edges = edges,
        .row_count = row_count,
        .is_by_row = true,
        .pace = &writer->settings.pace,
        .kinds = memory_zeroed(type_count << EDGE_FLAG_BITS, sizeof(*builder.kinds)),
        .kind_total = type_count << EDGE_FLAG_BITS,
        .anchors = memory_zeroed(anchor_count, sizeof(uint64_t)),
        .anchor_count = anchor_count,
        .row_ends = memory_zeroed(row_count, sizeof(uint64_t)),
        .offsets = memory_zeroed(row_count + 1, sizeof(uint64_t)),
        .property_rows = memory_zeroed(row_count + 1, sizeof(uint64_t)),
    };
    bool allocated = builder.kinds != NULL && builder.anchors != NULL && builder.row_ends != NULL &&
                     builder.offsets != NULL && builder.property_rows != NULL;
    pith_status status = allocated ? write_part(&builder, direction) : status_no_memory();
    if (status == STATUS_OK) {
        *totals = totals_of(&builder);
        status = segment_writer_add(writer, &builder.part);
    }
    bit_writer_free(&builder.part);
    group_writer_free(&builder.groups);
    VECTOR_FREE(&builder.kinds_in_use);
    memory_free(builder.property_rows);
    memory_free(builder.offsets);
    memory_free(builder.row_ends);
    memory_free(builder.anchors);
    memory_free(builder.kinds);
    return status;
}
