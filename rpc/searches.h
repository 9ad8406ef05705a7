/* The translations of the searches by range, wildcard and regular expression, and of their rows,
 * for the tables in requests.c and rows.c. */
#ifndef PITH_RPC_SEARCHES_H
#define PITH_RPC_SEARCHES_H

#include <pith/v1/batch.pb-c.h>

#include "rpc/codec.h"

void text_range_to_wire(struct codec *codec, const pith_request *request, void *message);
void text_range_from_wire(struct codec *codec, const void *message, pith_request *request);
void text_wildcard_to_wire(struct codec *codec, const pith_request *request, void *message);
void text_wildcard_from_wire(struct codec *codec, const void *message, pith_request *request);
void text_grep_to_wire(struct codec *codec, const pith_request *request, void *message);
void text_grep_from_wire(struct codec *codec, const void *message, pith_request *request);

void matches_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer);
void matches_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows);
size_t match_wire_bytes(const void *row);
void plan_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer);
void plan_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows);
size_t plan_step_wire_bytes(const void *row);

#endif
