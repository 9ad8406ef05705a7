/* The translations of paths, subgraphs and path queries, and of their rows, for the tables in
 * requests.c and rows.c. */
#ifndef PITH_RPC_TRAVERSALS_H
#define PITH_RPC_TRAVERSALS_H

#include <pith/v1/batch.pb-c.h>

#include "rpc/codec.h"

void path_to_wire(struct codec *codec, const pith_request *request, void *message);
void path_from_wire(struct codec *codec, const void *message, pith_request *request);
void subgraph_to_wire(struct codec *codec, const pith_request *request, void *message);
void subgraph_from_wire(struct codec *codec, const void *message, pith_request *request);
void cross_edges_to_wire(struct codec *codec, const pith_request *request, void *message);
void cross_edges_from_wire(struct codec *codec, const void *message, pith_request *request);
void match_query_to_wire(struct codec *codec, const pith_request *request, void *message);
void match_query_from_wire(struct codec *codec, const void *message, pith_request *request);

void path_nodes_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer);
void path_nodes_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows);
size_t path_node_wire_bytes(const void *row);
void bindings_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer);
void bindings_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows);
size_t binding_wire_bytes(const void *row);

#endif
