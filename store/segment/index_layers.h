/* Moves a text index along the ladder of memory and speed, while queries run. One fiber at a time
 * does that to an index. Whatever it frees goes at once: no query keeps a layer while it waits. */
#ifndef PITH_STORE_SEGMENT_INDEX_LAYERS_H
#define PITH_STORE_SEGMENT_INDEX_LAYERS_H

#include "store/segment/text_index.h"

enum {
    RUNG_COUNT = PITH_RUNG_BLOCKS + 1
};

/* Of a rung above PITH_RUNG_PAGED. */
static inline unsigned rung_layer_count(pith_rung rung)
{
    return (unsigned)word_min(rung - PITH_RUNG_PAGED, CSA_MAX_LAYERS);
}

static inline uint32_t rung_sample_rate(pith_rung rung)
{
    return (2 * CSA_SPARSEST_RATE) >> rung_layer_count(rung);
}

static inline pith_rung rung_of_sample_rate(uint32_t rate)
{
    return (pith_rung)(PITH_RUNG_PAGED + word_width(CSA_SPARSEST_RATE / rate));
}

/* The layers that were made for some indexes. Any thread may read the bytes. */
struct layer_account {
    struct budget *budget;
    atomic_uint_fast64_t bytes;
};

/* How much of its images a rung above PITH_RUNG_PAGED keeps in memory. */
uint64_t text_index_loaded_bytes(const struct text_index *index, pith_rung rung);

/* The memory of its samples and its core, on a rung above PITH_RUNG_PAGED. */
uint64_t text_index_rung_bytes(const struct text_index *index, pith_rung rung);

/* In a held file, for a rung above PITH_RUNG_PAGED: drops what the rung does not have, loads what
 * the file has of the rest, and lets queries start to fill the layers that it lacks. */
MUST_CHECK pith_status text_index_begin_rung(struct text_index *index, pith_rung rung,
                                             struct layer_account *account,
                                             const struct pace *pace);

/* Then makes the rest, in slices. If it is stopped, the layers stay as far as they have grown. */
MUST_CHECK pith_status text_index_finish_rung(struct text_index *index, pith_rung rung,
                                              const struct pace *pace);

/* Leaves just what the file has. */
void text_index_drop_layers(struct text_index *index);

#endif
