/* Prints a script's requests. */
#include <jansson.h>

#include "bench/search/script.h"

/* Each function here gives NULL if memory runs out, which fails the json_pack that it is given to.
 */

static json_t *list_filters(const pith_filter *filters, size_t count)
{
    json_t *object = json_object();
    for (size_t i = 0; i < count && object != NULL; i++) {
        const pith_filter *filter = &filters[i];
        if (json_object_setn_new(object, filter->name.data, filter->name.size,
                                 json_stringn(filter->value.data, filter->value.size)) != 0) {
            json_decref(object);
            object = NULL;
        }
    }
    return object;
}

static json_t *list_properties(const pith_node *node)
{
    json_t *object = json_object();
    for (size_t i = 0; i < node->property_count && object != NULL; i++) {
        const pith_property *property = &node->properties[i];
        pith_scalar scalar = property->value.scalar;
        json_t *value = property->value.type == PITH_INT
                            ? json_integer(scalar.integer)
                            : json_stringn(scalar.bytes.data, scalar.bytes.size);
        if (json_object_setn_new(object, property->name.data, property->name.size, value) != 0) {
            json_decref(object);
            object = NULL;
        }
    }
    return object;
}

static json_t *list_type(const pith_walk *walk)
{
    return walk->type_count > 0 ? json_stringn(walk->types->data, walk->types->size) : json_null();
}

static json_t *list_request(const char *workload, const pith_request *request)
{
    const pith_neighbors *neighbors = &request->neighbors;
    const pith_edge_list *edges = &request->edge_list;
    const pith_node_find *find = &request->node_find;
    const pith_node *node = &request->node;
    switch (request->op) {
    case PITH_NEIGHBORS:
        return json_pack("{ss ss ss% so so}", "workload", workload, "op", "neighbors", "id",
                         neighbors->id.data, neighbors->id.size, "type",
                         list_type(&neighbors->walk), "where",
                         list_filters(neighbors->filters, neighbors->filter_count));
    case PITH_EDGE_LIST:
        return json_pack("{ss ss ss% so}", "workload", workload, "op", "edges", "id",
                         edges->id.data, edges->id.size, "type", list_type(&edges->walk));
    case PITH_NODE_FIND:
        return json_pack("{ss ss so}", "workload", workload, "op", "find", "where",
                         list_filters(find->filters, find->filter_count));
    case PITH_NODE_PUT:
        return json_pack("{ss ss ss% so}", "workload", workload, "op", "put", "id", node->id.data,
                         node->id.size, "properties", list_properties(node));
    default:
        return json_pack("{ss ss ss%}", "workload", workload, "op", "get", "id",
                         request->node_get.ids->data, request->node_get.ids->size);
    }
}

pith_status script_list(const struct script *script)
{
    for (size_t i = 0; i < script->count; i++) {
        json_t *line = list_request(script->name, &script->requests[i]);
        if (line == NULL) {
            return status_no_memory();
        }
        /* A failure to write stays with the stream, and is reported when the program ends. */
        (void)json_dumpf(line, stdout, JSON_COMPACT);
        (void)putchar('\n');
        json_decref(line);
    }
    return report_flush();
}
