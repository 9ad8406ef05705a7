/* The layout of the images. docs/text-index.md draws it.
 *
 * Inside this folder the empty suffix is counted too. A *row* is a place among the length + 1
 * sorted suffixes, so row 0 is the empty suffix and row r is rank r - 1.
 *
 * Ψ(row) is the row of the same suffix less its first byte. The index stores each row's *link*,
 * (first byte + 1) << row_bits | Ψ(row), which is all that a walk needs. For "banana":
 *
 *     row  suffix  offset  link
 *      0             6     0
 *      1   a         5     a,0
 *      2   ana       3     a,5
 *      3   anana     1     a,6
 *      4   banana    0     b,3
 *      5   na        4     n,1
 *      6   nana      2     n,2
 *
 * Extract: a sample says that offset 0 is row 4, and 4 → 3 → 6 → 2 → 5 → 1 spells b a n a n a.
 * Locate: 6 → 2 → 5 → 1 → 0 reaches the sampled row 0 in four steps, so row 6 is at 6 - 4 = 2.
 * Find "an": rows 5 and 6 start with n, and the links from a,5 to a,6 are in rows 2 and 3.
 *
 * Links ascend strictly, and by just 1 wherever the text repeats. That is what compresses them.
 */
#ifndef PITH_STORE_TEXT_FORMAT_H
#define PITH_STORE_TEXT_FORMAT_H

#include <assert.h>
#include <stddef.h>
#include <stdint.h>

#include "store/bits/word.h"
#include "store/text/csa.h"

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "images are queried in place");

enum {
    CORE_MAGIC = 0x31495350,  /* "PSI1" */
    LAYER_MAGIC = 0x3152594c, /* "LYR1" */

    BLOCK_ROWS = 128,
    GROUP_BLOCKS = 32,
    GROUP_ROWS = BLOCK_ROWS * GROUP_BLOCKS,

    /* A block's first byte is its coding, shifted by this, and the width of its low parts. */
    CODING_SHIFT = 6,
    MASK_BYTES = BLOCK_ROWS / 8,
    SUMMARY_BYTES = MASK_BYTES / 8,
    HIGH_WORDS = 4,
};

/* How a block says which of its links *jump*: exceed the link before by more than 1. */
enum block_coding {
    CODING_RUN = 0,    /* none does */
    CODING_MASK = 1,   /* a mask has a bit for each */
    CODING_SPARSE = 2, /* the same, but a summary says which bytes of the mask are stored */
    CODING_PLAIN = 3,  /* all are stored as jumps, some of no distance */
};

struct core_header {
    uint32_t magic;
    uint32_t length;
    uint64_t size_bytes;
};

/* An array of these follows the core's header. */
struct group_header {
    uint64_t first_link;
    uint32_t start; /* where in the image the group's entries are; its blocks follow them */
    uint8_t anchor_bits;
    uint8_t entry_bits;
    uint16_t unused;
};

struct layer_header {
    uint32_t magic;
    uint32_t length;
    uint32_t number;
    uint32_t array_count;
};

static_assert(sizeof(struct core_header) == 16, "stored");
static_assert(offsetof(struct core_header, size_bytes) == 8, "stored");
static_assert(sizeof(struct group_header) == 16, "stored");
static_assert(offsetof(struct group_header, start) == 8, "stored");
static_assert(offsetof(struct group_header, entry_bits) == 13, "stored");
static_assert(sizeof(struct layer_header) == 16, "stored");
static_assert(1 + SUMMARY_BYTES + MASK_BYTES + HIGH_WORDS * 8 <= CSA_IMAGE_ALIGNMENT,
              "a block is read without regard to where it ends");

/* Enough for the end of a range of rows, so that all ones is never a row or an offset. */
static inline unsigned format_row_bits(uint64_t length)
{
    return word_width(length + 1);
}

static inline uint64_t format_group_count(uint64_t length)
{
    return length / GROUP_ROWS + 1;
}

/* Where the entries of the first group are. */
static inline uint64_t format_groups_end(uint64_t length)
{
    return sizeof(struct core_header) + format_group_count(length) * sizeof(struct group_header);
}

#endif
