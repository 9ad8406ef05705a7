/* The translations of the writes, for the table in requests.c. */
#ifndef PITH_RPC_WRITE_REQUESTS_H
#define PITH_RPC_WRITE_REQUESTS_H

#include "rpc/codec.h"

void node_put_to_wire(struct codec *codec, const pith_request *request, void *message);
void node_put_from_wire(struct codec *codec, const void *message, pith_request *request);
void node_update_to_wire(struct codec *codec, const pith_request *request, void *message);
void node_update_from_wire(struct codec *codec, const void *message, pith_request *request);
void node_delete_to_wire(struct codec *codec, const pith_request *request, void *message);
void node_delete_from_wire(struct codec *codec, const void *message, pith_request *request);
void edge_add_to_wire(struct codec *codec, const pith_request *request, void *message);
void edge_add_from_wire(struct codec *codec, const void *message, pith_request *request);
void edge_put_to_wire(struct codec *codec, const pith_request *request, void *message);
void edge_put_from_wire(struct codec *codec, const void *message, pith_request *request);
void edge_delete_to_wire(struct codec *codec, const pith_request *request, void *message);
void edge_delete_from_wire(struct codec *codec, const void *message, pith_request *request);
void text_append_to_wire(struct codec *codec, const pith_request *request, void *message);
void text_append_from_wire(struct codec *codec, const void *message, pith_request *request);
void text_delete_to_wire(struct codec *codec, const pith_request *request, void *message);
void text_delete_from_wire(struct codec *codec, const void *message, pith_request *request);

#endif
