#include "store/segment/graph_builder.h"

#include "store/segment/table_builder.h"

static pith_status write_nodes(struct segment_writer *writer, const struct graph_source *source)
{
    struct bit_writer part = {0};
    int_set_write(&part, source->locals, source->row_count);
    pith_status status = dictionary_write(&part, source->ids, source->id_count);
    if (status != STATUS_OK) {
        bit_writer_free(&part);
        return status;
    }
    bit_writer_number(&writer->root, source->row_count);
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
                               const half_edge_list *edges)
{
    struct arena scratch = {0};
    struct table_builder table = {0};
    pith_status status = gather_table(source, edges, &scratch, &table);
    if (status == STATUS_OK) {
        status = table_builder_write(&table, writer);
    }
    table_builder_free(&table);
    arena_free(&scratch);
    return status;
}

static pith_status write_direction(struct segment_writer *writer, const struct graph_source *source,
                                   pith_direction direction, half_edge_list *edges)
{
    edges->count = 0;
    TRY(source->edges(source->context, direction, edges));
    TRY(segment_writer_reach(writer, writer->steps_done + 1));
    TRY(adjacency_write(writer, edges, source->row_count, source->type_count, direction));
    return segment_writer_reach(writer, writer->steps_done + 2);
}

static uint64_t last_neighbor(const half_edge_list *edges)
{
    uint64_t last = 0;
    for (size_t i = 0; i < edges->count; i++) {
        last = word_max(last, edges->items[i].neighbor);
    }
    return last;
}

static pith_status write_edges(struct segment_writer *writer, const struct graph_source *source,
                               half_edge_list *edges)
{
    TRY(write_direction(writer, source, PITH_IN, edges));
    uint64_t last_source = last_neighbor(edges);
    TRY(write_direction(writer, source, PITH_OUT, edges));
    bit_writer_number(&writer->root, edges->count);
    bit_writer_number(&writer->root, word_max(last_source, last_neighbor(edges)));
    TRY(write_table(writer, source, edges));
    return segment_writer_reach(writer, SEGMENT_STEPS);
}

pith_status graph_segment_write(struct segment_writer *writer, const struct graph_source *source)
{
    bit_writer_number(&writer->root, source->type_count);
    for (size_t i = 0; i < source->type_count; i++) {
        bit_writer_bytes(&writer->root, source->types[i].name);
        bit_writer_bits(&writer->root, source->types[i].is_undirected, 1);
    }
    TRY(write_nodes(writer, source));
    TRY(segment_writer_reach(writer, 1));
    TRY(write_table(writer, source, NULL));
    TRY(segment_writer_reach(writer, 5));
    half_edge_list edges = {0};
    pith_status status = write_edges(writer, source, &edges);
    VECTOR_FREE(&edges);
    return status;
}
