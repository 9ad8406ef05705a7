/* An open index, as its kernels see it. */
#ifndef PITH_STORE_TEXT_INDEX_H
#define PITH_STORE_TEXT_INDEX_H

#include "store/text/psi.h"
#include "store/text/samples.h"

struct csa {
    struct psi psi;
    const uint8_t *layers[CSA_MAX_LAYERS];
    unsigned layer_counts[SAMPLE_KIND_COUNT]; /* how many layers, from the first, hold each kind */

    /* The layers after those may be growing. A sample that they lack is all ones. */
    uint64_t growing_rate; /* that they will give; 0 if there are none */
    uint64_t grown_offset; /* the walks of csa_grow have covered the text up to here */
};

/* A sample that has been prefetched. */
struct sample {
    const uint8_t *layer;
    uint64_t position;
};

KERNEL bool index_has_samples(const struct csa *csa)
{
    return csa->layer_counts[SAMPLE_OFFSET_OF_ROW] > 0;
}

KERNEL uint64_t index_sample_rate(const struct csa *csa, enum sample_kind kind)
{
    return (2 * CSA_SPARSEST_RATE) >> csa->layer_counts[kind];
}

/* The sampling rate divides the key. Every address in a layer is computed here. */
KERNEL struct sample index_seek_sample(const struct csa *csa, enum sample_kind kind, uint64_t key)
{
    struct sample_place place = sample_place(csa->psi.last_row, csa->psi.row_bits, kind, key);
    const uint8_t *layer = csa->layers[place.layer];
    __builtin_prefetch(layer + place.position / 8);
    return (struct sample){layer, place.position};
}

/* A row or an offset: at most the text's length, whatever the image says. */
KERNEL uint64_t index_read_sample(const struct csa *csa, struct sample sample)
{
    return psi_link_row(CPU_PORTABLE, &csa->psi, load_bits(sample.layer, sample.position));
}

KERNEL bool index_is_growing(const struct csa *csa)
{
    return csa->growing_rate != 0;
}

/* ---- While layers are growing; in growth.c ---- */

/* Whether the sample is there now. The growing rate divides the key. */
bool growth_has_sample(const struct csa *csa, enum sample_kind kind, uint64_t key);

/* Stores the sample if it belongs to a growing layer. */
void growth_offer_sample(const struct csa *csa, enum sample_kind kind, uint64_t key,
                         uint64_t value);

/* Works out the sample just before each span's start, if a growing layer lacks it. */
void growth_prepare_spans(const struct csa_span *spans, size_t count);

#endif
