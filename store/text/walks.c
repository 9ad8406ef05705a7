#include "store/text/walks.h"

enum {
    MOST_STAGGERED_LANES = 5,
    /* Fewer walks than this are bound by latency, which is longer for vector instructions. */
    FEWEST_VECTOR_LANES = 10,
};

KERNEL void follow_link(enum cpu_level level, struct walks *walks, size_t step, size_t lane,
                        struct psi_sum sum)
{
    const struct psi *psi = walks->psis[lane];
    uint64_t link = psi_link(level, psi, sum);
    walks->rows[lane] = psi_link_row(level, psi, link);
    walks->bytes[step][lane] = psi_link_byte(psi, link);
}

/* Short loops, so that the processor has many lanes in view at once. */
KERNEL void step_together(enum cpu_level level, struct walks *walks, size_t step)
{
    struct psi_cursor cursors[WALK_LANES];
    struct psi_sum sums[WALK_LANES];
    size_t count = walks->count;
    for (size_t lane = 0; lane < count; lane++) {
        psi_seek(walks->psis[lane], &cursors[lane], walks->rows[lane]);
    }
    for (size_t lane = 0; lane < count && count <= MOST_STAGGERED_LANES; lane++) {
        psi_guess_block(walks->psis[lane], cursors[lane].group, walks->rows[lane] % GROUP_ROWS,
                        GROUP_ROWS);
    }
    for (size_t lane = 0; lane < count; lane++) {
        psi_enter(level, walks->psis[lane], &cursors[lane]);
    }
    for (size_t lane = 0; lane < count; lane++) {
        sums[lane] = psi_sum(level, walks->psis[lane], &cursors[lane], walks->rows[lane]);
    }
    for (size_t lane = 0; lane < count; lane++) {
        follow_link(level, walks, step, lane, sums[lane]);
    }
}

/* A few walks in step would all wait for memory together. Here, while one lane decodes its block,
 * the lane half a turn ahead reads its entry, so each prefetch has half a turn to arrive. */
KERNEL void advance_staggered(enum cpu_level level, struct walks *walks, size_t steps)
{
    struct psi_cursor cursors[MOST_STAGGERED_LANES];
    size_t count = walks->count;
    for (size_t lane = 0; lane < count; lane++) {
        psi_seek(walks->psis[lane], &cursors[lane], walks->rows[lane]);
    }
    size_t ahead = 0;
    for (; ahead < count / 2; ahead++) {
        psi_enter(level, walks->psis[ahead], &cursors[ahead]);
    }
    for (size_t step = 0; step < steps; step++) {
        for (size_t lane = 0; lane < count; lane++) {
            psi_enter(level, walks->psis[ahead], &cursors[ahead]);
            ahead = ahead + 1 < count ? ahead + 1 : 0;
            const struct psi *psi = walks->psis[lane];
            follow_link(level, walks, step, lane,
                        psi_sum(level, psi, &cursors[lane], walks->rows[lane]));
            psi_seek(psi, &cursors[lane], walks->rows[lane]);
            psi_guess_block(psi, cursors[lane].group, walks->rows[lane] % GROUP_ROWS, GROUP_ROWS);
        }
    }
}

KERNEL void advance(enum cpu_level level, struct walks *restrict walks, size_t steps)
{
    if (walks->count <= MOST_STAGGERED_LANES && steps > 1) {
        advance_staggered(level, walks, steps);
        return;
    }
    for (size_t step = 0; step < steps; step++) {
        step_together(level, walks, step);
    }
}

TARGET_AVX2 static void advance_avx2(struct walks *walks, size_t steps)
{
    advance(CPU_AVX2, walks, steps);
}

static void advance_portable(struct walks *walks, size_t steps)
{
    advance(CPU_PORTABLE, walks, steps);
}

void walks_advance(struct walks *walks, size_t steps)
{
    assert(steps >= 1 && steps <= WALK_MOST_STEPS);
#ifdef __x86_64__
    if (cpu_level() >= CPU_AVX512 && walks->count >= FEWEST_VECTOR_LANES) {
        walks_advance_avx512(walks, steps);
        return;
    }
#endif
    (cpu_level() >= CPU_AVX2 ? advance_avx2 : advance_portable)(walks, steps);
}
