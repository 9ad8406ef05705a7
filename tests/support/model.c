#include "tests/support/model.h"

#include "store/base/bytes.h"
#include "tests/support/naive_regex.h"
#include "tests/support/tap.h"

pith_node *model_find_node(const struct model *model, pith_bytes id)
{
    for (size_t i = 0; i < model->nodes.count; i++) {
        if (bytes_equal(model->nodes.items[i].id, id)) {
            return &model->nodes.items[i];
        }
    }
    return NULL;
}

pith_node *model_touch_node(struct model *model, pith_bytes id)
{
    if (model_find_node(model, id) == NULL) {
        MUST(VECTOR_PUSH(&model->nodes, (pith_node){.id = id}));
    }
    return model_find_node(model, id);
}

void model_free(struct model *model)
{
    VECTOR_FREE(&model->nodes);
    VECTOR_FREE(&model->edges);
    VECTOR_FREE(&model->texts);
    arena_free(&model->arena);
}

/* ---- Filters ---- */

static bool sign_passes(pith_comparison comparison, int sign)
{
    const bool results[] = {sign == 0, sign != 0, sign<0, sign <= 0, sign> 0, sign >= 0};
    return results[comparison];
}

static bool occurs_at(pith_bytes text, uint64_t at, pith_bytes string)
{
    return at + string.size <= text.size &&
           (string.size == 0 || memcmp(text.data + at, string.data, string.size) == 0);
}

static bool search_passes(pith_bytes value, const pith_filter *filter)
{
    if (filter->comparison == PITH_MATCHES) {
        return naive_has_match(filter->value, value);
    }
    size_t last = filter->comparison == PITH_STARTS_WITH ? 0 : value.size;
    for (size_t at = 0; at <= last; at++) {
        if (occurs_at(value, at, filter->value)) {
            return true;
        }
    }
    return false;
}

static bool scalar_passes(pith_type type, pith_scalar scalar, const pith_filter *filter)
{
    if (filter->comparison >= PITH_STARTS_WITH) {
        return (type == PITH_STRING || type == PITH_BYTES) && search_passes(scalar.bytes, filter);
    }
    if (type == PITH_STRING || type == PITH_BYTES) {
        return sign_passes(filter->comparison, bytes_compare(scalar.bytes, filter->value));
    }
    if (type == PITH_BOOL) {
        bool wanted = bytes_equal(filter->value, pith_string("true"));
        return (wanted || bytes_equal(filter->value, pith_string("false"))) &&
               sign_passes(filter->comparison, scalar.boolean - wanted);
    }
    char text[64] = "";
    char *end;
    (void)snprintf(text, sizeof(text), "%.*s", BYTES_SHOWN(filter->value));
    long double wanted = strtold(text, &end);
    long double stored = type == PITH_INT ? (long double)scalar.integer : scalar.real;
    return end > text && (size_t)(end - text) == filter->value.size &&
           sign_passes(filter->comparison, (stored > wanted) - (stored < wanted));
}

static bool filter_passes(const pith_node *node, const pith_filter *filter)
{
    for (size_t i = 0; i < node->property_count; i++) {
        const pith_value *value = &node->properties[i].value;
        const pith_scalar *items = value->is_list ? value->list.items : &value->scalar;
        size_t count = value->is_list ? value->list.count : 1;
        for (size_t k = 0; k < count && bytes_equal(node->properties[i].name, filter->name); k++) {
            if (scalar_passes(value->type, items[k], filter)) {
                return true;
            }
        }
    }
    return false;
}

static bool filters_pass(const pith_node *node, const pith_filter *filters, size_t count)
{
    size_t passed = 0;
    for (size_t i = 0; i < count; i++) {
        passed += filter_passes(node, &filters[i]);
    }
    return passed == count;
}

/* ---- Answers ---- */

static void add_row(struct lines *lines, pith_row_kind kind, const void *row)
{
    lines_add(lines, &(pith_rows){.kind = kind, .count = 1, .items = row});
}

static pith_code get_nodes(const struct model *model, const pith_node_get *get, struct lines *lines)
{
    for (size_t i = 0; i < get->id_count; i++) {
        const pith_node *found = model_find_node(model, get->ids[i]);
        if (found == NULL) {
            return PITH_NOT_FOUND;
        }
        pith_property kept[32];
        pith_node node = *found;
        node.properties = kept;
        node.property_count = 0;
        ASSUME(found->property_count <= COUNT_OF(kept));
        for (size_t k = 0; k < found->property_count; k++) {
            if (get->property_count == 0 ||
                bytes_among(found->properties[k].name, get->properties, get->property_count)) {
                kept[node.property_count++] = found->properties[k];
            }
        }
        add_row(lines, PITH_ROWS_NODES, &node);
    }
    return PITH_OK;
}

