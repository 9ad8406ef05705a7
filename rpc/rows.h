/* Rows on the wire, under the rules of rpc/codec.h.
 *
 * Every request is answered with a pith.v1.Answer. The response types of the single calls are
 * subsets of it with the same field numbers, so they need no translation of their own.
 */
#ifndef PITH_RPC_ROWS_H
#define PITH_RPC_ROWS_H

#include <pith/v1/batch.pb-c.h>

#include "rpc/codec.h"

/* The rows of a read. */
void rows_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *wire);
pith_rows rows_from_wire(struct codec *codec, const Pith__V1__Answer *wire, pith_row_kind kind);

/* The rows of any request. For a write these two allocate nothing, and so cannot fail. */
void result_to_wire(struct codec *codec, pith_op op, const pith_rows *rows, Pith__V1__Answer *wire);
pith_rows result_from_wire(struct codec *codec, const pith_request *request,
                           const Pith__V1__Answer *wire);

/* Never less than a read's rows take in an Answer. Rows may share their strings in memory, so this
 * can be far more than they take there. */
size_t rows_wire_bytes(const pith_rows *rows);

/* Cuts a page into the messages of a stream. Start with only `rest` set. */
struct row_cutter {
    pith_rows rest;
    size_t taken_bytes; /* of the first row of `rest`, which is data */
    pith_bytes piece;
};

/* The next rows that fit in `limit_bytes`, or one row if none does. Data is cut anywhere. They last
 * until the next call. */
pith_rows row_cutter_next(struct row_cutter *cutter, size_t limit_bytes);

#endif
