#include "rpc/read_requests.h"

#include <pith/v1/text.pb-c.h>

enum {
    SHORT_ROWS = 2000,
    SHORT_DATA_BYTES = 1 << 20,
};

/* ---- Parts of several requests ---- */

Pith__V1__Direction direction_to_wire(struct codec *codec, pith_direction direction)
{
    return (Pith__V1__Direction)enum_to_wire(codec, direction, PITH_BOTH, "direction");
}

pith_walk walk_from_wire(struct codec *codec, const ProtobufCBinaryData *types, size_t type_count,
                         Pith__V1__Direction direction)
{
    pith_walk walk = {.direction = enum_from_wire(codec, direction, PITH_BOTH, "direction")};
    walk.types = strings_from_wire(codec, types, type_count, "edge type", &walk.type_count);
    return walk;
}

static Pith__V1__Filter **filters_to_wire(struct codec *codec, const pith_filter *filters,
                                          size_t count, size_t *made)
{
    Pith__V1__Filter **wire = codec_messages(codec, &pith__v1__filter__descriptor, count, made);
    for (size_t i = 0; i < *made; i++) {
        wire[i]->name = string_to_wire(codec, filters[i].name, "property name");
        wire[i]->comparison = (Pith__V1__Comparison)enum_to_wire(codec, filters[i].comparison,
                                                                 PITH_MATCHES, "comparison");
        wire[i]->operand_case = PITH__V1__FILTER__OPERAND_RAW_VALUE;
        wire[i]->raw_value = bytes_to_wire(filters[i].value);
    }
    return wire;
}

static pith_filter *filters_from_wire(struct codec *codec, Pith__V1__Filter *const *wire,
                                      size_t count, size_t *made)
{
    pith_filter *filters = codec_array(codec, count, sizeof(*filters), made);
    for (size_t i = 0; i < *made; i++) {
        filters[i].name = string_from_wire(codec, wire[i]->name, "property name");
        filters[i].comparison =
            enum_from_wire(codec, wire[i]->comparison, PITH_MATCHES, "comparison");
        filters[i].value =
            operand_from_wire(codec, wire[i]->value,
                              wire[i]->operand_case == PITH__V1__FILTER__OPERAND_VALUE, "value");
    }
    return filters;
}

/* ---- Nodes ---- */

void node_get_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    const pith_node_get *get = &request->node_get;
    Pith__V1__GetNodesRequest *wire = message;
    wire->ids = strings_to_wire(codec, get->ids, get->id_count, "id", &wire->n_ids);
    wire->properties = strings_to_wire(codec, get->properties, get->property_count, "property name",
                                       &wire->n_properties);
}

void node_get_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__GetNodesRequest *wire = message;
    pith_node_get *get = &request->node_get;
    get->ids = strings_from_wire(codec, wire->ids, wire->n_ids, "id", &get->id_count);
    get->properties = strings_from_wire(codec, wire->properties, wire->n_properties,
                                        "property name", &get->property_count);
}

bool node_get_is_short(const pith_request *request)
{
    return request->node_get.id_count <= SHORT_ROWS;
}

void node_find_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    const pith_node_find *find = &request->node_find;
    Pith__V1__FindNodesRequest *wire = message;
    wire->filters = filters_to_wire(codec, find->filters, find->filter_count, &wire->n_filters);
    wire->labels =
        strings_to_wire(codec, find->labels, find->label_count, "label", &wire->n_labels);
    wire->full = find->full && !request->count;
    LIMIT_TO_WIRE(request, wire, FIND_NODES_REQUEST);
}

void node_find_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__FindNodesRequest *wire = message;
    pith_node_find *find = &request->node_find;
    find->filters = filters_from_wire(codec, wire->filters, wire->n_filters, &find->filter_count);
    find->labels =
        strings_from_wire(codec, wire->labels, wire->n_labels, "label", &find->label_count);
    find->full = wire->full != 0;
    LIMIT_FROM_WIRE(wire, request);
}

/* ---- Edges ---- */

void edge_list_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    const pith_edge_list *list = &request->edge_list;
    Pith__V1__ListEdgesRequest *wire = message;
    wire->id = string_to_wire(codec, list->id, "id");
    wire->types = strings_to_wire(codec, list->walk.types, list->walk.type_count, "edge type",
                                  &wire->n_types);
    wire->direction = direction_to_wire(codec, list->walk.direction);
    wire->to = strings_to_wire(codec, list->to, list->to_count, "id", &wire->n_to);
    if (list->has_since) {
        wire->optional_since_case = PITH__V1__LIST_EDGES_REQUEST__OPTIONAL_SINCE_SINCE;
        wire->since = list->since;
    }
    if (list->has_until) {
        wire->optional_until_case = PITH__V1__LIST_EDGES_REQUEST__OPTIONAL_UNTIL_UNTIL;
        wire->until = list->until;
    }
    wire->offset = list->offset;
    LIMIT_TO_WIRE(request, wire, LIST_EDGES_REQUEST);
}

