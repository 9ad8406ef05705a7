/* Reading links from a core image.
 *
 * 1. A link is three dependent reads away: the group's header, the block's entry, and the block.
 *    psi_seek and psi_enter make the first two, and each prefetches for the next. psi_sum and
 *    psi_link decode the block.
 * 2. Every address that is read is computed in this file, or in the vector forms *_avx512.c.
 * 3. Every stored position is clamped to the image before use. A false image gives false links,
 *    but no stray access.
 */
#ifndef PITH_STORE_TEXT_PSI_H
#define PITH_STORE_TEXT_PSI_H

#include "store/bits/kernel.h"
#include "store/text/format.h"

enum {
    GUESS_MARGIN_BYTES = 320
};

struct psi {
    const uint8_t *image;
    uint64_t size_bytes;
    uint64_t last_row; /* the text's length */
    uint64_t row_bits;
};

/* A block's Elias-Fano list of the distance covered after each jump. */
struct psi_list {
    uint64_t anchor_bit; /* low parts run backward from here */
    uint64_t low_width;
    const uint8_t *highs;
};

/* A block, ready for reading any of its links. */
struct psi_block {
    uint64_t plain_bits; /* set for CODING_PLAIN, else 0 */
    uint64_t summary;
    const uint8_t *mask;
    struct psi_list list;
};

/* A row on its way to its link. */
struct psi_cursor {
    const struct group_header *group;
    uint64_t position;   /* of the entry in bits after psi_seek; of the anchor after psi_enter */
    uint64_t first_link; /* of the block, after psi_enter */
};

/* A link, but for the distance of some jumps. */
struct psi_sum {
    uint64_t known;
    uint64_t jumps;
    struct psi_list list;
};

KERNEL const struct group_header *psi_group(const struct psi *psi, uint64_t number)
{
    return (const struct group_header *)(psi->image + sizeof(struct core_header)) + number;
}

KERNEL uint64_t psi_entry_position(const struct psi *psi, const struct group_header *group,
                                   uint64_t block)
{
    return word_min((uint64_t)group->start * 8 + block * group->entry_bits, psi->size_bytes * 8);
}

KERNEL uint64_t psi_entry(enum cpu_level level, const struct psi *psi,
                          const struct group_header *group, uint64_t position)
{
    return low_bits(level, load_bits(psi->image, position), group->entry_bits);
}

KERNEL uint64_t psi_entry_link(const struct group_header *group, uint64_t entry)
{
    return group->first_link + (entry >> (group->anchor_bits % 64));
}

/* These two lines hold most blocks whole. A third costs more than it saves. */
KERNEL void psi_prefetch_block(const void *anchor)
{
    prefetch_near(anchor, 44);
    prefetch_near(anchor, -20);
}

/* The row is at most last_row. */
KERNEL void psi_seek(const struct psi *psi, struct psi_cursor *cursor, uint64_t row)
{
    const struct group_header *group = psi_group(psi, row / GROUP_ROWS);
    uint64_t position = psi_entry_position(psi, group, row / BLOCK_ROWS % GROUP_BLOCKS);
    __builtin_prefetch(psi->image + position / 8);
    cursor->group = group;
    cursor->position = position;
}

/* Prefetches around the place that lies part / whole of the way through a group's blocks, so that a
 * block's miss overlaps its entry's. Blocks differ so much in size that it takes many lines, and
 * most are not needed, so they are not kept. After the last group the guess is wild. */
KERNEL void psi_guess_block(const struct psi *psi, const struct group_header *group, uint64_t part,
                            uint64_t whole)
{
    uint64_t blocks = (uint64_t)group->start + group->entry_bits * (GROUP_BLOCKS / 8U);
    uint32_t size = group[1].start - (uint32_t)blocks;
    uint64_t guess = blocks + size * part / whole;
    prefetch_briefly(psi->image, guess);
#pragma GCC unroll 8
    for (uint64_t distance = 64; distance <= GUESS_MARGIN_BYTES; distance += 64) {
        prefetch_briefly(psi->image, guess - distance);
        prefetch_briefly(psi->image, guess + distance);
    }
}

KERNEL void psi_enter(enum cpu_level level, const struct psi *psi, struct psi_cursor *cursor)
{
    const struct group_header *group = cursor->group;
    uint64_t entry = psi_entry(level, psi, group, cursor->position);
    uint64_t blocks = (uint64_t)group->start + group->entry_bits * (GROUP_BLOCKS / 8U);
    uint64_t anchor = blocks + low_bits(level, entry, group->anchor_bits);
    anchor = word_min(anchor, psi->size_bytes);
    cursor->position = anchor;
    cursor->first_link = psi_entry_link(group, entry);
    psi_prefetch_block(psi->image + anchor);
}

