/* The answers to each kind of call (store/shard/call.h). Private to store/shard. */
#ifndef PITH_STORE_SHARD_SERVING_H
#define PITH_STORE_SHARD_SERVING_H

#include "store/shard/call.h"
#include "store/shard/stack.h"

struct serving {
    struct shard_call *call;
    const struct numbering *numbering;
    struct stack stack;
    struct reading reading;
    size_t bytes_before;
};

static inline bool serving_has_room(const struct serving *serving)
{
    return serving->reading.rows->used_bytes - serving->bytes_before < CALL_REPLY_BYTES;
}

static inline uint64_t serving_number(const struct serving *serving, uint64_t local)
{
    return numbering_number(serving->numbering, serving->call->shard, local);
}

/* Errors: NOT_FOUND for an id, and DATA_LOSS for a number, which only the database can have given.
 */
MUST_CHECK pith_status serving_require_node(struct serving *serving, struct node_key key,
                                            struct place *place);

MUST_CHECK pith_status serve_node_read(struct serving *serving);
MUST_CHECK pith_status serve_node_lookup(struct serving *serving);
MUST_CHECK pith_status serve_node_id(struct serving *serving);
MUST_CHECK pith_status serve_node_test(struct serving *serving);
MUST_CHECK pith_status serve_node_match(struct serving *serving);

MUST_CHECK pith_status serve_neighbors(struct serving *serving);
MUST_CHECK pith_status serve_edge_read(struct serving *serving);
MUST_CHECK pith_status serve_edge_properties(struct serving *serving);
MUST_CHECK pith_status serve_edge_match(struct serving *serving);
MUST_CHECK pith_status serve_edge_find(struct serving *serving);
MUST_CHECK pith_status serve_edges_among(struct serving *serving);

/* One edge of an outward group of the node with this number, with its properties. */
MUST_CHECK pith_status serving_list_outward(struct serving *serving, uint64_t number,
                                            const struct stacked_group *stacked, uint64_t index,
                                            struct listed_edge *edge);

MUST_CHECK pith_status serve_arcs(struct serving *serving);
MUST_CHECK pith_status serve_arc_weights(struct serving *serving);
MUST_CHECK pith_status serve_gather(struct serving *serving);
MUST_CHECK pith_status serve_census(struct serving *serving);

MUST_CHECK pith_status serve_text_plan(struct serving *serving);
MUST_CHECK pith_status serve_text_count(struct serving *serving);
MUST_CHECK pith_status serve_text_read(struct serving *serving);
MUST_CHECK pith_status serve_text_locate(struct serving *serving);
MUST_CHECK pith_status serve_text_layout(struct serving *serving);
MUST_CHECK pith_status serve_text_changes(struct serving *serving);

/* Whether the key names bytes that are there. */
bool view_has_piece(const struct shard_view *view, uint64_t sequence, const struct text_key *key);

/* What the logs say of a text, without its pieces. */
struct text_layout serving_text_outline(const struct serving *serving, pith_bytes name);

MUST_CHECK pith_status serve_undirected(struct serving *serving);
MUST_CHECK pith_status serve_names(struct serving *serving);
MUST_CHECK pith_status serve_apply(struct serving *serving);
MUST_CHECK pith_status serve_commit(struct serving *serving);
MUST_CHECK pith_status serve_undo(struct serving *serving);
MUST_CHECK pith_status serve_sync(struct serving *serving);

#endif
