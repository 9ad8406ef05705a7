#include "rpc/traversals.h"

#include "rpc/read_requests.h"
#include "rpc/values.h"

/* ---- Requests ---- */

void path_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    const pith_path *path = &request->path;
    Pith__V1__FindPathRequest *wire = message;
    wire->src = string_to_wire(codec, path->src, "id");
    wire->dst = string_to_wire(codec, path->dst, "id");
    wire->types = strings_to_wire(codec, path->walk.types, path->walk.type_count, "edge type",
                                  &wire->n_types);
    wire->direction = direction_to_wire(codec, path->walk.direction);
    if (path->has_max_hops) {
        wire->optional_max_hops_case = PITH__V1__FIND_PATH_REQUEST__OPTIONAL_MAX_HOPS_MAX_HOPS;
        wire->max_hops = path->max_hops;
    }
    wire->weight = string_to_wire(codec, path->weight, "property name");
    LIMIT_TO_WIRE(request, wire, FIND_PATH_REQUEST);
}

void path_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__FindPathRequest *wire = message;
    pith_path *path = &request->path;
    path->src = string_from_wire(codec, wire->src, "id");
    path->dst = string_from_wire(codec, wire->dst, "id");
    path->walk = walk_from_wire(codec, wire->types, wire->n_types, wire->direction);
    path->has_max_hops = wire->optional_max_hops_case != 0;
    path->max_hops = wire->max_hops;
    path->weight = string_from_wire(codec, wire->weight, "property name");
    LIMIT_FROM_WIRE(wire, request);
}

void subgraph_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    const pith_subgraph *subgraph = &request->subgraph;
    Pith__V1__FindSubgraphRequest *wire = message;
    wire->ids = strings_to_wire(codec, subgraph->ids, subgraph->id_count, "id", &wire->n_ids);
    wire->types =
        strings_to_wire(codec, subgraph->types, subgraph->type_count, "edge type", &wire->n_types);
    wire->hops = subgraph->hops;
    LIMIT_TO_WIRE(request, wire, FIND_SUBGRAPH_REQUEST);
}

void subgraph_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__FindSubgraphRequest *wire = message;
    pith_subgraph *subgraph = &request->subgraph;
    subgraph->ids = strings_from_wire(codec, wire->ids, wire->n_ids, "id", &subgraph->id_count);
    subgraph->types =
        strings_from_wire(codec, wire->types, wire->n_types, "edge type", &subgraph->type_count);
    subgraph->hops = wire->hops;
    LIMIT_FROM_WIRE(wire, request);
}

void cross_edges_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    const pith_cross_edges *cross = &request->cross_edges;
    Pith__V1__FindCrossEdgesRequest *wire = message;
    wire->left = strings_to_wire(codec, cross->left, cross->left_count, "id", &wire->n_left);
    wire->right = strings_to_wire(codec, cross->right, cross->right_count, "id", &wire->n_right);
    wire->types =
        strings_to_wire(codec, cross->types, cross->type_count, "edge type", &wire->n_types);
    LIMIT_TO_WIRE(request, wire, FIND_CROSS_EDGES_REQUEST);
}

void cross_edges_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__FindCrossEdgesRequest *wire = message;
    pith_cross_edges *cross = &request->cross_edges;
    cross->left = strings_from_wire(codec, wire->left, wire->n_left, "id", &cross->left_count);
    cross->right = strings_from_wire(codec, wire->right, wire->n_right, "id", &cross->right_count);
    cross->types =
        strings_from_wire(codec, wire->types, wire->n_types, "edge type", &cross->type_count);
    LIMIT_FROM_WIRE(wire, request);
}

void match_query_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    const pith_match_query *match = &request->match;
    Pith__V1__FindBindingsRequest *wire = message;
    wire->queries =
        strings_to_wire(codec, match->queries, match->query_count, "query", &wire->n_queries);
    wire->select =
        strings_to_wire(codec, match->select, match->select_count, "variable", &wire->n_select);
    LIMIT_TO_WIRE(request, wire, FIND_BINDINGS_REQUEST);
}

void match_query_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__FindBindingsRequest *wire = message;
    pith_match_query *match = &request->match;
    match->queries =
        strings_from_wire(codec, wire->queries, wire->n_queries, "query", &match->query_count);
    match->select =
        strings_from_wire(codec, wire->select, wire->n_select, "variable", &match->select_count);
    LIMIT_FROM_WIRE(wire, request);
}

/* ---- Rows ---- */

void path_nodes_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer)
{
    answer->path_nodes =
        codec_messages(codec, &pith__v1__path_node__descriptor, rows->count, &answer->n_path_nodes);
    for (size_t i = 0; i < answer->n_path_nodes; i++) {
        answer->path_nodes[i]->id = string_to_wire(codec, rows->path_nodes[i].id, "id");
        answer->path_nodes[i]->distance = rows->path_nodes[i].distance;
    }
}

void path_nodes_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows)
{
    pith_path_node *nodes = codec_array(codec, answer->n_path_nodes, sizeof(*nodes), &rows->count);
    for (size_t i = 0; i < rows->count; i++) {
        const Pith__V1__PathNode *wire = answer->path_nodes[i];
        nodes[i] = (pith_path_node){string_from_wire(codec, wire->id, "id"), wire->distance};
    }
    rows->path_nodes = nodes;
}

size_t path_node_wire_bytes(const void *row)
{
    return WIRE_HIGH_FIELD_BYTES + WIRE_FIELD_BYTES + ((const pith_path_node *)row)->id.size +
           WIRE_NUMBER_BYTES;
}

void bindings_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer)
{
    const pith_binding *first = &rows->bindings[0];
    answer->variables =
        strings_to_wire(codec, first->names, first->count, "variable", &answer->n_variables);
    answer->bindings =
        codec_messages(codec, &pith__v1__binding__descriptor, rows->count, &answer->n_bindings);
    for (size_t i = 0; i < answer->n_bindings; i++) {
        const pith_binding *binding = &rows->bindings[i];
        Pith__V1__Binding *wire = answer->bindings[i];
        wire->ids = strings_to_wire(codec, binding->ids, binding->count, "id", &wire->n_ids);
    }
}

void bindings_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows)
{
    size_t name_count;
    const pith_bytes *names =
        strings_from_wire(codec, answer->variables, answer->n_variables, "variable", &name_count);
    pith_binding *bindings =
        codec_array(codec, answer->n_bindings, sizeof(*bindings), &rows->count);
    for (size_t i = 0; i < rows->count; i++) {
        const Pith__V1__Binding *wire = answer->bindings[i];
        if (wire->n_ids != name_count) {
            codec_fail(codec, status_new(codec->fault, "a binding has %zu ids for %zu variables",
                                         wire->n_ids, name_count));
            return;
        }
        bindings[i].names = names;
        bindings[i].ids =
            strings_from_wire(codec, wire->ids, wire->n_ids, "id", &bindings[i].count);
    }
    rows->bindings = bindings;
}

/* A message has the names once, but any row may be the one that brings them. */
size_t binding_wire_bytes(const void *row)
{
    const pith_binding *binding = row;
    size_t size = WIRE_HIGH_FIELD_BYTES;
    for (size_t i = 0; i < binding->count; i++) {
        size += WIRE_HIGH_FIELD_BYTES + binding->names[i].size + WIRE_FIELD_BYTES +
                binding->ids[i].size;
    }
    return size;
}
