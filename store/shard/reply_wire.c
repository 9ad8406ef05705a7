/* The replies to calls. */
#include "store/shard/call_wire.h"
#include "store/shard/record_wire.h"

enum {
    HITS_AT_ONCE = 512
};

/* Runs `name`, with what it reads going to the rows. */
static void wire_into(struct wire *wire, struct arena *rows,
                      void (*name)(struct wire *wire, struct shard_call *call, size_t index),
                      struct shard_call *call, size_t count)
{
    struct arena *scratch = wire->arena;
    wire->arena = rows;
    for (size_t i = 0; i < count; i++) {
        name(wire, call, i);
    }
    wire->arena = scratch;
}

static void wire_result(struct wire *wire, struct shard_call *call, size_t index)
{
    size_t size = call_result_size(call->op);
    void *result = (char *)call->results + index * size;
    if (wire_reads(wire)) {
        memset(result, 0, size);
    }
    switch (call->op) {
    case SHARD_NODE_READ:
        wire_node(wire, result);
        break;
    case SHARD_NODE_LOOKUP:
        WIRE_WORD(wire, ((struct node_lookup *)result)->number);
        WIRE_FLAG(wire, ((struct node_lookup *)result)->exists);
        break;
    case SHARD_NODE_ID:
    case SHARD_TEXT_READ:
        wire_bytes(wire, result);
        break;
    case SHARD_NODE_TEST:
        WIRE_FLAG(wire, *(bool *)result);
        break;
    case SHARD_EDGE_PROPERTIES:
        wire_record(wire, result);
        break;
    default:
        wire_plain(wire, result, size);
    }
}

static void wire_listed_edge(struct wire *wire, struct shard_call *call, size_t index)
{
    const struct listed_edge *edge = &call->edge_page.edges[index];
    wire_edge_key(wire, &edge->key);
    WIRE_FLAG(wire, edge->is_outward);
    WIRE_FLAG(wire, edge->is_undirected);
    wire_record(wire, &edge->record);
}

static void wire_edge_page(struct wire *wire, struct shard_call *call, struct arena *rows)
{
    struct edge_page *page = &call->edge_page;
    WIRE_WORD(wire, page->total);
    WIRE_ARRAY(wire, page->edges, page->count);
    wire_require(wire, page->count <= call->limit);
    wire_into(wire, rows, wire_listed_edge, call, page->count);
    if (call->op == SHARD_EDGE_FIND) {
        wire_edge_cursor(wire, &call->edge_search.cursor);
    } else if (call->op == SHARD_EDGES_AMONG) {
        WIRE_WORD(wire, call->among.passed);
    }
}

/* Each as its distance from the one before. */
static void wire_hits(struct wire *wire, struct hit_set *set)
{
    WIRE_WORD(wire, set->bound);
    uint64_t left = wire_count(wire, set->count);
    uint64_t cursor = 0;
    uint64_t last = 0;
    while (left > 0 && wire->status == STATUS_OK) {
        uint64_t hits[HITS_AT_ONCE] = {0};
        size_t count = word_min(left, HITS_AT_ONCE);
        wire_require(wire, wire_reads(wire) || hit_set_read(set, &cursor, hits, count) == count);
        for (size_t i = 0; i < count; i++) {
            uint64_t distance = hits[i] - last;
            WIRE_WORD(wire, distance);
            hits[i] = last += distance;
        }
        if (wire_reads(wire) && wire->status == STATUS_OK) {
            wire_fail(wire, hit_set_add_all(set, hits, count));
        }
        left -= count;
    }
    if (wire_reads(wire) && wire->status == STATUS_OK) {
        wire_fail(wire, hit_set_finish(set));
    }
}

static void wire_arcs(struct wire *wire, struct shard_call *call)
{
    struct arc_page *page = call->arcs;
    WIRE_WORD(wire, page->passed);
    WIRE_WORD(wire, page->wanted_capacity);
    WIRE_NUMBER(wire, page->list_count, call->key_count);
    for (size_t i = 0; i < page->list_count; i++) {
        WIRE_NUMBER(wire, page->ends[i], page->capacity);
        wire_require(wire, page->ends[i] >= arc_page_start(page, i));
    }
    size_t count = arc_page_start(page, page->list_count);
    bool has_weights = !page->route->is_simple && page->route->weight.size > 0;
    wire_plain(wire, page->neighbors, count * sizeof(uint64_t));
    wire_plain(wire, page->weights, has_weights ? count * sizeof(double) : 0);
    wire_plain(wire, page->ways, has_weights || page->route->is_simple ? count : 0);
}

