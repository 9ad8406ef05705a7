/* The translations of the requests about shards and of their rows, for the tables in requests.c
 * and rows.c. */
#ifndef PITH_RPC_SHARDS_H
#define PITH_RPC_SHARDS_H

#include <pith/v1/batch.pb-c.h>

#include "rpc/codec.h"

void shard_set_rate_to_wire(struct codec *codec, const pith_request *request, void *message);
void shard_set_rate_from_wire(struct codec *codec, const void *message, pith_request *request);

void shard_info_to_wire(struct codec *codec, const pith_shard_info *info,
                        Pith__V1__ShardInfo *wire);
pith_shard_info shard_info_from_wire(struct codec *codec, const Pith__V1__ShardInfo *wire);

void shards_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer);
void shards_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows);
size_t shard_wire_bytes(const void *row);

#endif
