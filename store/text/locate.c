/* Locating: walk forward from each row to a sampled one, and take the steps off its offset.
 *
 * The walks go in rounds. One that ends gives its lane to the next row, and its sample is read
 * after the next step of the others, when the prefetch has arrived.
 */
#include "store/text/index.h"
#include "store/text/walks.h"

struct goal {
    uint32_t *out;
    uint64_t first_round;
};

struct arrival {
    struct sample sample;
    uint32_t *out;
    uint64_t steps;
};

struct locator {
    const struct csa *csa;
    uint64_t round;
    struct walks walks;
    struct goal goals[WALK_LANES];
    struct arrival arrivals[WALK_LANES];
    size_t arrival_count;
};

static_assert(WALK_LANES <= 64, "a word has a bit for each lane");

static uint64_t lanes_at_samples(const struct locator *locator)
{
    uint64_t unsampled_bits = index_sample_rate(locator->csa, SAMPLE_OFFSET_OF_ROW) - 1;
    uint64_t found = 0;
    for (size_t lane = locator->walks.count; lane > 0; lane--) {
        uint64_t key = sample_key_of_row(locator->walks.rows[lane - 1]);
        found = found * 2 + ((key & unsampled_bits) == 0);
    }
    return found;
}

static uint64_t lanes_at_grown_samples(const struct locator *locator)
{
    uint64_t found = 0;
    for (size_t lane = 0; lane < locator->walks.count; lane++) {
        uint64_t key = sample_key_of_row(locator->walks.rows[lane]);
        if ((key & (locator->csa->growing_rate - 1)) == 0 &&
            growth_has_sample(locator->csa, SAMPLE_OFFSET_OF_ROW, key)) {
            found |= UINT64_C(1) << lane;
        }
    }
    return found;
}

/* From the last lane down, since removing a walk moves the last. */
static void end_walks(struct locator *locator, uint64_t ended)
{
    while (ended != 0) {
        size_t lane = word_width(ended) - 1;
        ended ^= UINT64_C(1) << lane;
        uint64_t key = sample_key_of_row(locator->walks.rows[lane]);
        locator->arrivals[locator->arrival_count++] = (struct arrival){
            .sample = index_seek_sample(locator->csa, SAMPLE_OFFSET_OF_ROW, key),
            .out = locator->goals[lane].out,
            .steps = locator->round - locator->goals[lane].first_round,
        };
        locator->goals[lane] = locator->goals[walks_remove(&locator->walks, lane)];
    }
}

static void write_arrivals(struct locator *locator)
{
    for (size_t i = 0; i < locator->arrival_count; i++) {
        const struct arrival *arrival = &locator->arrivals[i];
        uint64_t offset = index_read_sample(locator->csa, arrival->sample) - arrival->steps;
        *arrival->out = (uint32_t)word_min(offset, locator->csa->psi.last_row - 1);
    }
    locator->arrival_count = 0;
}

/* Only a false image has a cycle. A walk that is caught in one is sent to row 0, where it ends. */
static void break_cycles(struct locator *locator)
{
    for (size_t lane = 0; lane < locator->walks.count; lane++) {
        if (locator->round - locator->goals[lane].first_round > locator->csa->psi.last_row) {
            locator->walks.rows[lane] = 0;
        }
    }
}

void csa_locate(const struct csa *csa, struct csa_range range, uint32_t *offsets)
{
    assert(index_has_samples(csa));
    assert(range.first <= csa_length(csa) && range.count <= csa_length(csa) - range.first);
    struct locator locator;
    locator.csa = csa;
    locator.walks.count = 0;
    locator.arrival_count = 0;
    uint64_t started = 0;
    for (locator.round = 0; locator.walks.count > 0 || started < range.count; locator.round++) {
        for (; locator.walks.count < WALK_LANES && started < range.count; started++) {
            size_t lane = walks_add(&locator.walks, &csa->psi, range.first + started + 1);
            locator.goals[lane] = (struct goal){&offsets[started], locator.round};
        }
        if (locator.round > csa->psi.last_row) {
            break_cycles(&locator);
        }
        end_walks(&locator, index_is_growing(csa) ? lanes_at_grown_samples(&locator)
                                                  : lanes_at_samples(&locator));
        walks_advance(&locator.walks, 1);
        write_arrivals(&locator);
    }
    for (uint64_t i = 0; i < range.count && index_is_growing(csa); i++) {
        growth_offer_sample(csa, SAMPLE_OFFSET_OF_ROW, sample_key_of_row(range.first + i + 1),
                            offsets[i]);
    }
}
