#include "store/segment/group_writer.h"

static bool is_timed(const struct group_draft *group)
{
    return (group->edges->flags & EDGE_TIMED) != 0;
}

uint64_t group_writer_lowest(const struct group_writer *writer, const struct group_draft *group)
{
    uint64_t lowest = group->edges[0].neighbor;
    for (size_t i = 1; i < group->count && is_timed(group); i++) {
        lowest = word_min(lowest, group->edges[i].neighbor);
    }
    return lowest - writer->first_neighbor;
}

static pith_status list_neighbors(struct group_writer *writer, const struct group_draft *group)
{
    TRY(VECTOR_RESERVE(&writer->values, group->count));
    for (size_t i = 0; i < group->count; i++) {
        writer->values.items[i] = group->edges[i].neighbor - writer->first_neighbor;
    }
    return STATUS_OK;
}

/* These two need the neighbours listed. */
static unsigned width_above(const struct group_writer *writer, size_t count, uint64_t lowest)
{
    uint64_t all = 0;
    for (size_t i = 0; i < count; i++) {
        all |= writer->values.items[i] - lowest;
    }
    return word_width(all);
}

static uint64_t size_as_gaps(const struct group_writer *writer, const struct group_draft *group)
{
    return gap_list_bits(writer->values.items, group->count, writer->neighbor_span, group->anchor);
}

static uint64_t size_as_elias_fano(const struct group_writer *writer,
                                   const struct group_draft *group)
{
    struct elias_fano layout;
    return elias_fano_lay_out(&layout, 0, group->count, writer->neighbor_span);
}

pith_status group_writer_measure(struct group_writer *writer, const struct group_draft *group,
                                 struct group_sizes *sizes)
{
    size_t count = group->count;
    TRY(list_neighbors(writer, group));
    if (is_timed(group)) {
        uint64_t lowest = group_writer_lowest(writer, group);
        sizes->far_bits = count * word_width(writer->neighbor_span);
        sizes->near_bits = gap_code_bits(gap_from_anchor(group->anchor, lowest)) +
                           (count > 1 ? NEAR_WIDTH_BITS : 0) +
                           count * width_above(writer, count, lowest);
    } else {
        uint64_t list_bits = size_as_gaps(writer, group);
        sizes->far_bits = size_as_elias_fano(writer, group);
        sizes->near_bits = 1 + (group->is_last ? 0 : gap_code_bits(list_bits)) + list_bits;
    }
    return STATUS_OK;
}

static pith_status write_untimed(struct group_writer *writer, const struct group_draft *group,
                                 bool is_near, struct bit_writer *part)
{
    TRY(list_neighbors(writer, group));
    if (!is_near) {
        elias_fano_write_bare(part, writer->values.items, group->count, writer->neighbor_span);
        return STATUS_OK;
    }
    bit_writer_bits(part, group->is_last, 1);
    if (!group->is_last) {
        gap_code_write(part, size_as_gaps(writer, group));
    }
    gap_list_write(part, writer->values.items, group->count, writer->neighbor_span, group->anchor);
    return STATUS_OK;
}

static pith_status write_ages(struct group_writer *writer, const struct edge_kind *kind,
                              const struct group_draft *group, struct bit_writer *part)
{
    TRY(VECTOR_RESERVE(&writer->values, group->count));
    for (size_t i = 0; i < group->count; i++) {
        writer->values.items[i] = (uint64_t)kind->newest - (uint64_t)group->edges[i].timestamp;
    }
    elias_fano_write_bare(part, writer->values.items, group->count, kind->oldest_age);
    return STATUS_OK;
}

static pith_status write_packed(struct group_writer *writer, const struct group_draft *group,
                                bool is_near, struct bit_writer *part)
{
    uint64_t base = 0;
    unsigned width = word_width(writer->neighbor_span);
    TRY(list_neighbors(writer, group));
    if (is_near) {
        base = group_writer_lowest(writer, group);
        width = width_above(writer, group->count, base);
        gap_code_write(part, gap_from_anchor(group->anchor, base));
        bit_writer_bits(part, width, group->count > 1 ? NEAR_WIDTH_BITS : 0);
    }
    for (size_t i = 0; i < group->count; i++) {
        bit_writer_bits(part, writer->values.items[i] - base, width);
    }
    return STATUS_OK;
}

static pith_status write_neighbor_order(struct group_writer *writer,
                                        const struct group_draft *group, struct bit_writer *part)
{
    TRY(VECTOR_RESERVE(&writer->by_neighbor, group->count));
    struct keyed *order = writer->by_neighbor.items;
    for (size_t i = 0; i < group->count; i++) {
        order[i] = (struct keyed){group->edges[i].neighbor, i};
    }
    TRY(sort_keyed(order, group->count));
    for (size_t i = 0; i < group->count; i++) {
        bit_writer_bits(part, order[i].value, word_width(group->count - 1));
    }
    return STATUS_OK;
}

pith_status group_writer_write(struct group_writer *writer, const struct edge_kind *kind,
                               bool is_local, const struct group_draft *group,
                               struct bit_writer *part)
{
    bool is_near = false;
    bit_writer_gamma(part, group->count - 1);
    if (is_local) {
        struct group_sizes sizes;
        TRY(group_writer_measure(writer, group, &sizes));
        is_near = sizes.near_bits < sizes.far_bits;
        bit_writer_bits(part, is_near, 1);
    }
    if (!is_timed(group)) {
        return write_untimed(writer, group, is_near, part);
    }
    TRY(write_ages(writer, kind, group, part));
    TRY(write_packed(writer, group, is_near, part));
    return group->count > LONGEST_SCANNED_GROUP ? write_neighbor_order(writer, group, part)
                                                : STATUS_OK;
}

void group_writer_free(struct group_writer *writer)
{
    VECTOR_FREE(&writer->by_neighbor);
    VECTOR_FREE(&writer->values);
}
