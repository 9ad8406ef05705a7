#include "store/ingest/shard_build.h"

#include "store/segment/graph_builder.h"

struct build {
    const struct staged_graph *graph;
    const struct numbering *numbering;
    const struct shard_share *share;
    uint64_t first_coded;
    size_t direct_count;
    uint32_t *direct_rows; /* by local */
    uint64_t *cells;       /* by row */
    struct edge_type *types;
};

static uint32_t row_of(const struct build *build, uint64_t number)
{
    uint64_t local = numbering_local(build->numbering, number);
    return local < build->first_coded
               ? build->direct_rows[local]
               : (uint32_t)(build->direct_count + local - build->first_coded);
}

static pith_status give_node(void *context, uint64_t row, struct arena *scratch,
                             struct record *record)
{
    const struct build *build = context;
    return staged_graph_record(build->graph, build->cells[row], scratch, record);
}

static uint16_t flags_of(const struct staged_edge *edge)
{
    return (uint16_t)((edge->has_timestamp ? EDGE_TIMED : 0) |
                      (edge->ends[PITH_OUT] == edge->ends[PITH_IN] ? EDGE_LOOP : 0) |
                      (edge->cells != NO_CELLS ? EDGE_HAS_PROPERTIES : 0));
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

static pith_status write_segment(struct segment_writer *writer, struct build *build,
                                 bool undirected)
{
    const struct staged_graph *graph = build->graph;
    const struct shard_share *share = build->share;
    for (size_t row = 0; row < build->direct_count; row++) {
        build->direct_rows[share->locals.items[row]] = (uint32_t)row;
    }
    for (size_t i = 0; i < share->nodes.count; i++) {
        const struct staged_node *node = &graph->nodes.items[share->nodes.items[i]];
        build->cells[row_of(build, node->node)] = node->cells;
    }
    for (size_t i = 0; i < graph->types.strings.count; i++) {
        build->types[i] = (struct edge_type){graph->types.strings.items[i], undirected};
    }
    struct graph_source source = {
        .locals = share->locals.items,
        .row_count = share->locals.count,
        .ids = share->ids.items,
        .id_count = share->ids.count,
        .types = build->types,
        .type_count = graph->types.strings.count,
        .node = give_node,
        .edges = give_edges,
        .edge = give_edge,
        .context = build,
    };
    return graph_segment_write(writer, &source);
}

pith_status shard_build(struct segment_writer *writer, const struct staged_graph *graph,
                        const struct placement *placement, uint32_t shard, bool undirected)
{
    const struct shard_share *share = &placement->shares[shard];
    uint64_t first_coded = numbering_first_coded(&placement->numbering);
    struct build build = {
        .graph = graph,
        .numbering = &placement->numbering,
        .share = share,
        .first_coded = first_coded,
        .direct_count = share->locals.count - share->ids.count,
        .direct_rows = memory_zeroed(first_coded, sizeof(*build.direct_rows)),
        .cells = memory_zeroed(share->locals.count, sizeof(*build.cells)),
        .types = memory_array(graph->types.strings.count, sizeof(*build.types)),
    };
    bool allocated = build.direct_rows != NULL && build.cells != NULL && build.types != NULL;
    pith_status status = allocated ? write_segment(writer, &build, undirected) : status_no_memory();
    memory_free(build.types);
    memory_free(build.cells);
    memory_free(build.direct_rows);
    return status;
}
