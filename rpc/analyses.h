/* The translations of analyses, and of their rows, for the tables in requests.c and rows.c. */
#ifndef PITH_RPC_ANALYSES_H
#define PITH_RPC_ANALYSES_H

#include <pith/v1/batch.pb-c.h>

#include "rpc/codec.h"

void analyze_to_wire(struct codec *codec, const pith_request *request, void *message);
void analyze_from_wire(struct codec *codec, const void *message, pith_request *request);

void node_values_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer);
void node_values_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows);
size_t node_value_wire_bytes(const void *row);
void bins_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer);
void bins_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows);
size_t bin_wire_bytes(const void *row);
void progress_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer);
void progress_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows);
size_t progress_wire_bytes(const void *row);

#endif
