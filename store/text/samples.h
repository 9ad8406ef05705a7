/* Samples of the suffix array and of its inverse, in layers.
 *
 * 1. A sample has a *key*, and is kept at a rate if the rate divides its key. Layer 0 holds the
 *    multiples of 128, layer 1 the odd multiples of 64, layer 2 those of 32, and so on.
 * 2. The key of an offset is the offset. The key of a row is the row with its low bits scrambled.
 *    Otherwise a text that holds two copies of something would put one copy in the odd rows, and
 *    walks there would meet no sample.
 * 3. Row 0 has key 0, so a walk that reaches the end of the text stops.
 */
#ifndef PITH_STORE_TEXT_SAMPLES_H
#define PITH_STORE_TEXT_SAMPLES_H

#include "store/bits/kernel.h"
#include "store/text/format.h"

enum {
    SPARSEST_RATE_BITS = 7
};

static_assert(1 << SPARSEST_RATE_BITS == CSA_SPARSEST_RATE, "one number");
static_assert(CSA_SPARSEST_RATE >> (CSA_MAX_LAYERS - 1) == CSA_DENSEST_RATE, "a layer a rate");

/* A layer has an array of each, in this order. Layers after the first may leave out the second. */
enum sample_kind {
    SAMPLE_ROW_OF_OFFSET = 0, /* for extracting */
    SAMPLE_OFFSET_OF_ROW = 1, /* for locating */
    SAMPLE_KIND_COUNT = 2,
};

struct sample_place {
    unsigned layer;
    uint64_t position; /* in bits from the start of the layer's image */
};

KERNEL uint64_t sample_key_of_row(uint64_t row)
{
    uint32_t mixed = (uint32_t)(row / CSA_SPARSEST_RATE) * 0x9e3779b1U;
    return row ^ (mixed >> (32 - SPARSEST_RATE_BITS));
}

/* The length of each of a layer's arrays. */
KERNEL uint64_t sample_slot_count(uint64_t length, unsigned layer)
{
    return (length / CSA_SPARSEST_RATE + 1) << (layer - (layer > 0));
}

static inline uint64_t sample_layer_bytes(const struct layer_header *header)
{
    uint64_t bits = header->array_count * sample_slot_count(header->length, header->number) *
                    format_row_bits(header->length);
    return sizeof(struct layer_header) + (bits + 7) / 8;
}

KERNEL struct sample_place sample_place(uint64_t length, uint64_t row_bits, enum sample_kind kind,
                                        uint64_t key)
{
    unsigned zeros = word_lowest(key | CSA_SPARSEST_RATE);
    unsigned layer = SPARSEST_RATE_BITS - zeros;
    uint64_t slot = kind * sample_slot_count(length, layer) + (key >> (zeros + (layer > 0)));
    return (struct sample_place){layer, sizeof(struct layer_header) * 8 + slot * row_bits};
}

#endif
