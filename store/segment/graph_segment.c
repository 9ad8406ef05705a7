#include "store/segment/graph_segment.h"

#include "runtime/fiber.h"
#include "store/segment/numbering.h"

enum {
    CACHE_LINE_BITS = 512
};

static pith_status read_types(struct graph_segment *segment, struct bit_reader *root)
{
    segment->type_count = bit_reader_number(root, PITH_MAX_NAMES);
    segment->types = arena_array(&segment->arena, segment->type_count, sizeof(*segment->types));
    if (segment->types == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < segment->type_count; i++) {
        segment->types[i].name = bit_reader_bytes(root);
        segment->types[i].is_undirected = bit_reader_bits(root, 1);
        segment->has_undirected |= segment->types[i].is_undirected;
    }
    return STATUS_OK;
}

static pith_status read_root(struct graph_segment *segment)
{
    struct bit_reader root = {.view = paged_file_root(segment->file)};
    segment->node_count = bit_reader_number(&root, UINT32_MAX);
    segment->local_bound = bit_reader_number(&root, MAX_NODE_NUMBER);
    segment->nodes.extent = extent_read(&root);
    TRY(table_read_root(&segment->node_table, segment->file, &root, &segment->arena));
    segment->adjacency[PITH_IN].part.extent = extent_read(&root);
    segment->adjacency[PITH_OUT].part.extent = extent_read(&root);
    segment->last_neighbor = bit_reader_number(&root, MAX_NODE_NUMBER);
    segment->removal_count = bit_reader_number(&root, ELIAS_FANO_MAX_COUNT);
    TRY(table_read_root(&segment->edge_table, segment->file, &root, &segment->arena));
    TRY(read_types(segment, &root));
    return part_check(segment->file, &root, "the root");
}

pith_status graph_segment_open(struct paged_file *file, struct graph_segment **segment)
{
    struct graph_segment *opened = memory_zeroed(1, sizeof(*opened));
    if (opened == NULL) {
        paged_file_close(file);
        return status_no_memory();
    }
    opened->file = file;
    pith_status status = read_root(opened);
    if (status != STATUS_OK) {
        graph_segment_close(opened);
        return status;
    }
    *segment = opened;
    return STATUS_OK;
}

void graph_segment_close(struct graph_segment *segment)
{
    if (segment == NULL) {
        return;
    }
    adjacency_close(&segment->adjacency[PITH_OUT]);
    adjacency_close(&segment->adjacency[PITH_IN]);
    table_close(&segment->edge_table);
    table_close(&segment->node_table);
    arena_free(&segment->arena);
    paged_file_close(segment->file);
    memory_free(segment);
}

static pith_status read_nodes(void *owner, struct bit_reader *reader)
{
    struct graph_segment *segment = owner;
    segment->locals = int_set_read(reader);
    segment->states = packed_read(reader);
    segment->ids = dictionary_read(reader);
    segment->id_ranks = packed_read(reader);
    segment->id_rows = packed_read(reader);
    reader->failed |= segment->states.count != segment->node_count || segment->states.width > 2;
    reader->failed |=
        segment->locals.count != segment->node_count || segment->ids.count > segment->node_count;
    return STATUS_OK;
}

pith_status graph_segment_load_nodes(struct graph_segment *segment)
{
    return segment->nodes.is_open
               ? STATUS_OK
               : part_open(segment->file, &segment->nodes, read_nodes, segment, "the ids");
}

bool graph_segment_find_id(const struct graph_segment *segment, pith_bytes id, uint64_t *row)
{
    uint64_t rank;
    bool found = dictionary_find(&segment->ids, id, &rank);
    *row = segment->node_count - segment->ids.count +
           (found && segment->id_rows.count > 0 ? packed_get(&segment->id_rows, rank) : rank);
    return found && *row < segment->node_count;
}

pith_status graph_segment_get_id(const struct graph_segment *segment, uint64_t row,
                                 struct arena *arena, pith_bytes *id)
{
    uint64_t rank = row - (segment->node_count - segment->ids.count);
    if (segment->id_ranks.count > 0) {
        rank = packed_get(&segment->id_ranks, rank);
    }
    return paged_file_blame(segment->file, dictionary_get(&segment->ids, rank, arena, id));
}

pith_status graph_segment_groups(struct graph_segment *segment, uint64_t row,
                                 pith_direction direction, struct group_cursor *cursor)
{
    struct adjacency *adjacency = &segment->adjacency[direction];
    TRY(adjacency_load(adjacency, segment->file, segment->types, segment->type_count,
                       segment->node_count));
    *cursor = adjacency_groups(adjacency, row);
    return STATUS_OK;
}

pith_status graph_segment_await_groups(struct graph_segment *segment, uint64_t row,
                                       pith_direction direction, struct group_cursor *cursor)
{
    struct adjacency *adjacency = &segment->adjacency[direction];
    if (adjacency->part.is_open) {
        elias_fano_prefetch(&adjacency->offsets, row);
        fiber_await_prefetch();
    }
    TRY(graph_segment_groups(segment, row, direction, cursor));
    bits_prefetch_soon(cursor->reader.view, cursor->reader.position);
    bits_prefetch_soon(cursor->reader.view,
                       word_min(cursor->end, cursor->reader.position + CACHE_LINE_BITS));
    fiber_await_prefetch();
    return STATUS_OK;
}

pith_status graph_segment_groups_end(const struct graph_segment *segment,
                                     const struct group_cursor *cursor)
{
    return cursor->reader.failed ? paged_file_damage(segment->file, "a list of edges is malformed")
                                 : STATUS_OK;
}

void graph_segment_measure(const struct graph_segment *segment, uint64_t bytes[COMPONENT_COUNT])
{
    bytes[COMPONENT_IDS] += segment->nodes.extent.size;
    bytes[COMPONENT_ADJACENCY] += segment->adjacency[PITH_OUT].part.extent.size +
                                  segment->adjacency[PITH_IN].part.extent.size;
    table_measure(&segment->node_table, COMPONENT_NODE_PROPERTIES, bytes);
    table_measure(&segment->edge_table, COMPONENT_EDGE_PROPERTIES, bytes);
}
