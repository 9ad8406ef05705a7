/* The batches that `pith-bench overload` sends, drawn from the server's own data. */
#ifndef PITH_BENCH_OVERLOAD_MESSAGES_H
#define PITH_BENCH_OVERLOAD_MESSAGES_H

#include "rpc/client.h"
#include "rpc/transport.h"

/* Packs `count` BatchRequests of `batch` requests. With `of_text`, they count strings of the first
 * text, which is work for the actors alone. Otherwise they get nodes and list their edges, which is
 * as much work for the RPC threads. The caller frees them, even after a failure. */
MUST_CHECK pith_status messages_pack(struct client *client, bool of_text, size_t batch,
                                     grpc_byte_buffer **messages, size_t count);

#endif
