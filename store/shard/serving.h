/* The answers to each kind of call (store/shard/call.h). Private to store/shard. */
#ifndef PITH_STORE_SHARD_SERVING_H
#define PITH_STORE_SHARD_SERVING_H

#include "store/shard/shard.h"

struct serving {
    struct shard *shard;
    struct shard_call *call;
    const struct numbering *numbering;
    struct graph_segment *graph; /* NULL if the call sees none */
    struct reading reading;
    size_t bytes_before;
};

static inline bool serving_has_room(const struct serving *serving)
{
    return serving->reading.rows->used_bytes - serving->bytes_before < CALL_REPLY_BYTES;
}

struct found_node {
    uint64_t number;
    uint64_t row;
};

/* Errors: NOT_FOUND for an id, and DATA_LOSS for a number, which only the database can have given.
 */
MUST_CHECK pith_status serving_require_node(struct serving *serving, struct node_key key,
                                            struct found_node *node);

MUST_CHECK pith_status serve_node_read(struct serving *serving);
MUST_CHECK pith_status serve_node_number(struct serving *serving);
MUST_CHECK pith_status serve_node_id(struct serving *serving);
MUST_CHECK pith_status serve_node_test(struct serving *serving);
MUST_CHECK pith_status serve_node_match(struct serving *serving);

MUST_CHECK pith_status serve_neighbors(struct serving *serving);
MUST_CHECK pith_status serve_edge_read(struct serving *serving);
MUST_CHECK pith_status serve_edge_properties(struct serving *serving);

MUST_CHECK pith_status serve_text_count(struct serving *serving);
MUST_CHECK pith_status serve_text_read(struct serving *serving);
MUST_CHECK pith_status serve_text_locate(struct serving *serving);

#endif
