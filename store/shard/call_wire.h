/* Calls to shards, and their replies, on their way between servers. */
#ifndef PITH_STORE_SHARD_CALL_WIRE_H
#define PITH_STORE_SHARD_CALL_WIRE_H

#include "store/base/wire.h"
#include "store/shard/call.h"

/* Any op up to SHARD_APPLY. Reading also makes room for the reply. It leaves the context, and a
 * gathering's messages, to the caller. */
void wire_call(struct wire *wire, struct shard_call *call);

/* Reading fills in the call that was sent. It copies what it reads, to `rows` what will be part of
 * the query's rows, and the rest to the wire's arena. */
void wire_reply(struct wire *wire, struct shard_call *call, struct arena *rows);

/* ---- For those two ---- */

/* 0 if the op has no result for each key. */
size_t call_result_size(enum shard_op op);
void wire_edge_key(struct wire *wire, const void *item);
void wire_edge_cursor(struct wire *wire, struct edge_cursor *cursor);
void wire_text_piece(struct wire *wire, const struct text_piece *piece);
void wire_half(struct wire *wire, struct half *half);

#endif
