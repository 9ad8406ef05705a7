/* Reading links from a core image.
 *
 * 1. A link is three dependent reads away: the group's header, the block's entry, and the block.
 *    psi_seek, psi_enter and psi_link make one each, and prefetch for the next. A kernel calls each
 *    for all of its walks in turn, so their cache misses overlap.
 * 2. Every address in the image is computed in this file, and every stored position is clamped to
 *    the image before use. A false image gives false links, but no stray access.
 */
#ifndef PITH_STORE_TEXT_PSI_H
#define PITH_STORE_TEXT_PSI_H

#include "store/text/format.h"
#include "store/text/kernel.h"

struct psi {
    const uint8_t *image;
    uint64_t size_bytes;
    uint64_t last_row; /* the text's length */
    unsigned row_bits;
};

/* A row on its way to its link. */
struct psi_cursor {
    const struct group_header *group;
    uint64_t position; /* of the entry in bits after psi_seek; of the block after psi_enter */
    uint64_t first_link;
    uint64_t row;
};

/* A block, ready for reading any of its links. */
struct psi_block {
    const uint8_t *image;
    uint64_t anchor_bit; /* low parts run backward from here */
    uint64_t low_width;
    uint64_t plain; /* all ones for CODING_PLAIN, else 0 */
    uint64_t summary;
    uint64_t mask[2];
    const uint8_t *highs;
    uint64_t highs_through[HIGH_WORDS - 1]; /* how many ones there are, up to each word's end */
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

/* The row is at most last_row. */
KERNEL void psi_seek(const struct psi *psi, struct psi_cursor *cursor, uint64_t row)
{
    const struct group_header *group = psi_group(psi, row / GROUP_ROWS);
    uint64_t position = psi_entry_position(psi, group, row / BLOCK_ROWS % GROUP_BLOCKS);
    __builtin_prefetch(psi->image + position / 8);
    cursor->group = group;
    cursor->position = position;
    cursor->row = row;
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
    /* A prefetch may name any address, but C's pointers may not, so these are integers. */
    uintptr_t address = (uintptr_t)psi->image + anchor;
    __builtin_prefetch((const void *)address);        /* NOLINT(performance-no-int-to-ptr) */
    __builtin_prefetch((const void *)(address + 48)); /* NOLINT(performance-no-int-to-ptr) */
    __builtin_prefetch((const void *)(address - 64)); /* NOLINT(performance-no-int-to-ptr) */
}

KERNEL struct psi_block psi_block_open(const struct psi *psi, uint64_t anchor)
{
    const uint8_t *at = psi->image + anchor;
    uint64_t head = load_word(at);
    uint64_t coding = (head & 0xff) >> CODING_SHIFT;
    uint64_t summary = only_if(coding == CODING_SPARSE, head >> 8 & 0xffff) |
                       only_if(coding == CODING_MASK, 0xffff);
    const uint8_t *mask = at + 1 + only_if(coding == CODING_SPARSE, SUMMARY_BYTES);
    const uint8_t *highs = mask + word_count(summary);
    uint64_t first = word_count(load_word(highs));
    uint64_t second = first + word_count(load_word(highs + 8));
    return (struct psi_block){
        .image = psi->image,
        .anchor_bit = anchor * 8,
        .low_width = head & word_mask(CODING_SHIFT),
        .plain = only_if(coding == CODING_PLAIN, UINT64_MAX),
        .summary = summary,
        .mask = {load_word(mask), load_word(mask + 8)},
        .highs = highs,
        .highs_through = {first, second, second + word_count(load_word(highs + 16))},
    };
}

/* How many of the mask's first `index` bits are set. */
KERNEL uint64_t psi_block_marked(enum cpu_level level, const struct psi_block *block,
                                 uint64_t index)
{
    uint64_t stored_bits = (uint64_t)word_count(low_bits(level, block->summary, index / 8)) * 8 +
                           only_if(block->summary >> (index / 8) & 1, index % 8);
    return word_count(low_bits(level, block->mask[0], stored_bits)) +
           word_count(low_bits(level, block->mask[1], only_if(stored_bits > 64, stored_bits - 64)));
}

/* The distance covered by the block's first `jumps` jumps, from its Elias-Fano list. */
KERNEL uint64_t psi_block_distance(enum cpu_level level, const struct psi_block *block,
                                   uint64_t jumps)
{
    const uint64_t *through = block->highs_through;
    uint64_t word = (uint64_t)(jumps > through[0]) + (jumps > through[1]) + (jumps > through[2]);
    uint64_t passed = word_max(
        word_max(only_if(jumps > through[0], through[0]), only_if(jumps > through[1], through[1])),
        only_if(jumps > through[2], through[2]));
    uint64_t one = select_one(level, load_word(block->highs + word * 8), jumps - 1 - passed);
    uint64_t high = word * 64 + one - (jumps - 1);
    uint64_t position = word_min(block->anchor_bit - jumps * block->low_width, block->anchor_bit);
    uint64_t low = low_bits(level, load_bits(block->image, position), block->low_width);
    return only_if(jumps > 0, high << block->low_width | low);
}

/* The link of the block's row `index`, less that of its first row. */
KERNEL uint64_t psi_block_rise(enum cpu_level level, const struct psi_block *block, uint64_t index)
{
    uint64_t marked = psi_block_marked(level, block, index);
    return index + marked + psi_block_distance(level, block, marked | (index & block->plain));
}

KERNEL uint64_t psi_link(enum cpu_level level, const struct psi *psi,
                         const struct psi_cursor *cursor)
{
    struct psi_block block = psi_block_open(psi, cursor->position);
    return cursor->first_link + psi_block_rise(level, &block, cursor->row % BLOCK_ROWS);
}

KERNEL uint64_t psi_link_row(enum cpu_level level, const struct psi *psi, uint64_t link)
{
    return word_min(low_bits(level, link, psi->row_bits), psi->last_row);
}

KERNEL char psi_link_byte(const struct psi *psi, uint64_t link)
{
    return (char)((link >> psi->row_bits) - 1);
}

KERNEL uint64_t psi_make_link(unsigned row_bits, uint8_t byte, uint64_t row)
{
    return ((uint64_t)byte + 1) << row_bits | row;
}

#endif
