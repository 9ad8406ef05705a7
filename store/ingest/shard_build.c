#include "store/ingest/shard_build.h"

#include "store/segment/graph_builder.h"

struct build {
    const struct staged_graph *graph;
    const struct numbering *numbering;
    const struct shard_share *share;
    uint32_t *rows;   /* by local; only the pages of it that are used take memory */
    uint64_t *locals; /* these three are by row */
    uint64_t *states;
    uint64_t *cells;
    VECTOR(pith_bytes) ids;
    struct edge_type *types;
};

static uint32_t row_of(const struct build *build, uint64_t number)
{
    return build->rows[numbering_local(build->numbering, number)];
}

static pith_status give_node(void *context, uint64_t row, struct arena *scratch,
                             struct record *record)
{
    const struct build *build = context;
    return staged_graph_record(build->graph, build->cells[row], scratch, record);
}

static uint16_t flags_of(const struct staged_edge *edge)
{
    return (uint16_t)edge_flags(edge->has_timestamp, edge->ends[PITH_OUT] == edge->ends[PITH_IN],
                                edge->cells != NO_CELLS);
}

static pith_status give_edges(void *context, pith_direction direction, half_edge_list *edges)
{
    const struct build *build = context;
    const index_list *indexes = &build->share->edges[direction];
    TRY(VECTOR_RESERVE(edges, indexes->count));
    for (size_t i = 0; i < indexes->count; i++) {
        const struct staged_edge *edge = &build->graph->edges.items[indexes->items[i]];
        edges->items[edges->count++] = (struct half_edge){
            .neighbor = edge->ends[direction == PITH_OUT ? PITH_IN : PITH_OUT],
            .timestamp = edge->timestamp,
            .tag = indexes->items[i],
            .row = row_of(build, edge->ends[direction]),
            .type = edge->type,
            .flags = flags_of(edge),
        };
    }
    return STATUS_OK;
}

static pith_status give_edge(void *context, uint64_t tag, struct arena *scratch,
                             struct record *record)
{
    const struct build *build = context;
    return staged_graph_record(build->graph, build->graph->edges.items[tag].cells, scratch, record);
}

static size_t give_types(void *context, const struct edge_type **types)
{
    const struct build *build = context;
    *types = build->types;
    return build->graph->types.strings.count;
}

/* A node that only edges name keeps what it has, if it exists. */
static pith_status fill_rows(struct build *build)
{
    const struct shard_share *share = build->share;
    for (size_t row = 0; row < share->rows.count; row++) {
        const struct share_row *about = &share->about.items[share->rows.items[row].value];
        build->locals[row] = share->rows.items[row].key;
        build->rows[build->locals[row]] = (uint32_t)row;
        build->states[row] = about->existed ? NODE_TOUCHED : NODE_PUT;
        if (about->id.size > 0) {
            TRY(VECTOR_PUSH(&build->ids, about->id));
        }
    }
    for (size_t i = 0; i < share->nodes.count; i++) {
        const struct staged_node *node = &build->graph->nodes.items[share->nodes.items[i]];
        build->cells[row_of(build, node->node)] = node->cells;
        build->states[row_of(build, node->node)] = NODE_PUT;
    }
    return STATUS_OK;
}

static pith_status write_segment(struct segment_writer *writer, struct build *build,
                                 bool undirected)
{
    const struct interner *types = &build->graph->types;
    for (size_t i = 0; i < types->strings.count; i++) {
        build->types[i] = (struct edge_type){types->strings.items[i], undirected};
    }
    TRY(fill_rows(build));
    struct graph_source source = {
        .locals = build->locals,
        .row_count = build->share->rows.count,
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

pith_status shard_build(struct segment_writer *writer, const struct staged_graph *graph,
                        const struct placement *placement, uint32_t shard, bool undirected)
{
    const struct shard_share *share = &placement->shares[shard];
    size_t count = share->rows.count;
    size_t rows_bytes = (share->rows.items[count - 1].key + 1) * sizeof(uint32_t);
    struct build build = {
        .graph = graph,
        .numbering = &placement->numbering,
        .share = share,
        .rows = memory_map(rows_bytes),
        .locals = memory_array(count, sizeof(*build.locals)),
        .states = memory_array(count, sizeof(*build.states)),
        .cells = memory_zeroed(count, sizeof(*build.cells)),
        .types = memory_array(graph->types.strings.count, sizeof(*build.types)),
    };
    bool allocated = build.rows != NULL && build.locals != NULL && build.states != NULL &&
                     build.cells != NULL && build.types != NULL;
    pith_status status = allocated ? write_segment(writer, &build, undirected) : status_no_memory();
    VECTOR_FREE(&build.ids);
    memory_free(build.types);
    memory_free(build.cells);
    memory_free(build.states);
    memory_free(build.locals);
    memory_unmap(build.rows, rows_bytes);
    return status;
}
