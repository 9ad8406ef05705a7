/* Recently appended text, in a log store (store/shard/log_store.h, whose invariants hold here).
 *
 * It is kept in blocks. A block is scanned until it is full and committed; then another thread
 * gives it a plain suffix array. To a query each block is one more piece of the text.
 */
#ifndef PITH_STORE_SHARD_LOG_TEXT_H
#define PITH_STORE_SHARD_LOG_TEXT_H

#include <stdatomic.h>

#include "store/base/interner.h"
#include "store/shard/effect.h"

struct text_block {
    byte_buffer bytes; /* they may move until the block is full */
    _Atomic(int32_t *) suffixes;
};

struct text_mark {
    uint64_t sequence;
    uint64_t length; /* of the blocks, after that group */
};

enum text_start {
    TEXT_CONTINUES, /* what is older, which is `base` bytes long */
    TEXT_CREATED,
    TEXT_DELETED,
};

/* What a name stood for, from one creation or deletion to the next. */
struct text_life {
    uint64_t sequence;
    enum text_start start;
    uint64_t base;
    VECTOR(struct text_block *) blocks;
    VECTOR(struct text_mark) marks;
    struct text_life *older;
};

typedef VECTOR(struct text_block *) block_list;

struct log_texts {
    size_t block_bytes;
    struct interner names;
    VECTOR(struct text_life *) lives; /* by name: the newest, or NULL */
    block_list filled;                /* blocks that the latest groups filled, to be taken away */
    uint64_t last_sequence;
    size_t bytes;
};

MUST_CHECK pith_status log_texts_apply(struct log_texts *texts, uint64_t sequence,
                                       const struct effect *effect);
void log_texts_undo(struct log_texts *texts, uint64_t sequence);
void log_texts_free(struct log_texts *texts);

/* NULL if the log says nothing of the text at that sequence number. */
const struct text_life *log_texts_find(const struct log_texts *texts, pith_bytes name,
                                       uint64_t sequence);

/* How much of its blocks is seen. */
uint64_t text_life_length(const struct text_life *life, uint64_t sequence);

/* Any thread, for a full block that is committed. If it fails, the block is still scanned. */
MUST_CHECK pith_status text_block_index(struct text_block *block);

#endif
