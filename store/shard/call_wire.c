/* The arguments of calls. */
#include "store/shard/call_wire.h"

static void wire_walk(struct wire *wire, const pith_walk *walk)
{
    wire_strings(wire, &walk->types, &walk->type_count);
    WIRE_NUMBER(wire, walk->direction, PITH_BOTH);
}

static void wire_route(struct wire *wire, const struct route *const *pointer)
{
    const struct route *route = WIRE_POINTEE(wire, *pointer);
    if (route != NULL) {
        wire_walk(wire, &route->walk);
        WIRE_FLAG(wire, route->is_simple);
        wire_bytes(wire, &route->weight);
    }
}

static void wire_filters(struct wire *wire, const pith_filter *const *filters, const size_t *count)
{
    WIRE_ARRAY(wire, *filters, *count);
    wire_require(wire, *count <= PITH_MAX_TERMS);
    for (size_t i = 0; i < *count; i++) {
        wire_bytes(wire, &(*filters)[i].name);
        WIRE_NUMBER(wire, (*filters)[i].comparison, PITH_MATCHES);
        wire_bytes(wire, &(*filters)[i].value);
    }
}

/* ---- Keys ---- */

static void wire_node_key(struct wire *wire, const void *item)
{
    const struct node_key *key = item;
    WIRE_WORD(wire, key->number);
    if (key->number == NO_NODE) {
        wire_bytes(wire, &key->id);
    }
}

static void wire_number_key(struct wire *wire, const void *item)
{
    wire_number(wire, item, sizeof(uint64_t), NO_NODE - 1);
}

void wire_edge_key(struct wire *wire, const void *item)
{
    const struct edge_key *key = item;
    WIRE_WORD(wire, key->node);
    WIRE_WORD(wire, key->neighbor);
    wire_bytes(wire, &key->type);
    WIRE_PLAIN(wire, key->timestamp);
    WIRE_NUMBER(wire, key->flags, word_mask(EDGE_FLAG_BITS));
    WIRE_WORD(wire, key->ordinal);
}

void wire_text_piece(struct wire *wire, const struct text_piece *piece)
{
    WIRE_WORD(wire, piece->offset);
    WIRE_NUMBER(wire, piece->length, UINT32_MAX);
    WIRE_WORD(wire, piece->file_number);
    WIRE_WORD(wire, piece->index);
    WIRE_NUMBER(wire, piece->shard, PITH_MAX_SHARDS - 1);
}

static void wire_text_key(struct wire *wire, const void *item)
{
    const struct text_key *key = item;
    wire_text_piece(wire, &key->piece);
    wire_bytes(wire, &key->name);
    WIRE_WORD(wire, key->range.start);
    WIRE_WORD(wire, key->range.end);
}

static void wire_arc_ends(struct wire *wire, const void *item)
{
    const struct arc_ends *ends = item;
    wire_number_key(wire, &ends->source);
    wire_number_key(wire, &ends->target);
}

static const struct shape {
    void (*wire_key)(struct wire *wire, const void *key);
    size_t key_size;
    size_t result_size;
} shapes[SHARD_OP_COUNT] = {
    [SHARD_NODE_READ] = {wire_node_key, sizeof(struct node_key), sizeof(pith_node)},
    [SHARD_NODE_LOOKUP] = {wire_node_key, sizeof(struct node_key), sizeof(struct node_lookup)},
    [SHARD_NODE_ID] = {wire_number_key, sizeof(uint64_t), sizeof(pith_bytes)},
    [SHARD_NODE_TEST] = {wire_number_key, sizeof(uint64_t), sizeof(bool)},
    [SHARD_EDGE_PROPERTIES] = {wire_edge_key, sizeof(struct edge_key), sizeof(struct record)},
    [SHARD_TEXT_COUNT] = {wire_text_key, sizeof(struct text_key), sizeof(uint64_t)},
    [SHARD_TEXT_READ] = {wire_text_key, sizeof(struct text_key), sizeof(pith_bytes)},
    [SHARD_GATHER] = {wire_number_key, sizeof(uint64_t), sizeof(pith_word)},
    [SHARD_ARC_WEIGHTS] = {wire_arc_ends, sizeof(struct arc_ends), sizeof(struct arc_weight)},
    [SHARD_ARCS] = {wire_number_key, sizeof(uint64_t), 0},
    [SHARD_EDGES_AMONG] = {wire_number_key, sizeof(uint64_t), 0},
    [SHARD_EDGE_FIND] = {wire_number_key, sizeof(uint64_t), 0},
    [SHARD_TEXT_LOCATE] = {wire_text_key, sizeof(struct text_key), 0},
    [SHARD_TEXT_PLAN] = {wire_text_key, sizeof(struct text_key), 0},
};

