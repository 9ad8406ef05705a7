/* What was answered to recent writes that had request ids, so that a retry is applied once.
 * They are kept in two sets. When the newer is full, the older is forgotten. */
#ifndef PITH_STORE_WRITE_RECEIPTS_H
#define PITH_STORE_WRITE_RECEIPTS_H

#include "store/base/interner.h"

/* As it is stored. */
struct receipt {
    uint64_t id_hash[2];
    uint64_t fingerprint; /* of the write; never 0, which marks one that is not yet committed */
    uint64_t outcome;
};

_Static_assert(sizeof(struct receipt) == 32, "a receipt is part of the format");

struct receipt_set {
    struct interner ids;
    VECTOR(struct receipt) receipts;
    size_t committed_count;
};

/* Zeroed, it is empty. */
struct receipts {
    struct receipt_set newer;
    struct receipt_set older;
};

struct receipt receipt_for(pith_bytes request_id, uint64_t fingerprint);

/* The committed receipt with this one's id, or NULL. It lasts until the next change. */
const struct receipt *receipts_find(const struct receipts *receipts, const struct receipt *receipt);

/* Makes room, so that committing cannot fail. */
MUST_CHECK pith_status receipts_reserve(struct receipts *receipts, const struct receipt *receipt);
void receipts_commit(struct receipts *receipts, const struct receipt *receipt);
/* Only while nothing is reserved that will still be committed. */
void receipts_age(struct receipts *receipts);

/* Both are oldest first. */
MUST_CHECK pith_status receipts_load(struct receipts *receipts, pith_bytes stored);
MUST_CHECK pith_status receipts_save(const struct receipts *receipts, byte_buffer *stored);

uint64_t receipts_memory_bytes(const struct receipts *receipts);
void receipts_free(struct receipts *receipts);

#endif
