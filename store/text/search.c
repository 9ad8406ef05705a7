/* Backward search.
 *
 * If the suffixes from row r on are those not below a string, then the suffixes not below that
 * string with byte b before it start at the first link that is at least (b, r). So each byte of a
 * pattern, from its last, costs one search of the links for each end of the range. The two searches
 * are independent, and go in step so that their waits overlap.
 */
#include "store/text/search.h"

#include "store/text/index.h"

KERNEL void search_links(enum cpu_level level, const struct psi *psi, const uint64_t *targets,
                         uint64_t *rows)
{
#ifdef __x86_64__
    if (level >= CPU_AVX512) {
        search_links_avx512(psi, targets, rows);
        return;
    }
#endif
    (void)search_groups(psi, targets, rows, 1);
    search_look_ahead(psi, targets, rows);
    search_entries(level, psi, targets, rows);
    search_blocks(level, psi, targets, rows);
}

KERNEL void search(enum cpu_level level, const struct psi *psi, struct csa_search *state,
                   const char *pattern, size_t size)
{
    struct csa_search at = *state;
    while (size > 0 && csa_search_goes_on(&at)) {
        uint8_t byte = (uint8_t)pattern[--size];
        uint64_t targets[ENDS] = {psi_make_link(psi->row_bits, byte, at.rows[0]),
                                  psi_make_link(psi->row_bits, byte, at.rows[1])};
        search_links(level, psi, targets, at.rows);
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
    if (cpu_level() >= CPU_AVX512) {
        search(CPU_AVX512, &csa->psi, state, bytes, size);
    } else if (cpu_level() >= CPU_AVX2) {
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
