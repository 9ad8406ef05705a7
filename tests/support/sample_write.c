#include "tests/support/sample.h"

struct writing {
    const struct sample_shape *shape;
    const struct model *model;
    struct random *random;
    struct arena *arena;
};

static uint64_t below(const struct writing *writing, uint64_t bound)
{
    return random_below(writing->random, bound);
}

static pith_bytes any_id(const struct writing *writing)
{
    size_t count = writing->shape->nodes + 10;
    enum id_style style = below(writing, 20) == 0 ? IDS_MIXED : writing->shape->ids;
    size_t index =
        below(writing, 2) == 0 ? sample_skewed(writing->random, count) : below(writing, count);
    return sample_id(style, index, writing->arena);
}

static size_t node_properties(const struct writing *writing, const pith_property **properties)
{
    size_t first = below(writing, COUNT_OF(sample_node_columns[0]));
    return sample_properties(&sample_node_columns[below(writing, 2)][first],
                             COUNT_OF(sample_node_columns[0]) - first, writing->random,
                             writing->arena, properties);
}

static pith_node any_node(const struct writing *writing)
{
    pith_bytes *labels = sample_array(writing->arena, 2, sizeof(*labels));
    size_t first = below(writing, 2);
    labels[0] = pith_string(sample_labels[first]);
    labels[1] = pith_string(sample_labels[1 - first]);
    pith_node node = {.id = any_id(writing), .labels = labels};
    node.label_count = below(writing, 3);
    node.property_count = node_properties(writing, &node.properties);
    return node;
}

static pith_node_update any_update(const struct writing *writing)
{
    pith_bytes *unset = sample_array(writing->arena, 1, sizeof(*unset));
    *unset =
        pith_string(sample_node_columns[0][below(writing, COUNT_OF(sample_node_columns[0]))].name);
    pith_node_update update = {.id = any_id(writing), .unset = unset};
    update.unset_count = below(writing, 2);
    update.property_count = node_properties(writing, &update.properties);
    return update;
}

/* Half of them are like an edge that there is, so that puts and deletes find something. */
static pith_edge any_edge(const struct writing *writing)
{
    const struct model *model = writing->model;
    pith_edge edge = {.src = any_id(writing)};
    edge.dst = any_id(writing);
    edge.type = pith_string(sample_types[sample_skewed(writing->random, COUNT_OF(sample_types))]);
    edge.has_timestamp = below(writing, 4) > 0;
    edge.timestamp = edge.has_timestamp ? sample_timestamp(writing->random) : 0;
    if (model->edges.count > 0 && below(writing, 2) == 0) {
        edge = model->edges.items[below(writing, model->edges.count)];
    }
    if (below(writing, 8) == 0) {
        edge = (pith_edge){edge.dst, edge.type, edge.src, edge.has_timestamp,
                           .timestamp = edge.timestamp};
    }
    edge.property_count =
        sample_properties(sample_edge_columns, below(writing, 2) * COUNT_OF(sample_edge_columns),
                          writing->random, writing->arena, &edge.properties);
    return edge;
}

static pith_text_append any_append(const struct writing *writing)
{
    static const char *const names[] = {"log", "log", "log", "bits", "notes", "empty"};
    size_t size = below(writing, below(writing, 10) == 0 ? 400 : 12);
    char *data = sample_array(writing->arena, size, 1);
    for (size_t i = 0; i < size; i++) {
        data[i] = (char)below(writing, 2);
    }
    return (pith_text_append){pith_string(names[below(writing, COUNT_OF(names))]), {data, size}};
}

pith_request sample_write(const struct sample_shape *shape, const struct model *model,
                          struct random *random, struct arena *arena)
{
    static const unsigned weights[] = {12, 12, 3, 36, 10, 10, 16, 1}; /* by op, of a hundred */
    struct writing writing = {shape, model, random, arena};
    pith_request request = {.op = PITH_NODE_PUT};
    for (uint64_t draw = below(&writing, 100); draw >= weights[request.op - PITH_NODE_PUT];
         request.op++) {
        draw -= weights[request.op - PITH_NODE_PUT];
    }
    if (request.op == PITH_NODE_UPDATE) {
        request.node_update = any_update(&writing);
    } else if (request.op <= PITH_NODE_DELETE) {
        request.node = any_node(&writing);
    } else if (request.op <= PITH_EDGE_DELETE) {
        request.edge = any_edge(&writing);
    } else {
        request.text_append = any_append(&writing);
    }
    return request;
}