static void wire_plan(struct wire *wire, struct shard_call *call, size_t index)
{
    pith_plan_step *plan = &call->plan[index];
    WIRE_NUMBER(wire, plan->method, PITH_METHOD_SCAN);
    WIRE_WORD(wire, plan->index_steps);
    WIRE_WORD(wire, plan->token_count);
    WIRE_WORD(wire, plan->places);
    wire_bytes(wire, &plan->tokens);
}

static void wire_layout(struct wire *wire, struct text_layout *layout)
{
    wire_bytes(wire, &layout->name);
    WIRE_FLAG(wire, layout->is_logged);
    WIRE_FLAG(wire, layout->exists);
    WIRE_FLAG(wire, layout->continues);
    WIRE_WORD(wire, layout->length);
    WIRE_ARRAY(wire, layout->pieces, layout->piece_count);
    for (size_t i = 0; i < layout->piece_count; i++) {
        wire_text_piece(wire, &layout->pieces[i]);
    }
}

static void wire_names(struct wire *wire, struct shard_names *names)
{
    wire_strings(wire, &names->undirected_types.items, &names->undirected_types.count);
    wire_strings(wire, &names->types.items, &names->types.count);
    wire_strings(wire, &names->properties.items, &names->properties.count);
    WIRE_NUMBER(wire, names->local_bound, MAX_NODE_NUMBER);
}

static void wire_applied(struct wire *wire, struct shard_call *call)
{
    struct applied *applied = call->applied;
    for (size_t i = 0; i < call->key_count; i++) {
        struct change *change = (struct change *)call->results + i;
        WIRE_WORD(wire, change->outcome);
        WIRE_FLAG(wire, change->is_too_large);
    }
    WIRE_PLAIN(wire, applied->added_nodes);
    WIRE_PLAIN(wire, applied->added_edges);
    WIRE_FLAG(wire, applied->has_effects);
    wire_bytes(wire, &applied->effects);
    WIRE_ARRAY(wire, applied->loose_ends, applied->loose_end_count);
    for (size_t i = 0; i < applied->loose_end_count; i++) {
        WIRE_NUMBER(wire, applied->loose_ends[i].node, MAX_NODE_NUMBER);
        wire_half(wire, &applied->loose_ends[i].half);
    }
}

static void wire_contents(struct wire *wire, struct shard_call *call, struct arena *rows)
{
    switch (call->op) {
    case SHARD_ARCS:
        wire_arcs(wire, call);
        break;
    case SHARD_EDGES_AMONG:
    case SHARD_EDGE_READ:
    case SHARD_EDGE_FIND:
        wire_edge_page(wire, call, rows);
        break;
    case SHARD_TEXT_PLAN:
        wire_into(wire, rows, wire_plan, call, 1);
        wire_hits(wire, &call->hits);
        break;
    case SHARD_NODE_MATCH:
    case SHARD_NEIGHBORS:
    case SHARD_EDGE_MATCH:
    case SHARD_TEXT_LOCATE:
        wire_hits(wire, &call->hits);
        break;
    case SHARD_TEXT_LAYOUT:
        wire_layout(wire, call->layout);
        break;
    case SHARD_TEXT_CHANGES:
        WIRE_ARRAY(wire, call->changed_texts.items, call->changed_texts.count);
        for (size_t i = 0; i < call->changed_texts.count; i++) {
            wire_layout(wire, &call->changed_texts.items[i]);
        }
        break;
    case SHARD_GATHER:
        wire_require(wire, call->result_count == (call->is_declined ? 0 : call->key_count));
        wire_plain(wire, call->results, call->result_count * sizeof(pith_word));
        break;
    case SHARD_CENSUS:
        WIRE_PLAIN(wire, call->census);
        break;
    case SHARD_REPORT:
        WIRE_PLAIN(wire, *call->report);
        break;
    case SHARD_LAYERS:
        WIRE_NUMBER(wire, call->layers.count, MAX_LAYERS);
        WIRE_NUMBER(wire, call->layers.segment_count, MAX_SEGMENTS);
        break;
    case SHARD_UNDIRECTED:
    case SHARD_NAMES:
        wire_names(wire, call->names);
        break;
    case SHARD_APPLY:
        wire_applied(wire, call);
        break;
    default:
        wire_into(wire, rows, wire_result, call, call->result_count);
    }
}

void wire_reply(struct wire *wire, struct shard_call *call, struct arena *rows)
{
    wire->copies = true;
    wire_status(wire, &call->status);
    if (call->status == STATUS_OK) {
        WIRE_FLAG(wire, call->is_declined);
        WIRE_NUMBER(wire, call->result_count, call->key_count);
        wire_contents(wire, call, rows);
    }
}
