/* A compressed suffix array as it lies in a segment file. Its entry in the root is the text's
 * length, the core's extent, the number of sample layers, and their extents.
 *
 * A query takes the fastest way that is open at that moment: blocks in memory, the index in memory,
 * blocks on disk, or the index on disk. That may change whenever the query waits.
 */
#ifndef PITH_STORE_SEGMENT_TEXT_INDEX_H
#define PITH_STORE_SEGMENT_TEXT_INDEX_H

#include "store/regex/plan.h"
#include "store/segment/part.h"
#include "store/segment/sizes.h"
#include "store/text/csa.h"

struct text_index {
    uint64_t length;
    struct extent core;
    struct extent layers[CSA_MAX_LAYERS];
    unsigned layer_count;
    unsigned full_layer_count; /* the rest have no samples for locating */
    struct paged_window images;
    struct csa *stored;         /* with all the layers of the file; NULL until it is opened */
    struct added_layers *added; /* NULL unless its shard's rung asks for others */
    _Atomic(struct stored_blocks *) stored_blocks; /* any thread may set this */
    uint64_t alphabet[4]; /* a bit for each byte value in the text; all 0 until a plan needs it */
};

/* Its image in a block file. */
struct stored_blocks {
    struct paged_window image;
    atomic_bool *is_damaged; /* for the whole file */
};

/* What was made in memory for a rung (store/segment/index_layers.h). */
struct added_layers {
    struct csa *csa;
    uint64_t needed_bytes; /* of the images */
    struct window blocks;  /* it has no data if there are none */
    size_t block_room;
    void *grown[CSA_MAX_LAYERS]; /* by layer; the last ones may still be growing */
    struct layer_account *account;
};

MUST_CHECK pith_status text_index_write(struct segment_writer *writer, pith_bytes text,
                                        unsigned locate_rate);
MUST_CHECK pith_status text_index_read(struct text_index *index, struct paged_file *file,
                                       struct bit_reader *root);

/* Reads the images' headers. It may wait. */
MUST_CHECK pith_status text_index_open(struct text_index *index);
void text_index_close(struct text_index *index);

/* Of the core and the first layers, as far as the file has them. */
uint64_t text_index_stored_bytes(const struct text_index *index, unsigned layer_count);
MUST_CHECK pith_status text_index_add_stored_layer(const struct text_index *index, struct csa *csa);

/* The index for the fast kernels, until the next wait. NULL if some of it is paged out. */
static inline struct csa *text_index_resident(const struct text_index *index)
{
    if (index->added != NULL && index->added->needed_bytes <= index->images.window.ready_bytes) {
        return index->added->csa;
    }
    return window_is_ready(&index->images.window) ? index->stored : NULL;
}

/* Whether extracting now takes walks in memory, which are fast only side by side. */
static inline bool text_index_walks(const struct text_index *index)
{
    return (index->added == NULL || index->added->blocks.data == NULL) &&
           text_index_resident(index) != NULL;
}

/* ---- Queries, in index_query.c. Each may wait. ---- */

/* With `exact`, the range's start is the pattern's rank even if it does not occur. */
MUST_CHECK pith_status text_index_find(struct text_index *index, pith_bytes pattern, bool exact,
                                       const struct pace *pace, struct csa_range *range);

/* `separator` stands before ^ and after $. The caller frees the plan's ranges. */
MUST_CHECK pith_status text_index_plan(struct text_index *index, const struct regex *regex,
                                       char separator, struct plan_options options,
                                       const struct pace *pace, struct regex_plan *plan);

/* How many matches could be located in the time that it takes to read the whole text. */
uint64_t text_index_places_worth_a_scan(const struct text_index *index);

MUST_CHECK pith_status text_index_locate(struct text_index *index, struct csa_range range,
                                         const struct pace *pace, uint32_t *offsets);

struct text_span {
    struct text_index *index;
    uint64_t offset;
    uint64_t length;
    char *out;
};

/* Before extracting a short span: other fibers run while its block comes into the cache. */
void text_index_await_span(struct text_span span);

MUST_CHECK pith_status text_index_extract(struct text_span span, const struct pace *pace);

/* For a long span, on an actor: if the index is in memory, has every core extract a part. */
MUST_CHECK pith_status text_index_extract_widely(struct text_span span, const struct pace *pace,
                                                 bool *is_done);

/* Takes a text in order, in pieces that suit a block writer. */
struct text_sink {
    pith_status (*take)(void *context, pith_bytes text);
    void *context;
};

/* Reads the whole text in about `room_bytes` of memory. Only in a file that no actor has. */
MUST_CHECK pith_status text_index_scan(struct text_index *index, uint64_t room_bytes,
                                       const struct pace *pace, struct text_sink sink);

/* Adds the core to `component`, and the layers to COMPONENT_SAMPLES. */
void text_index_measure(const struct text_index *index, enum component component,
                        uint64_t bytes[COMPONENT_COUNT]);

#endif