static pith_code find_nodes(const struct model *model, const pith_node_find *find,
                            struct lines *lines)
{
    for (size_t i = 0; i < model->nodes.count; i++) {
        const pith_node *node = &model->nodes.items[i];
        bool passes = filters_pass(node, find->filters, find->filter_count);
        for (size_t k = 0; k < find->label_count; k++) {
            passes &= bytes_among(find->labels[k], node->labels, node->label_count);
        }
        if (passes) {
            add_row(lines, find->full ? PITH_ROWS_NODES : PITH_ROWS_IDS, node);
        }
    }
    return PITH_OK;
}

static pith_code find_edges(const struct model *model, const pith_edge_find *find,
                            struct lines *lines)
{
    for (size_t i = 0; i < model->edges.count; i++) {
        const pith_edge *edge = &model->edges.items[i];
        pith_node holder = {.properties = edge->properties, .property_count = edge->property_count};
        if ((find->type_count == 0 || bytes_among(edge->type, find->types, find->type_count)) &&
            filters_pass(&holder, find->filters, find->filter_count)) {
            add_row(lines, PITH_ROWS_EDGES, edge);
        }
    }
    return PITH_OK;
}

/* If the walk follows the edge from this node, gives the other end. */
static bool follows(const struct model *model, const pith_walk *walk, const pith_edge *edge,
                    pith_bytes id, pith_bytes *other)
{
    pith_direction direction = model->undirected ? PITH_BOTH : walk->direction;
    bool leaves = direction != PITH_IN && bytes_equal(edge->src, id);
    bool arrives = direction != PITH_OUT && bytes_equal(edge->dst, id);
    *other = leaves ? edge->dst : edge->src;
    return (leaves || arrives) &&
           (walk->type_count == 0 || bytes_among(edge->type, walk->types, walk->type_count));
}

static int newest_first(const void *left, const void *right)
{
    const pith_edge *a = left;
    const pith_edge *b = right;
    if (!a->has_timestamp || !b->has_timestamp) {
        return b->has_timestamp - a->has_timestamp;
    }
    return (a->timestamp < b->timestamp) - (a->timestamp > b->timestamp);
}

static pith_code list_edges(const struct model *model, const pith_edge_list *list,
                            struct lines *lines)
{
    pith_edge *found = calloc(model->edges.count + 1, sizeof(*found));
    ASSUME(found != NULL);
    size_t count = 0;
    for (size_t i = 0; i < model->edges.count; i++) {
        const pith_edge *edge = &model->edges.items[i];
        pith_bytes other;
        if (follows(model, &list->walk, edge, list->id, &other) &&
            (list->to_count == 0 || bytes_among(other, list->to, list->to_count)) &&
            (!list->has_since || (edge->has_timestamp && edge->timestamp >= list->since)) &&
            (!list->has_until || (edge->has_timestamp && edge->timestamp <= list->until))) {
            found[count++] = *edge;
        }
    }
    qsort(found, count, sizeof(*found), newest_first);
    lines_add(lines, &(pith_rows){.kind = PITH_ROWS_EDGES, .count = count, .edges = found});
    free(found);
    return model_find_node(model, list->id) != NULL ? PITH_OK : PITH_NOT_FOUND;
}

static pith_code list_neighbors(const struct model *model, const pith_neighbors *request,
                                struct lines *lines)
{
    bool *seen = calloc(model->nodes.count + 1, sizeof(*seen));
    ASSUME(seen != NULL);
    for (size_t i = 0; i < model->edges.count; i++) {
        pith_bytes other;
        if (!follows(model, &request->walk, &model->edges.items[i], request->id, &other) ||
            bytes_equal(other, request->id)) {
            continue;
        }
        const pith_node *node = model_find_node(model, other);
        ASSUME(node != NULL);
        if (!seen[node - model->nodes.items] &&
            filters_pass(node, request->filters, request->filter_count)) {
            add_row(lines, PITH_ROWS_NEIGHBORS, &(pith_neighbor){other, 1});
        }
        seen[node - model->nodes.items] = true;
    }
    free(seen);
    return model_find_node(model, request->id) != NULL ? PITH_OK : PITH_NOT_FOUND;
}

pith_bytes *model_find_text(const struct model *model, pith_bytes name)
{
    for (size_t i = 0; i < model->texts.count; i++) {
        if (bytes_equal(model->texts.items[i].name, name)) {
            return &model->texts.items[i].data;
        }
    }
    return NULL;
}

