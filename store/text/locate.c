/* Locating: walk forward from each row to a sampled one, and take the steps off its offset.
 *
 * The walks go in rounds. One that ends gives its lane to the next row, and its sample is read a
 * round later, when the prefetch has arrived.
 */
#include "store/text/index.h"

enum {
    LANES = 64
};

struct walk {
    struct psi_cursor cursor;
    uint32_t *out;
    uint64_t first_round;
};

struct arrival {
    struct sample sample;
    uint32_t *out;
    uint64_t steps;
};

struct locator {
    struct csa csa; /* a copy, which the compiler knows that no output overlaps */
    uint64_t round;
    struct walk walks[LANES];
    struct arrival arrivals[LANES];
    size_t arrival_count;
};

/* Moves a walk to a row. Returns false if it ends there. */
KERNEL bool visit(struct locator *locator, struct walk *walk, uint64_t row)
{
    const struct csa *csa = &locator->csa;
    uint64_t key = sample_key_of_row(row);
    if (__builtin_expect((key & (index_sample_rate(csa) - 1)) != 0, 1)) {
        psi_seek(&csa->psi, &walk->cursor, row);
        return true;
    }
    locator->arrivals[locator->arrival_count++] = (struct arrival){
        .sample = index_seek_sample(csa, SAMPLE_OFFSET_OF_ROW, key),
        .out = walk->out,
        .steps = locator->round - walk->first_round,
    };
    return false;
}

KERNEL void finish_arrivals(enum cpu_level level, struct locator *locator)
{
    for (size_t i = 0; i < locator->arrival_count; i++) {
        const struct arrival *arrival = &locator->arrivals[i];
        uint64_t offset = index_read_sample(level, &locator->csa, arrival->sample) - arrival->steps;
        *arrival->out = (uint32_t)word_min(offset, locator->csa.psi.last_row - 1);
    }
    locator->arrival_count = 0;
}

/* Takes one step of each walk, and returns how many go on. */
KERNEL size_t step_walks(enum cpu_level level, struct locator *locator, size_t count)
{
    const struct psi *psi = &locator->csa.psi;
    size_t kept = 0;
    locator->round++;
    for (size_t i = 0; i < count; i++) {
        const struct walk *from = &locator->walks[i];
        struct walk *to = &locator->walks[kept];
        uint64_t row = psi_link_row(level, psi, psi_link(level, psi, &from->cursor));
        to->out = from->out;
        to->first_round = from->first_round;
        /* Only a false image has a cycle. Row 0 ends the walk. */
        bool in_cycle = locator->round - to->first_round > psi->last_row;
        kept += visit(locator, to, __builtin_expect(in_cycle, 0) ? 0 : row);
    }
    return kept;
}

KERNEL void locate(enum cpu_level level, const struct csa *csa, struct csa_range range,
                   uint32_t *offsets)
{
    struct locator locator;
    locator.csa = *csa;
    locator.round = 0;
    locator.arrival_count = 0;
    size_t count = 0;
    uint64_t started = 0;
    while (count > 0 || started < range.count) {
        for (; count + locator.arrival_count < LANES && started < range.count; started++) {
            struct walk *walk = &locator.walks[count];
            walk->out = &offsets[started];
            walk->first_round = locator.round;
            count += visit(&locator, walk, range.first + started + 1);
        }
        for (size_t i = 0; i < count; i++) {
            psi_enter(level, &locator.csa.psi, &locator.walks[i].cursor);
        }
        finish_arrivals(level, &locator);
        count = step_walks(level, &locator, count);
    }
    finish_arrivals(level, &locator);
}

TARGET_AVX2 static void locate_avx2(const struct csa *csa, struct csa_range range,
                                    uint32_t *offsets)
{
    locate(CPU_AVX2, csa, range, offsets);
}

static void locate_portable(const struct csa *csa, struct csa_range range, uint32_t *offsets)
{
    locate(CPU_PORTABLE, csa, range, offsets);
}

void csa_locate(const struct csa *csa, struct csa_range range, uint32_t *offsets)
{
    assert(csa->layer_count > 0);
    assert(range.first <= csa_length(csa) && range.count <= csa_length(csa) - range.first);
    (cpu_level() >= CPU_AVX2 ? locate_avx2 : locate_portable)(csa, range, offsets);
}
