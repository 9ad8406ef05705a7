/* One write on its way through a group (store/write/group.h). */
#ifndef PITH_STORE_WRITE_WRITE_H
#define PITH_STORE_WRITE_WRITE_H

#include "store/write/catalog.h"
#include "store/write/receipts.h"

struct write {
    const pith_request *request;
    pith_status status;
    uint64_t outcome;
    bool is_settled;    /* it is refused, or answered from a receipt, and is not applied */
    bool found_nothing; /* it is an update that was applied, and then settled with NOT_FOUND */

    /* The same whatever the op. */
    pith_bytes names[2]; /* the node or the text; or the two ends, by the side that each holds */
    pith_bytes type;
    pith_bytes data; /* the encoded record, or what to append */

    struct receipt receipt;      /* if it has a request id */
    const struct write *same_as; /* an earlier write of the group with that id */
};

/* Checks the request, notes its names in the catalog, and fills in the rest of the write. `encoded`
 * is working space. Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status write_prepare(struct write *write, struct catalog *catalog,
                                     byte_buffer *encoded, struct arena *arena);

/* Errors: INVALID_ARGUMENT unless its labels, and its properties' names, are valid and distinct. */
MUST_CHECK pith_status record_check_names(const struct record *record);

/* Errors: NOT_FOUND for an update that changed nothing. */
MUST_CHECK pith_status write_check_outcome(const struct write *write);

/* How much its values or its text take. */
size_t write_size_bytes(const pith_request *request);

static inline bool op_is_on_edge(pith_op op)
{
    return op == PITH_EDGE_ADD || op == PITH_EDGE_PUT || op == PITH_EDGE_DELETE;
}

static inline bool op_is_on_text(pith_op op)
{
    return op == PITH_TEXT_APPEND || op == PITH_TEXT_DELETE;
}

#endif