void edge_list_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__ListEdgesRequest *wire = message;
    pith_edge_list *list = &request->edge_list;
    list->id = string_from_wire(codec, wire->id, "id");
    list->walk = walk_from_wire(codec, wire->types, wire->n_types, wire->direction);
    list->to = strings_from_wire(codec, wire->to, wire->n_to, "id", &list->to_count);
    list->has_since = wire->optional_since_case != 0;
    list->since = wire->since;
    list->has_until = wire->optional_until_case != 0;
    list->until = wire->until;
    list->offset = wire->offset;
    LIMIT_FROM_WIRE(wire, request);
}

bool edge_list_is_short(const pith_request *request)
{
    return request->has_limit ? request->limit <= SHORT_ROWS : request->edge_list.to_count > 0;
}

void edge_find_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    const pith_edge_find *find = &request->edge_find;
    Pith__V1__FindEdgesRequest *wire = message;
    wire->filters = filters_to_wire(codec, find->filters, find->filter_count, &wire->n_filters);
    wire->types =
        strings_to_wire(codec, find->types, find->type_count, "edge type", &wire->n_types);
    LIMIT_TO_WIRE(request, wire, FIND_EDGES_REQUEST);
}

void edge_find_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__FindEdgesRequest *wire = message;
    pith_edge_find *find = &request->edge_find;
    find->filters = filters_from_wire(codec, wire->filters, wire->n_filters, &find->filter_count);
    find->types =
        strings_from_wire(codec, wire->types, wire->n_types, "edge type", &find->type_count);
    LIMIT_FROM_WIRE(wire, request);
}

void neighbors_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    const pith_neighbors *neighbors = &request->neighbors;
    Pith__V1__FindNeighborsRequest *wire = message;
    wire->id = string_to_wire(codec, neighbors->id, "id");
    wire->types = strings_to_wire(codec, neighbors->walk.types, neighbors->walk.type_count,
                                  "edge type", &wire->n_types);
    wire->direction = direction_to_wire(codec, neighbors->walk.direction);
    wire->filters =
        filters_to_wire(codec, neighbors->filters, neighbors->filter_count, &wire->n_filters);
    wire->hops = neighbors->hops;
    LIMIT_TO_WIRE(request, wire, FIND_NEIGHBORS_REQUEST);
}

void neighbors_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__FindNeighborsRequest *wire = message;
    pith_neighbors *neighbors = &request->neighbors;
    neighbors->id = string_from_wire(codec, wire->id, "id");
    neighbors->walk = walk_from_wire(codec, wire->types, wire->n_types, wire->direction);
    neighbors->filters =
        filters_from_wire(codec, wire->filters, wire->n_filters, &neighbors->filter_count);
    neighbors->hops = wire->hops;
    LIMIT_FROM_WIRE(wire, request);
}

/* ---- Texts ---- */

void text_extract_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    Pith__V1__ExtractTextRequest *wire = message;
    wire->name = string_to_wire(codec, request->text_extract.name, "text name");
    wire->offset = request->text_extract.offset;
    wire->length = request->text_extract.length;
}

void text_extract_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__ExtractTextRequest *wire = message;
    request->text_extract.name = string_from_wire(codec, wire->name, "text name");
    request->text_extract.offset = wire->offset;
    request->text_extract.length = wire->length;
}

bool text_extract_is_short(const pith_request *request)
{
    return request->text_extract.length <= SHORT_DATA_BYTES;
}

void text_search_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    Pith__V1__SearchTextRequest *wire = message;
    wire->name = string_to_wire(codec, request->text_search.name, "text name");
    wire->target_case = PITH__V1__SEARCH_TEXT_REQUEST__TARGET_RAW_LITERAL;
    wire->raw_literal = bytes_to_wire(request->text_search.string);
    LIMIT_TO_WIRE(request, wire, SEARCH_TEXT_REQUEST);
}

void text_search_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__SearchTextRequest *wire = message;
    request->text_search.name = string_from_wire(codec, wire->name, "text name");
    request->text_search.string = operand_from_wire(
        codec, wire->literal, wire->target_case == PITH__V1__SEARCH_TEXT_REQUEST__TARGET_LITERAL,
        "literal");
    LIMIT_FROM_WIRE(wire, request);
}

void text_list_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    (void)codec;
    Pith__V1__ListTextsRequest *wire = message;
    LIMIT_TO_WIRE(request, wire, LIST_TEXTS_REQUEST);
}

void text_list_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    (void)codec;
    const Pith__V1__ListTextsRequest *wire = message;
    LIMIT_FROM_WIRE(wire, request);
}
