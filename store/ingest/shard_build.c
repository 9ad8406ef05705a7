/* Everything arrives in the order of the rows, so arrays that spill are only ever gone through in
 * order. */
#include "store/ingest/shard_build.h"

#include "runtime/workspace.h"
#include "store/segment/graph_builder.h"

struct build {
    const struct dealing *dealing;
    const struct placement *placement;
    uint32_t shard;
    const struct pace *pace;

    size_t row_count;
    uint64_t *locals; /* these two are by row */
    uint64_t *states;
    VECTOR(pith_bytes) ids;
    struct arena arena;
    struct sorted_reader nodes;

    half_edge_list *halves;
    uint32_t row;         /* of the last half */
    byte_buffer contents; /* of the outward halves, each after its size. A half's tag is where. */
};

static unsigned marks_of(const struct build *build, uint64_t local)
{
    return placement_marks(build->placement,
                           numbering_number(&build->placement->numbering, build->shard, local));
}

/* A node that only edges name keeps what it has, if it exists. */
static pith_status add_row(void *context, uint64_t local, struct byte_reader *bytes)
{
    struct build *build = context;
    unsigned marks = marks_of(build, local);
    if ((marks & MARK_KEPT) == 0) {
        return STATUS_OK;
    }
    assert(build->row_count < build->placement->shares[build->shard].row_count);
    build->locals[build->row_count] = local;
    build->states[build->row_count++] =
        (marks & (MARK_EXISTED | MARK_DECLARED)) == MARK_EXISTED ? NODE_TOUCHED : NODE_PUT;
    if (bytes->rest.size > 0) {
        TRY(VECTOR_PUSH(&build->ids, (pith_bytes){0}));
        TRY(bytes_copy(&build->arena, bytes->rest, &build->ids.items[build->ids.count - 1]));
    }
    return pace_check_at(build->pace, build->row_count);
}

static pith_status give_node(void *context, uint64_t row, struct arena *scratch,
                             struct record *record)
{
    struct build *build = context;
    struct sorted_reader *nodes = &build->nodes;
    TRY(pace_check_at(build->pace, row));
    if ((marks_of(build, build->locals[row]) & MARK_DECLARED) == 0) {
        return STATUS_OK;
    }
    TRY(sorted_next(nodes));
    nodes->bytes.failed |= !nodes->has_record || nodes->key != build->locals[row];
    TRY(spool_check(&nodes->bytes));
    return staged_graph_record(build->placement->graph, nodes->bytes.rest, scratch, record);
}

/* Alike edges come in the order of the input on both sides, and their tags ascend. */
static pith_status add_half(void *context, uint64_t local, struct byte_reader *bytes)
{
    struct build *build = context;
    while (build->row + 1 < build->row_count && build->locals[build->row] < local) {
        build->row++;
    }
    struct half_edge half = {.row = build->row, .tag = build->halves->count};
    dealt_half_read(bytes, &half);
    bytes->failed |=
        build->locals[build->row] != local || half.type >= build->placement->graph->types.count;
    if (bytes->rest.size > 0) {
        half.tag = build->contents.count;
        TRY(varint_append_bytes(&build->contents, bytes->rest));
    }
    TRY(VECTOR_PUSH(build->halves, half));
    return pace_check_at(build->pace, build->halves->count);
}

static pith_status give_edges(void *context, pith_direction direction, half_edge_list *edges)
{
    struct build *build = context;
    sorted_close(&build->nodes);
    build->halves = edges;
    build->row = 0;
    const uint64_t *counts = build->dealing->half_counts[build->shard];
    TRY(VECTOR_RESERVE(edges, word_max(counts[PITH_OUT], counts[PITH_IN])));
    workspace_expect_order(edges->items);
    return sorter_each(&build->dealing->halves[direction], build->shard, add_half, build);
}

static pith_status give_edge(void *context, uint64_t tag, struct arena *scratch,
                             struct record *record)
{
    const struct build *build = context;
    struct byte_reader reader = {{build->contents.items + tag, build->contents.count - tag}, false};
    TRY(pace_check_at(build->pace, tag));
    return staged_graph_record(build->placement->graph, byte_reader_bytes(&reader, UINT64_MAX),
                               scratch, record);
}

static size_t give_types(void *context, const struct edge_type **types)
{
    const struct build *build = context;
    *types = build->placement->graph->types.items;
    return build->placement->graph->types.count;
}

static pith_status write_segment(struct segment_writer *writer, struct build *build)
{
    TRY(sorter_each(&build->placement->rows, build->shard, add_row, build));
    TRY(sorted_open(&build->nodes, &build->dealing->nodes, build->shard));
    struct graph_source source = {
        .locals = build->locals,
        .row_count = build->row_count,
        .states = build->states,
        .ids = build->ids.items,
        .id_count = build->ids.count,
        .node = give_node,
        .edges = give_edges,
        .edge = give_edge,
        .types = give_types,
        .context = build,
    };
    return graph_segment_write(writer, &source);
}

pith_status shard_build(struct segment_writer *writer, const struct dealing *dealing,
                        uint32_t shard)
{
    size_t count = dealing->placement->shares[shard].row_count;
    struct build build = {
        .dealing = dealing,
        .placement = dealing->placement,
        .shard = shard,
        .pace = &writer->settings.pace,
        .locals = memory_array(count, sizeof(*build.locals)),
        .states = memory_array(count, sizeof(*build.states)),
    };
    bool allocated = build.locals != NULL && build.states != NULL;
    pith_status status = allocated ? write_segment(writer, &build) : status_no_memory();
    VECTOR_FREE(&build.contents);
    sorted_close(&build.nodes);
    arena_free(&build.arena);
    VECTOR_FREE(&build.ids);
    memory_free(build.states);
    memory_free(build.locals);
    return status;
}
