/* What was answered to recent writes that had request ids, so that a retry is applied once.
 * They are kept in a ring, where the newest takes the place of the oldest, with hash chains. */
#ifndef PITH_STORE_WRITE_RECEIPTS_H
#define PITH_STORE_WRITE_RECEIPTS_H

#include <assert.h>

#include "runtime/vector.h"
#include "store/base/bytes.h"

/* As it is stored. */
struct receipt {
    uint64_t id_hash[2];
    uint32_t fingerprint; /* of the write */
    uint32_t stamp;       /* the time of day in eighths of a second, modulo 2^32 */
    uint64_t outcome;
};

static_assert(sizeof(struct receipt) == 32, "a receipt is part of the format");

/* Zeroed, it is empty. */
struct receipts {
    struct receipt_slot *slots;
    size_t capacity; /* a power of two */
    size_t count;
    size_t oldest; /* 0 until the ring has its full size */
};

/* It has no stamp yet. */
struct receipt receipt_for(pith_bytes request_id, uint64_t fingerprint);

uint32_t receipt_stamp(uint64_t wall_ns);

/* Whether it may have been made in the last `age_ms`. It allows for a little error. */
bool receipt_is_within(const struct receipt *receipt, uint32_t now_stamp, uint64_t age_ms);

/* Whether any that was made in that time may have been forgotten. */
bool receipts_may_lack(const struct receipts *receipts, uint32_t now_stamp, uint64_t age_ms);

/* The receipt with this one's id, or NULL. It lasts until the next change. */
const struct receipt *receipts_find(const struct receipts *receipts, const struct receipt *receipt);

/* Makes room, so that committing this many more cannot fail. */
MUST_CHECK pith_status receipts_reserve(struct receipts *receipts, size_t more);
void receipts_commit(struct receipts *receipts, const struct receipt *receipt);

/* Both are oldest first. */
MUST_CHECK pith_status receipts_load(struct receipts *receipts, pith_bytes stored);
MUST_CHECK pith_status receipts_save(const struct receipts *receipts, byte_buffer *stored);

uint64_t receipts_memory_bytes(const struct receipts *receipts);
void receipts_free(struct receipts *receipts);

#endif
