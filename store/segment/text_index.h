/* A compressed suffix array as it lies in a segment file. Its entry in the root is the text's
 * length, the core's extent, the number of sample layers, and their extents. */
#ifndef PITH_STORE_SEGMENT_TEXT_INDEX_H
#define PITH_STORE_SEGMENT_TEXT_INDEX_H

#include "store/segment/part.h"
#include "store/segment/sizes.h"
#include "store/text/csa.h"

struct text_index {
    uint64_t length;
    struct extent core;
    struct extent layers[CSA_MAX_LAYERS];
    unsigned layer_count;
    struct csa *csa; /* NULL until it is loaded */
};

MUST_CHECK pith_status text_index_write(struct segment_writer *writer, pith_bytes text);
struct text_index text_index_read(struct bit_reader *root);

/* It may wait. */
MUST_CHECK pith_status text_index_load(struct paged_file *file, struct text_index *index);
void text_index_close(struct text_index *index);

/* Adds the core to `component`, and the layers to COMPONENT_SAMPLES. */
void text_index_measure(const struct text_index *index, enum component component,
                        uint64_t bytes[COMPONENT_COUNT]);

#endif
