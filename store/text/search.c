/* Backward search.
 *
 * If the suffixes from row r on are those not below a string, then the suffixes not below that
 * string with byte b before it start at the first link that is at least (b, r). So each byte of a
 * pattern, from its last, costs one search of the links for each end of the range. The two searches
 * are independent, and go in step so that their waits overlap.
 */
#include "store/text/index.h"

enum {
    ENDS = 2
};

/* In these three, each search moves to the last item whose first link is below its target. */

KERNEL void search_groups(const struct psi *psi, const uint64_t *targets, uint64_t *rows)
{
    uint64_t groups[ENDS] = {0};
    for (uint64_t count = format_group_count(psi->last_row); count > 1; count -= count / 2) {
#pragma GCC unroll 2
        for (unsigned end = 0; end < ENDS; end++) {
            uint64_t link = psi_group(psi, groups[end] + count / 2)->first_link;
            groups[end] += only_if(link < targets[end], count / 2);
        }
    }
    for (unsigned end = 0; end < ENDS; end++) {
        rows[end] = groups[end] * GROUP_ROWS;
    }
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
        /* The last group is padded with copies of its last entry. */
        rows[end] = word_min(rows[end] + blocks[end] * BLOCK_ROWS,
                             psi->last_row - psi->last_row % BLOCK_ROWS);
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

KERNEL void search(enum cpu_level level, const struct psi *psi, struct csa_search *state,
                   const char *pattern, size_t size)
{
    struct csa_search at = *state;
    while (size > 0 && csa_search_goes_on(&at)) {
        uint8_t byte = (uint8_t)pattern[--size];
        uint64_t targets[ENDS] = {psi_make_link(psi->row_bits, byte, at.rows[0]),
                                  psi_make_link(psi->row_bits, byte, at.rows[1])};
        search_groups(psi, targets, at.rows);
        search_entries(level, psi, targets, at.rows);
        search_blocks(level, psi, targets, at.rows);
        at.rows[0]++;
        at.rows[1]++;
    }
    *state = at;
}

TARGET_AVX2 static void search_avx2(const struct psi *psi, struct csa_search *state,
                                    const char *pattern, size_t size)
{
    search(CPU_AVX2, psi, state, pattern, size);
}

struct csa_search csa_search_start(const struct csa *csa, bool to_the_end)
{
    return (struct csa_search){{0, csa->psi.last_row + 1}, to_the_end};
}

void csa_search_more(const struct csa *csa, struct csa_search *state, const char *bytes,
                     size_t size)
{
    if (cpu_level() >= CPU_AVX2) {
        search_avx2(&csa->psi, state, bytes, size);
    } else {
        search(CPU_PORTABLE, &csa->psi, state, bytes, size);
    }
}

/* Only the range of the empty pattern has row 0, which is no rank. */
struct csa_range csa_search_range(const struct csa_search *state)
{
    uint64_t first = word_max(state->rows[0], 1);
    return (struct csa_range){first - 1, word_max(state->rows[1], first) - first};
}

static struct csa_range search_whole(const struct csa *csa, const char *pattern, size_t size,
                                     bool to_the_end)
{
    struct csa_search state = csa_search_start(csa, to_the_end);
    csa_search_more(csa, &state, pattern, size);
    return csa_search_range(&state);
}

struct csa_range csa_find(const struct csa *csa, const char *pattern, size_t size)
{
    return search_whole(csa, pattern, size, false);
}

uint64_t csa_rank(const struct csa *csa, const char *pattern, size_t size)
{
    return search_whole(csa, pattern, size, true).first;
}
