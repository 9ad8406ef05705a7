/* Adding layers of samples to an open index, in BlowFish's two ways at once.
 *
 * Dedicated: csa_grow walks the whole text from its sampled offsets, and so meets every row with
 * its offset. Opportunistic: a query that has worked out a missing sample stores it, so what is
 * asked for often becomes fast long before the layers are complete.
 */
#include "store/text/index.h"
#include "store/text/walks.h"

size_t csa_layer_room(uint64_t length, unsigned layer)
{
    struct layer_header header = {LAYER_MAGIC, (uint32_t)length, layer, SAMPLE_KIND_COUNT};
    return sample_layer_bytes(&header) + CSA_IMAGE_ALIGNMENT;
}

void csa_begin_growth(struct csa *csa, void *const *layers, unsigned count)
{
    unsigned first = csa_layer_count(csa);
    assert(index_has_samples(csa) && !index_is_growing(csa));
    assert(count > 0 && first + count <= CSA_MAX_LAYERS);
    for (unsigned i = 0; i < count; i++) {
        csa->layers[first + i] = layers[i];
    }
    csa->growing_rate = (2 * CSA_SPARSEST_RATE) >> (first + count);
    csa->grown_offset = 0;
}

void csa_abandon_growth(struct csa *csa)
{
    csa->growing_rate = 0;
}

/* An index whose stored layers leave out a kind of sample cannot grow that kind. */
static bool grows_kind(const struct csa *csa, enum sample_kind kind)
{
    return csa->layer_counts[kind] == csa_layer_count(csa);
}

static bool is_in_growing_layer(const struct csa *csa, enum sample_kind kind, uint64_t key)
{
    return (key & (csa->growing_rate - 1)) == 0 &&
           (key & (index_sample_rate(csa, kind) - 1)) != 0 && grows_kind(csa, kind);
}

bool growth_has_sample(const struct csa *csa, enum sample_kind kind, uint64_t key)
{
    if (!is_in_growing_layer(csa, kind, key)) {
        return (key & (index_sample_rate(csa, kind) - 1)) == 0;
    }
    struct sample sample = index_seek_sample(csa, kind, key);
    uint64_t all_ones = word_mask((unsigned)csa->psi.row_bits);
    return (load_bits(sample.layer, sample.position) & all_ones) != all_ones;
}

/* It only clears bits, so storing a sample again changes nothing. */
static void store(const struct csa *csa, struct sample sample, uint64_t value)
{
    uint8_t *bytes = (uint8_t *)sample.layer + sample.position / 8;
    uint64_t zeros = (~value & word_mask((unsigned)csa->psi.row_bits)) << sample.position % 8;
    uint64_t word = load_word(bytes) & ~zeros;
    memcpy(bytes, &word, sizeof(word));
}

void growth_offer_sample(const struct csa *csa, enum sample_kind kind, uint64_t key, uint64_t value)
{
    if (is_in_growing_layer(csa, kind, key)) {
        store(csa, index_seek_sample(csa, kind, key), value);
    }
}

static uint64_t row_of_sampled_offset(const struct csa *csa, uint64_t offset)
{
    return index_read_sample(csa, index_seek_sample(csa, SAMPLE_ROW_OF_OFFSET, offset));
}

/* ---- Opportunistic ---- */

/* A walk to a missing sample. The query would have taken these steps anyway. */
struct errand {
    const struct csa *csa;
    uint64_t offset;
    uint64_t goal;
};

static void run_errands(struct walks *walks, struct errand *errands)
{
    while (walks->count > 0) {
        walks_advance(walks, CSA_DENSEST_RATE);
        for (size_t lane = walks->count; lane-- > 0;) {
            struct errand *errand = &errands[lane];
            errand->offset += CSA_DENSEST_RATE;
            growth_offer_sample(errand->csa, SAMPLE_ROW_OF_OFFSET, errand->offset,
                                walks->rows[lane]);
            if (errand->offset == errand->goal) {
                *errand = errands[walks_remove(walks, lane)];
            }
        }
    }
}

