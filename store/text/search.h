/* The stages of one step of a backward search (search.c), for both ends of a range at once. */
#ifndef PITH_STORE_TEXT_SEARCH_H
#define PITH_STORE_TEXT_SEARCH_H

#include "store/text/psi.h"

enum {
    ENDS = 2
};

/* The last group is padded with copies of its last entry. */
KERNEL uint64_t search_block_row(const struct psi *psi, uint64_t group_row, uint64_t block)
{
    return word_min(group_row + block * BLOCK_ROWS, psi->last_row - psi->last_row % BLOCK_ROWS);
}

/* Once the groups are known: fetches their entries, and the blocks that the targets would be in if
 * the links rose evenly. */
KERNEL void search_look_ahead(const struct psi *psi, const uint64_t *targets, const uint64_t *rows)
{
#pragma GCC unroll 2
    for (unsigned end = 0; end < ENDS; end++) {
        const struct group_header *group = psi_group(psi, rows[end] / GROUP_ROWS);
        prefetch_near(psi->image, group->start);
        prefetch_near(psi->image, (intptr_t)group->start + 64);
        prefetch_near(psi->image, (intptr_t)group->start + 128);
        psi_guess_block(psi, group, targets[end] - group->first_link,
                        (group[1].first_link - group->first_link) | 1);
    }
}

/* In these three, each search moves to the last item whose first link is below its target. */

/* It stops once each has `most` groups or fewer left, from its row on, and returns how many. */
KERNEL uint64_t search_groups(const struct psi *psi, const uint64_t *targets, uint64_t *rows,
                              uint64_t most)
{
    uint64_t groups[ENDS] = {0};
    uint64_t count = format_group_count(psi->last_row);
    for (; count > most; count -= count / 2) {
#pragma GCC unroll 2
        for (unsigned end = 0; end < ENDS; end++) {
            uint64_t link = psi_group(psi, groups[end] + count / 2)->first_link;
            groups[end] += only_if(link < targets[end], count / 2);
        }
    }
    for (unsigned end = 0; end < ENDS; end++) {
        rows[end] = groups[end] * GROUP_ROWS;
    }
    return count;
}

KERNEL void search_entries(enum cpu_level level, const struct psi *psi, const uint64_t *targets,
                           uint64_t *rows)
{
    uint64_t blocks[ENDS] = {0};
    for (uint64_t stride = GROUP_BLOCKS / 2; stride > 0; stride /= 2) {
#pragma GCC unroll 2
        for (unsigned end = 0; end < ENDS; end++) {
            const struct group_header *group = psi_group(psi, rows[end] / GROUP_ROWS);
            uint64_t position = psi_entry_position(psi, group, blocks[end] + stride);
            uint64_t link = psi_entry_link(group, psi_entry(level, psi, group, position));
            blocks[end] += only_if(link < targets[end], stride);
        }
    }
    for (unsigned end = 0; end < ENDS; end++) {
        rows[end] = search_block_row(psi, rows[end], blocks[end]);
    }
}

KERNEL void search_blocks(enum cpu_level level, const struct psi *psi, const uint64_t *targets,
                          uint64_t *rows)
{
    struct psi_block blocks[ENDS];
    uint64_t first_links[ENDS];
    uint64_t indexes[ENDS] = {0};
#pragma GCC unroll 2
    for (unsigned end = 0; end < ENDS; end++) {
        struct psi_cursor cursor;
        psi_seek(psi, &cursor, rows[end]);
        psi_enter(level, psi, &cursor);
        blocks[end] = psi_block_open(psi, cursor.position);
        first_links[end] = cursor.first_link;
    }
    for (uint64_t stride = BLOCK_ROWS / 2; stride > 0; stride /= 2) {
#pragma GCC unroll 2
        for (unsigned end = 0; end < ENDS; end++) {
            struct psi_sum sum =
                psi_block_sum(level, &blocks[end], first_links[end], indexes[end] + stride);
            indexes[end] += only_if(psi_link(level, psi, sum) < targets[end], stride);
        }
    }
    for (unsigned end = 0; end < ENDS; end++) {
        rows[end] = word_min(rows[end] + indexes[end], psi->last_row);
    }
}

/* All three stages, with many probes in each instruction. */
void search_links_avx512(const struct psi *psi, const uint64_t *targets, uint64_t *rows);

#endif
