/* The bytes of a backup (docs/format.md): a preamble, and then blocks of whole entries.
 *
 * 1. The preamble and each block start with a seal. A seal's check is seeded with the one before
 *    it, so a block that is lost, repeated or moved is noticed, and no size is believed unchecked.
 * 2. Entries come in the order of their kinds, but that each text's data follows its name.
 * 3. A block can be decoded by itself.
 */
#ifndef PITH_STORE_BACKUP_STREAM_H
#define PITH_STORE_BACKUP_STREAM_H

#include <assert.h>

#include "store/base/hash.h"
#include "store/base/record.h"

#define BACKUP_MAGIC UINT64_C(0x6b63616268746970) /* "pithback" */

enum {
    BACKUP_VERSION = 1,
    BACKUP_MAX_BLOCK_BYTES = 1 << 30,
};

struct backup_seal {
    uint64_t words[2]; /* the magic and the version, or a block's size and hash */
    uint64_t check;
};

static_assert(sizeof(struct backup_seal) == 24, "the seal is part of the format");

static inline uint64_t backup_seal_check(const struct backup_seal *seal, uint64_t last_check)
{
    return XXH3_64bits_withSeed(seal->words, sizeof(seal->words), last_check);
}

enum backup_kind {
    BACKUP_SETTINGS = 1,
    BACKUP_UNDIRECTED = 2,
    BACKUP_NODE = 3,
    BACKUP_EDGE = 4,
    BACKUP_TEXT = 5,
    BACKUP_DATA = 6,
    BACKUP_END = 7,
};

/* An entry starts with a byte: its kind, and for an edge these flags. */
enum {
    BACKUP_KIND_MASK = 7,
    BACKUP_EDGE_TIMED = 8,
    BACKUP_EDGE_UNDIRECTED = 16,
    BACKUP_EDGE_SAME_SRC = 32, /* as the block's last edge */
    BACKUP_EDGE_SAME_TYPE = 64,
    BACKUP_MAX_TAG = 127,
};

struct backup_totals {
    uint64_t nodes;
    uint64_t edges;
    uint64_t texts;
    uint64_t text_bytes;
};

static inline bool backup_totals_equal(const struct backup_totals *a, const struct backup_totals *b)
{
    return a->nodes == b->nodes && a->edges == b->edges && a->texts == b->texts &&
           a->text_bytes == b->text_bytes;
}

/* Only the fields of its kind are set. */
struct backup_entry {
    enum backup_kind kind;
    unsigned sample_rate;
    pith_bytes name;      /* of an undirected type or a text, or a node's id */
    pith_edge edge;       /* without its properties */
    struct record record; /* of a node or an edge */
    pith_bytes data;      /* the next bytes of the last text */
};

#endif