KERNEL struct psi_block psi_block_open(const struct psi *psi, uint64_t anchor)
{
    static const struct {
        uint16_t stored_summary;
        uint16_t implied_summary;
        uint16_t mask_start;
        uint16_t plain_bits;
    } codings[] = {
        [CODING_RUN] = {0, 0, 1, 0},
        [CODING_MASK] = {0, UINT16_MAX, 1, 0},
        [CODING_SPARSE] = {UINT16_MAX, 0, 1 + SUMMARY_BYTES, 0},
        [CODING_PLAIN] = {0, 0, 1, UINT16_MAX},
    };
    const uint8_t *at = psi->image + anchor;
    uint64_t head = load_word(at);
    uint64_t coding = (head & UINT8_MAX) >> CODING_SHIFT;
    uint64_t summary =
        (head >> 8 & codings[coding].stored_summary) | codings[coding].implied_summary;
    const uint8_t *mask = at + codings[coding].mask_start;
    return (struct psi_block){
        .plain_bits = codings[coding].plain_bits,
        .summary = summary,
        .mask = mask,
        .list = {anchor * 8, head & word_mask(CODING_SHIFT), mask + word_count(summary)},
    };
}

/* How many of the mask's first `index` bits are set. */
KERNEL uint64_t psi_block_marked(enum cpu_level level, const struct psi_block *block,
                                 uint64_t index)
{
    uint64_t stored_bits = (uint64_t)word_count(low_bits(level, block->summary, index / 8)) * 8 +
                           only_if(block->summary >> (index / 8) & 1, index % 8);
    uint64_t later_bits = stored_bits - word_min(stored_bits, 64);
    return (uint64_t)word_count(low_bits(level, load_word(block->mask), stored_bits)) +
           word_count(low_bits(level, load_word(block->mask + 8), later_bits));
}

/* For the block's row `index`. */
KERNEL struct psi_sum psi_block_sum(enum cpu_level level, const struct psi_block *block,
                                    uint64_t first_link, uint64_t index)
{
    uint64_t marked = psi_block_marked(level, block, index);
    return (struct psi_sum){first_link + index + marked, marked | (index & block->plain_bits),
                            block->list};
}

KERNEL struct psi_sum psi_sum(enum cpu_level level, const struct psi *psi,
                              const struct psi_cursor *cursor, uint64_t row)
{
    struct psi_block block = psi_block_open(psi, cursor->position);
    return psi_block_sum(level, &block, cursor->first_link, row % BLOCK_ROWS);
}

/* The position of the one with `rank` ones before it, in the words of high parts. */
KERNEL uint64_t psi_select_high(enum cpu_level level, const uint8_t *highs, uint64_t rank)
{
    uint64_t ones_before[HIGH_WORDS];
    uint64_t word = 0;
    ones_before[0] = 0;
#pragma GCC unroll 4
    for (size_t i = 1; i < HIGH_WORDS; i++) {
        ones_before[i] = ones_before[i - 1] + word_count(load_word(highs + (i - 1) * 8));
        word += ones_before[i] < rank + 1;
    }
    return word * 64 + select_one(level, load_word(highs + word * 8), rank - ones_before[word]);
}

KERNEL uint64_t psi_link(enum cpu_level level, const struct psi *psi, struct psi_sum sum)
{
    struct psi_list list = sum.list;
    uint64_t high = psi_select_high(level, list.highs, sum.jumps - 1) - (sum.jumps - 1);
    uint64_t position = word_min(list.anchor_bit - sum.jumps * list.low_width, list.anchor_bit);
    uint64_t low = low_bits(level, load_bits(psi->image, position), list.low_width);
    return sum.known + only_if(sum.jumps > 0, high << list.low_width | low);
}

KERNEL uint64_t psi_link_row(enum cpu_level level, const struct psi *psi, uint64_t link)
{
    return word_min(low_bits(level, link, psi->row_bits), psi->last_row);
}

KERNEL char psi_link_byte(const struct psi *psi, uint64_t link)
{
    return (char)((link >> psi->row_bits) - 1);
}

KERNEL uint64_t psi_make_link(uint64_t row_bits, uint8_t byte, uint64_t row)
{
    return ((uint64_t)byte + 1) << row_bits | row;
}

#endif
