#include "store/segment/graph_builder.h"

#include "store/base/bytes.h"
#include "store/base/sort.h"
#include "store/segment/table_builder.h"

/* How the steps of a segment's progress are shared out. The edges' table has the rest. */
enum {
    ID_STEPS = SEGMENT_STEPS / 24,
    NODE_TABLE_STEPS = SEGMENT_STEPS / 3,
    GATHER_STEPS = SEGMENT_STEPS / 24, /* these two for each direction */
    ADJACENCY_STEPS = SEGMENT_STEPS / 12
};

/* `rows` has the coded rows in the order of their ids. */
static pith_status write_sorted_ids(struct bit_writer *part, const struct graph_source *source,
                                    const uint64_t *rows)
{
    size_t count = source->id_count;
    pith_bytes *sorted = memory_array(count, sizeof(*sorted));
    uint64_t *ranks = memory_array(count, sizeof(*ranks));
    pith_status status;
    if (sorted == NULL || ranks == NULL) {
        status = status_no_memory();
    } else {
        bool same_order = true;
        bool has_repeat = false;
        for (size_t rank = 0; rank < count; rank++) {
            sorted[rank] = source->ids[rows[rank]];
            ranks[rows[rank]] = rank;
            same_order &= rows[rank] == rank;
            has_repeat |= rank > 0 && bytes_equal(sorted[rank - 1], sorted[rank]);
        }
        status = has_repeat ? status_new(STATUS_DATA_LOSS, "two stored nodes have the same id")
                            : dictionary_write(part, sorted, count);
        packed_write(part, ranks, same_order ? 0 : count);
        packed_write(part, rows, same_order ? 0 : count);
    }
    memory_free(ranks);
    memory_free(sorted);
    return status;
}

static pith_status write_nodes(struct segment_writer *writer, const struct graph_source *source)
{
    size_t count = source->row_count;
    uint64_t *rows;
    TRY(sort_order_of_bytes(source->ids, source->id_count, &rows));
    struct bit_writer part = {0};
    int_set_write(&part, source->locals, count);
    packed_write(&part, source->states, count);
    pith_status status = write_sorted_ids(&part, source, rows);
    memory_free(rows);
    if (status != STATUS_OK) {
        bit_writer_free(&part);
        return status;
    }
    bit_writer_number(&writer->root, count);
    bit_writer_number(&writer->root, count > 0 ? source->locals[count - 1] + 1 : 0);
    return segment_writer_add(writer, &part);
}

/* The table of the edges' properties, or with no `edges` that of the nodes. */
static pith_status gather_table(const struct graph_source *source, const half_edge_list *edges,
                                struct arena *scratch, struct table_builder *table)
{
    size_t count = edges != NULL ? edges->count : source->row_count;
    for (size_t i = 0; i < count; i++) {
        struct record record = {0};
        if (edges == NULL) {
            TRY(source->node(source->context, i, scratch, &record));
        } else if ((edges->items[i].flags & EDGE_HAS_PROPERTIES) != 0) {
            TRY(source->edge(source->context, edges->items[i].tag, scratch, &record));
        } else {
            continue;
        }
        TRY(table_builder_add(table, &record));
        arena_reset(scratch);
    }
    return STATUS_OK;
}

static pith_status write_table(struct segment_writer *writer, const struct graph_source *source,
                               const half_edge_list *edges, size_t last_step)
{
    struct arena scratch = {0};
    struct table_builder table = {0};
    pith_status status = gather_table(source, edges, &scratch, &table);
    if (status == STATUS_OK) {
        status = table_builder_write(&table, writer, last_step);
    }
    table_builder_free(&table);
    arena_free(&scratch);
    return status;
}

static pith_status write_direction(struct segment_writer *writer, const struct graph_source *source,
                                   pith_direction direction, half_edge_list *edges,
                                   struct adjacency_totals *totals)
{
    edges->count = 0;
    TRY(source->edges(source->context, direction, edges));
    TRY(segment_writer_reach(writer, writer->steps_done + GATHER_STEPS));
    const struct edge_type *types;
    size_t type_count = source->types(source->context, &types);
    TRY(adjacency_write(writer, edges, source->row_count, type_count, direction, totals));
    return segment_writer_reach(writer, writer->steps_done + ADJACENCY_STEPS);
}

static uint64_t count_deleted(const struct graph_source *source)
{
    uint64_t count = 0;
    for (size_t row = 0; row < source->row_count; row++) {
        count += source->states[row] == NODE_DELETED;
    }
    return count;
}

static void write_types(struct bit_writer *root, const struct graph_source *source)
{
    const struct edge_type *types;
    size_t count = source->types(source->context, &types);
    bit_writer_number(root, count);
    for (size_t i = 0; i < count; i++) {
        bit_writer_bytes(root, types[i].name);
        bit_writer_bits(root, types[i].is_undirected, 1);
    }
}

static pith_status write_edges(struct segment_writer *writer, const struct graph_source *source,
                               half_edge_list *edges)
{
    struct adjacency_totals inward;
    struct adjacency_totals outward;
    TRY(write_direction(writer, source, PITH_IN, edges, &inward));
    TRY(write_direction(writer, source, PITH_OUT, edges, &outward));
    bit_writer_number(&writer->root, word_max(inward.last_neighbor, outward.last_neighbor));
    bit_writer_number(&writer->root, count_deleted(source) + outward.tombstone_count);
    TRY(write_table(writer, source, outward.has_properties ? edges : &(half_edge_list){0},
                    SEGMENT_STEPS));
    write_types(&writer->root, source);
    return STATUS_OK;
}

pith_status graph_segment_write(struct segment_writer *writer, const struct graph_source *source)
{
    TRY(write_nodes(writer, source));
    TRY(segment_writer_reach(writer, ID_STEPS));
    TRY(write_table(writer, source, NULL, ID_STEPS + NODE_TABLE_STEPS));
    half_edge_list edges = {0};
    pith_status status = write_edges(writer, source, &edges);
    VECTOR_FREE(&edges);
    return status;
}