size_t call_result_size(enum shard_op op)
{
    return shapes[op].result_size;
}

static void wire_keys(struct wire *wire, struct shard_call *call)
{
    const struct shape *shape = &shapes[call->op];
    if (shape->wire_key == NULL) {
        return;
    }
    size_t most_keys = call->op == SHARD_GATHER ? GATHER_MAX_KEYS : CALL_MAX_KEYS;
    wire_array(wire, &call->keys, &call->key_count, shape->key_size);
    wire_require(wire, call->key_count <= most_keys || shape->wire_key == wire_text_key);
    for (size_t i = 0; i < call->key_count; i++) {
        shape->wire_key(wire, (const char *)call->keys + i * shape->key_size);
    }
    if (shape->result_size > 0) {
        (void)wire_pointee(wire, &call->results, call->key_count * shape->result_size);
    }
}

/* ---- The rest ---- */

static void wire_gathering(struct wire *wire, struct shard_call *call)
{
    const struct gathering *gathering = WIRE_POINTEE(wire, call->gathering);
    if (gathering == NULL) {
        return;
    }
    wire_route(wire, &gathering->route);
    WIRE_NUMBER(wire, gathering->gather, PITH_GATHER_COUNT);
    if (gathering->gather != PITH_GATHER_COUNT) {
        WIRE_PLAIN(wire, gathering->board);
        WIRE_PLAIN(wire, gathering->best);
        wire_plain(wire, call->results, call->key_count * sizeof(pith_word));
    }
}

static void wire_arc_page(struct wire *wire, struct shard_call *call)
{
    struct arc_page *page = WIRE_POINTEE(wire, call->arcs);
    if (page == NULL) {
        return;
    }
    wire_route(wire, &page->route);
    WIRE_FLAG(wire, page->has_whole_lists);
    WIRE_NUMBER(wire, page->capacity, UINT32_MAX);
    WIRE_WORD(wire, page->passed);
    (void)wire_pointee(wire, &page->ends, call->key_count * sizeof(*page->ends));
    (void)wire_pointee(wire, &page->neighbors, page->capacity * sizeof(uint64_t));
    if (wire_reads(wire) && page->route != NULL &&
        (page->route->is_simple || page->route->weight.size > 0)) {
        page->weights = wire_pointee(wire, &page->spare, page->capacity * sizeof(uint64_t));
        (void)wire_pointee(wire, &page->ways, page->capacity);
    }
}

static void wire_among(struct wire *wire, struct edges_among *among)
{
    const pith_walk *walk = WIRE_POINTEE(wire, among->walk);
    if (walk != NULL) {
        wire_walk(wire, walk);
    }
    wire_words(wire, &among->ends, &among->end_count);
    WIRE_FLAG(wire, among->only_counts);
    WIRE_WORD(wire, among->passed);
}

/* Of the list's own `to`, a shard needs only whether there are any. */
static void wire_edge_request(struct wire *wire, struct edge_request *request)
{
    const pith_edge_list *list = WIRE_POINTEE(wire, request->list);
    if (list == NULL) {
        return;
    }
    wire_bytes(wire, &list->id);
    wire_walk(wire, &list->walk);
    WIRE_WORD(wire, list->to_count);
    WIRE_FLAG(wire, list->has_since);
    WIRE_FLAG(wire, list->has_until);
    WIRE_PLAIN(wire, list->since);
    WIRE_PLAIN(wire, list->until);
    wire_words(wire, &request->to, &request->to_count);
    WIRE_WORD(wire, request->offset);
}

void wire_edge_cursor(struct wire *wire, struct edge_cursor *cursor)
{
    WIRE_NUMBER(wire, cursor->node, INT64_MAX);
    WIRE_NUMBER(wire, cursor->passed, INT64_MAX);
    WIRE_FLAG(wire, cursor->is_at_end);
}

static void wire_edge_search(struct wire *wire, struct edge_search *search)
{
    const pith_edge_find *find = WIRE_POINTEE(wire, search->find);
    if (find != NULL) {
        wire_filters(wire, &find->filters, &find->filter_count);
        wire_strings(wire, &find->types, &find->type_count);
    }
    WIRE_WORD(wire, search->layer);
    WIRE_FLAG(wire, search->only_counts);
    wire_edge_cursor(wire, &search->cursor);
}