static pith_code extract_text(const struct model *model, const pith_text_extract *extract,
                              struct lines *lines)
{
    const pith_bytes *text = model_find_text(model, extract->name);
    if (text != NULL && extract->offset < text->size && extract->length > 0) {
        size_t left = text->size - extract->offset;
        pith_bytes data = {text->data + extract->offset,
                           extract->length < left ? extract->length : left};
        add_row(lines, PITH_ROWS_DATA, &data);
    }
    return text != NULL ? PITH_OK : PITH_NOT_FOUND;
}

static pith_code search_text(const struct model *model, const pith_text_search *search,
                             struct lines *lines)
{
    const pith_bytes *text = model_find_text(model, search->name);
    for (uint64_t at = 0; text != NULL && at < text->size; at++) {
        if (occurs_at(*text, at, search->string)) {
            add_row(lines, PITH_ROWS_OFFSETS, &at);
        }
    }
    return text != NULL ? PITH_OK : PITH_NOT_FOUND;
}

static pith_code search_range(const struct model *model, const pith_text_range *range,
                              struct lines *lines)
{
    const pith_bytes *text = model_find_text(model, range->name);
    for (uint64_t at = 0; text != NULL && at < text->size; at++) {
        pith_bytes rest = {text->data + at, text->size - at};
        pith_bytes head = {rest.data, rest.size < range->high.size ? rest.size : range->high.size};
        if (bytes_compare(rest, range->low) >= 0 && bytes_compare(head, range->high) <= 0) {
            add_row(lines, PITH_ROWS_OFFSETS, &at);
        }
    }
    return text != NULL ? PITH_OK : PITH_NOT_FOUND;
}

static pith_code search_wildcard(const struct model *model, const pith_text_wildcard *wildcard,
                                 struct lines *lines)
{
    const pith_bytes *text = model_find_text(model, wildcard->name);
    for (uint64_t at = 0; text != NULL && at < text->size; at++) {
        if (!occurs_at(*text, at, wildcard->prefix)) {
            continue;
        }
        uint64_t after = at + wildcard->prefix.size;
        for (uint64_t gap = 0; gap <= wildcard->gap && after + gap < text->size; gap++) {
            if (occurs_at(*text, after + gap, wildcard->suffix)) {
                uint64_t length = wildcard->prefix.size + gap + wildcard->suffix.size;
                add_row(lines, PITH_ROWS_MATCHES, &(pith_match){at, .length = length});
            }
        }
    }
    return text != NULL ? PITH_OK : PITH_NOT_FOUND;
}

static pith_code grep_text(const struct model *model, const pith_text_grep *grep,
                           struct lines *lines)
{
    const pith_bytes *text = model_find_text(model, grep->name);
    if (text != NULL) {
        naive_grep(grep, *text, lines);
    }
    return text != NULL ? PITH_OK : PITH_NOT_FOUND;
}

static pith_code list_texts(const struct model *model, struct lines *lines)
{
    for (size_t i = 0; i < model->texts.count; i++) {
        const struct model_text *text = &model->texts.items[i];
        add_row(lines, PITH_ROWS_TEXTS, &(pith_text_info){text->name, text->data.size});
    }
    lines_sort(lines);
    return PITH_OK;
}

static pith_code answer(const struct model *model, const pith_request *request, struct lines *lines)
{
    pith_stats stats = {model->nodes.count, model->edges.count, .texts = model->texts.count};
    switch (request->op) {
    case PITH_NODE_GET:
        return get_nodes(model, &request->node_get, lines);
    case PITH_NODE_FIND:
        return find_nodes(model, &request->node_find, lines);
    case PITH_EDGE_LIST:
        return list_edges(model, &request->edge_list, lines);
    case PITH_NEIGHBORS:
        return list_neighbors(model, &request->neighbors, lines);
    case PITH_TEXT_EXTRACT:
        return extract_text(model, &request->text_extract, lines);
    case PITH_TEXT_SEARCH:
        return search_text(model, &request->text_search, lines);
    case PITH_EDGE_FIND:
        return find_edges(model, &request->edge_find, lines);
    case PITH_TEXT_RANGE:
        return search_range(model, &request->text_range, lines);
    case PITH_TEXT_WILDCARD:
        return search_wildcard(model, &request->text_wildcard, lines);
    case PITH_TEXT_GREP:
        return grep_text(model, &request->text_grep, lines);
    case PITH_TEXT_LIST:
        return list_texts(model, lines);
    case PITH_STATS:
        add_row(lines, PITH_ROWS_STATS, &stats);
        return PITH_OK;
    default:
        return PITH_INVALID_ARGUMENT;
    }
}

struct lines model_answer(const struct model *model, const pith_request *request)
{
    struct lines lines = {0};
    pith_code code = answer(model, request, &lines);
    if (code != PITH_OK) {
        lines_free(&lines);
    }
    lines.code = code;
    return lines;
}