void growth_prepare_spans(const struct csa_span *spans, size_t count)
{
    struct walks walks;
    struct errand errands[WALK_LANES];
    walks.count = 0;
    for (const struct csa_span *span = spans; span < spans + count; span++) {
        const struct csa *csa = span->csa;
        if (span->length == 0 || !index_is_growing(csa)) {
            continue;
        }
        uint64_t goal = span->offset & -csa->growing_rate;
        if (!growth_has_sample(csa, SAMPLE_ROW_OF_OFFSET, goal)) {
            uint64_t start = goal & -index_sample_rate(csa, SAMPLE_ROW_OF_OFFSET);
            errands[walks_add(&walks, &csa->psi, row_of_sampled_offset(csa, start))] =
                (struct errand){csa, start, goal};
        }
        if (walks.count == WALK_LANES) {
            run_errands(&walks, errands);
        }
    }
    run_errands(&walks, errands);
}

/* ---- Dedicated ---- */

/* Rows are met in no order, so their samples are prefetched now and stored after the next step. */
struct deferred {
    struct sample samples[WALK_LANES];
    uint64_t values[WALK_LANES];
    size_t count;
};

static void store_deferred(const struct csa *csa, struct deferred *deferred)
{
    for (size_t i = 0; i < deferred->count; i++) {
        store(csa, deferred->samples[i], deferred->values[i]);
    }
    deferred->count = 0;
}

/* Lane k is at offset first + k * rate. */
static void note_samples(const struct csa *csa, const struct walks *walks, uint64_t first,
                         uint64_t rate, struct deferred *deferred)
{
    uint64_t chosen = 0;
    for (size_t lane = walks->count; lane-- > 0;) {
        uint64_t key = sample_key_of_row(walks->rows[lane]);
        chosen = chosen * 2 + ((key & (csa->growing_rate - 1)) == 0);
    }
    for (; chosen != 0; chosen &= chosen - 1) {
        size_t lane = word_lowest(chosen);
        uint64_t key = sample_key_of_row(walks->rows[lane]);
        if (is_in_growing_layer(csa, SAMPLE_OFFSET_OF_ROW, key)) {
            deferred->samples[deferred->count] = index_seek_sample(csa, SAMPLE_OFFSET_OF_ROW, key);
            deferred->values[deferred->count++] = first + lane * rate;
        }
    }
    for (size_t lane = 0; lane < walks->count && (first & (csa->growing_rate - 1)) == 0; lane++) {
        growth_offer_sample(csa, SAMPLE_ROW_OF_OFFSET, first + lane * rate, walks->rows[lane]);
    }
}

static void finish_growth(struct csa *csa)
{
    unsigned count = word_width(CSA_SPARSEST_RATE / csa->growing_rate);
    if (grows_kind(csa, SAMPLE_OFFSET_OF_ROW)) {
        csa->layer_counts[SAMPLE_OFFSET_OF_ROW] = count;
    }
    csa->layer_counts[SAMPLE_ROW_OF_OFFSET] = count;
    csa->growing_rate = 0;
}

bool csa_grow(struct csa *csa)
{
    if (!index_is_growing(csa)) {
        return false;
    }
    uint64_t length = csa_length(csa);
    uint64_t rate = index_sample_rate(csa, SAMPLE_ROW_OF_OFFSET);
    uint64_t first = csa->grown_offset;
    struct walks walks;
    struct deferred deferred;
    walks.count = deferred.count = 0;
    for (; walks.count < WALK_LANES && csa->grown_offset <= length; csa->grown_offset += rate) {
        walks_add(&walks, &csa->psi, row_of_sampled_offset(csa, csa->grown_offset));
    }
    for (uint64_t step = 0; step < rate && walks.count > 0; step++) {
        note_samples(csa, &walks, first + step, rate, &deferred);
        walks.count -= first + step + (walks.count - 1) * rate == length;
        walks_advance(&walks, 1);
        store_deferred(csa, &deferred);
    }
    if (csa->grown_offset > length) {
        finish_growth(csa);
    }
    return index_is_growing(csa);
}