static void wire_grep(struct wire *wire, struct shard_call *call)
{
    const pith_text_grep *grep = WIRE_POINTEE(wire, call->grep);
    if (grep != NULL) {
        wire_bytes(wire, &grep->pattern);
        WIRE_FLAG(wire, grep->ignore_case);
        WIRE_FLAG(wire, grep->explain);
        WIRE_NUMBER(wire, grep->method, PITH_METHOD_SCAN);
    }
    (void)WIRE_POINTEE(wire, call->plan);
}

void wire_half(struct wire *wire, struct half *half)
{
    WIRE_NUMBER(wire, half->side, PITH_IN);
    wire_bytes(wire, &half->type.name);
    WIRE_FLAG(wire, half->type.is_undirected);
    WIRE_NUMBER(wire, half->neighbor, MAX_NODE_NUMBER);
    WIRE_PLAIN(wire, half->timestamp);
    WIRE_NUMBER(wire, half->flags, word_mask(EDGE_FLAG_BITS));
}

static void wire_changes(struct wire *wire, struct shard_call *call)
{
    wire_array(wire, &call->results, &call->key_count, sizeof(struct change));
    for (size_t i = 0; i < call->key_count; i++) {
        struct change *change = (struct change *)call->results + i;
        WIRE_NUMBER(wire, change->kind, CHANGE_TEXT_DELETE);
        WIRE_NUMBER(wire, change->local, MAX_NODE_NUMBER);
        wire_bytes(wire, &change->name);
        wire_bytes(wire, &change->data);
        if (change->kind == CHANGE_EDGE_ADD || change->kind == CHANGE_EDGE_DELETE) {
            wire_half(wire, &change->half);
        } else if (change->kind == CHANGE_NODE_UPDATE) {
            wire_strings(wire, &change->unset.names, &change->unset.count);
        }
    }
    (void)WIRE_POINTEE(wire, call->applied);
}

void wire_call(struct wire *wire, struct shard_call *call)
{
    WIRE_NUMBER(wire, call->op, SHARD_APPLY);
    WIRE_NUMBER(wire, call->shard, PITH_MAX_SHARDS - 1);
    WIRE_WORD(wire, call->limit);
    WIRE_WORD(wire, call->most_hits);
    wire_keys(wire, call);
    switch (call->op) {
    case SHARD_NODE_READ:
        wire_strings(wire, &call->projection.names, &call->projection.count);
        break;
    case SHARD_NODE_TEST:
    case SHARD_NODE_MATCH:
        wire_filters(wire, &call->conditions.filters, &call->conditions.filter_count);
        wire_strings(wire, &call->conditions.labels, &call->conditions.label_count);
        break;
    case SHARD_TEXT_COUNT:
    case SHARD_TEXT_LOCATE:
        wire_bytes(wire, &call->bounds.low);
        wire_bytes(wire, &call->bounds.high);
        WIRE_FLAG(wire, call->bounds.is_string);
        wire_require(wire, call->op == SHARD_TEXT_COUNT || call->key_count == 1);
        break;
    case SHARD_GATHER:
        wire_gathering(wire, call);
        break;
    case SHARD_ARC_WEIGHTS:
        wire_route(wire, &call->route);
        break;
    case SHARD_ARCS:
        wire_arc_page(wire, call);
        break;
    case SHARD_EDGES_AMONG:
        wire_among(wire, &call->among);
        break;
    case SHARD_NEIGHBORS:
    case SHARD_EDGE_READ:
        wire_edge_request(wire, &call->edges);
        break;
    case SHARD_EDGE_MATCH:
    case SHARD_EDGE_FIND:
        wire_edge_search(wire, &call->edge_search);
        break;
    case SHARD_TEXT_PLAN:
        wire_grep(wire, call);
        wire_require(wire, call->key_count == 1);
        break;
    case SHARD_TEXT_LAYOUT:
        wire_bytes(wire, &call->string);
        (void)WIRE_POINTEE(wire, call->layout);
        break;
    case SHARD_REPORT:
        (void)WIRE_POINTEE(wire, call->report);
        break;
    case SHARD_UNDIRECTED:
    case SHARD_NAMES:
        (void)WIRE_POINTEE(wire, call->names);
        break;
    case SHARD_APPLY:
        wire_changes(wire, call);
        break;
    default:
        break;
    }
}
