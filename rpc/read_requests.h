/* The translations of the reads, for the table in requests.c. */
#ifndef PITH_RPC_READ_REQUESTS_H
#define PITH_RPC_READ_REQUESTS_H

#include <pith/v1/graph.pb-c.h>

#include "rpc/codec.h"

/* Parts of several requests. */
Pith__V1__Direction direction_to_wire(struct codec *codec, pith_direction direction);
pith_walk walk_from_wire(struct codec *codec, const ProtobufCBinaryData *types, size_t type_count,
                         Pith__V1__Direction direction);

void node_get_to_wire(struct codec *codec, const pith_request *request, void *message);
void node_get_from_wire(struct codec *codec, const void *message, pith_request *request);
bool node_get_is_short(const pith_request *request);
void node_find_to_wire(struct codec *codec, const pith_request *request, void *message);
void node_find_from_wire(struct codec *codec, const void *message, pith_request *request);
void edge_list_to_wire(struct codec *codec, const pith_request *request, void *message);
void edge_list_from_wire(struct codec *codec, const void *message, pith_request *request);
bool edge_list_is_short(const pith_request *request);
void edge_find_to_wire(struct codec *codec, const pith_request *request, void *message);
void edge_find_from_wire(struct codec *codec, const void *message, pith_request *request);
void neighbors_to_wire(struct codec *codec, const pith_request *request, void *message);
void neighbors_from_wire(struct codec *codec, const void *message, pith_request *request);
void text_extract_to_wire(struct codec *codec, const pith_request *request, void *message);
void text_extract_from_wire(struct codec *codec, const void *message, pith_request *request);
bool text_extract_is_short(const pith_request *request);
void text_search_to_wire(struct codec *codec, const pith_request *request, void *message);
void text_search_from_wire(struct codec *codec, const void *message, pith_request *request);
void text_list_to_wire(struct codec *codec, const pith_request *request, void *message);
void text_list_from_wire(struct codec *codec, const void *message, pith_request *request);

#endif
