/* Writes, in the naive model. */
#include "store/base/record.h"
#include "tests/support/sample.h"
#include "tests/support/tap.h"

static bool joins(const struct model *model, const pith_edge *edge, const pith_edge *key)
{
    bool forwards = bytes_equal(edge->src, key->src) && bytes_equal(edge->dst, key->dst);
    bool backwards = bytes_equal(edge->src, key->dst) && bytes_equal(edge->dst, key->src);
    return bytes_equal(edge->type, key->type) && (forwards || (backwards && model->undirected));
}

/* Those that join the key's ends, or with no key those that touch the node. */
static uint64_t delete_edges(struct model *model, const pith_edge *key, pith_bytes id)
{
    size_t kept = 0;
    size_t count = model->edges.count;
    for (size_t i = 0; i < count; i++) {
        pith_edge edge = model->edges.items[i];
        if (key != NULL ? !joins(model, &edge, key)
                        : !bytes_equal(edge.src, id) && !bytes_equal(edge.dst, id)) {
            model->edges.items[kept++] = edge;
        }
    }
    model->edges.count = kept;
    return count - kept;
}

static uint64_t add_edge(struct model *model, const pith_edge *edge)
{
    model_touch_node(model, edge->src);
    model_touch_node(model, edge->dst);
    ASSUME(VECTOR_MAKE_ROOM(&model->edges, 1));
    model->edges.items[model->edges.count++] = *edge;
    return 1;
}

static uint64_t delete_node(struct model *model, pith_bytes id)
{
    pith_node *node = model_find_node(model, id);
    if (node != NULL) {
        delete_edges(model, NULL, id);
        *node = model->nodes.items[--model->nodes.count];
    }
    return node != NULL;
}

static void update_node(struct model *model, pith_node *node, const pith_node_update *update)
{
    struct record given = {.properties = update->properties,
                           .property_count = update->property_count};
    size_t most = node->property_count + update->property_count;
    pith_property *merged = sample_array(&model->arena, most, sizeof(*merged));
    size_t count = 0;
    for (size_t i = 0; i < most; i++) {
        bool is_old = i < node->property_count;
        pith_property property =
            is_old ? node->properties[i] : update->properties[i - node->property_count];
        if (!(is_old && record_find(&given, property.name) != NULL) &&
            !bytes_among(property.name, update->unset, update->unset_count)) {
            merged[count++] = property;
        }
    }
    node->properties = merged;
    node->property_count = count;
}

static uint64_t append_text(struct model *model, const pith_text_append *append)
{
    if (model_find_text(model, append->name) == NULL) {
        ASSUME(VECTOR_MAKE_ROOM(&model->texts, 1));
        model->texts.items[model->texts.count++] = (struct model_text){append->name, {"", 0}};
    }
    pith_bytes *text = model_find_text(model, append->name);
    pith_bytes before = *text;
    char *joined = sample_array(&model->arena, before.size + append->data.size, 1);
    memcpy(joined, before.data, before.size);
    memcpy(joined + before.size, append->data.data, append->data.size);
    *text = (pith_bytes){joined, before.size + append->data.size};
    return before.size;
}

static uint64_t delete_text(struct model *model, pith_bytes name)
{
    for (size_t i = 0; i < model->texts.count; i++) {
        if (bytes_equal(model->texts.items[i].name, name)) {
            model->texts.items[i] = model->texts.items[--model->texts.count];
            return 1;
        }
    }
    return 0;
}

static uint64_t write_once(struct model *model, const pith_request *request)
{
    switch (request->op) {
    case PITH_NODE_PUT:
        *model_touch_node(model, request->node.id) = request->node;
        return 1;
    case PITH_NODE_UPDATE:
        update_node(model, model_find_node(model, request->node_update.id), &request->node_update);
        return 1;
    case PITH_NODE_DELETE:
        return delete_node(model, request->node.id);
    case PITH_EDGE_PUT:
        delete_edges(model, &request->edge, (pith_bytes){0});
        return add_edge(model, &request->edge);
    case PITH_EDGE_ADD:
        return add_edge(model, &request->edge);
    case PITH_EDGE_DELETE:
        return delete_edges(model, &request->edge, (pith_bytes){0});
    case PITH_TEXT_APPEND:
        return append_text(model, &request->text_append);
    default:
        return delete_text(model, request->text_append.name);
    }
}

struct lines model_write(struct model *model, const pith_request *request)
{
    if (request->op == PITH_NODE_UPDATE &&
        model_find_node(model, request->node_update.id) == NULL) {
        return (struct lines){.code = PITH_NOT_FOUND};
    }
    struct lines lines = {0};
    uint64_t outcome = write_once(model, request);
    lines_add(&lines, &(pith_rows){.kind = PITH_ROWS_CHANGED, .count = 1, .counts = &outcome});
    return lines;
}

void model_import(struct model *model, const struct model *other)
{
    for (size_t i = 0; i < other->nodes.count; i++) {
        pith_node *node = model_touch_node(model, other->nodes.items[i].id);
        if (other->nodes.items[i].label_count > 0) {
            *node = other->nodes.items[i];
        }
    }
    for (size_t i = 0; i < other->edges.count; i++) {
        add_edge(model, &other->edges.items[i]);
    }
    for (size_t i = 0; i < other->texts.count; i++) {
        append_text(model,
                    &(pith_text_append){other->texts.items[i].name, other->texts.items[i].data});
    }
}

void check_answer_of_write(const pith_answer *answer, struct model *model,
                           const pith_request *request)
{
    struct lines got = {.code = pith_status_code(answer->status)};
    struct lines expected = model_write(model, request);
    lines_add(&got, &answer->rows);
    if (!CHECK(lines_equal(&got, &expected))) {
        (void)fprintf(stderr, "# write %d gave %s %s\n", request->op,
                      got.rows.count > 0 ? got.rows.items[0] : "",
                      pith_status_message(answer->status));
    }
    lines_free(&got);
    lines_free(&expected);
}

void check_writes(pith_db *db, struct model *model, const pith_request *requests, size_t count)
{
    pith_batch *batch;
    MUST(pith_batch_run(db, requests, count, &batch));
    for (size_t i = 0; i < count; i++) {
        check_answer_of_write(pith_batch_answer(batch, i), model, &requests[i]);
    }
    pith_batch_free(batch);
}

void check_op(pith_db *db, pith_op op)
{
    char message[512];
    struct lines lines = lines_from_db(db, &(pith_request){.op = op}, message);
    if (!CHECK_EQUAL(lines.code, PITH_OK)) {
        (void)fprintf(stderr, "# op %d: %s\n", op, message);
    }
    lines_free(&lines);
}
