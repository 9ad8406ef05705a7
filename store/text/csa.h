/* A compressed suffix array: it replaces a text of any bytes, and answers count, search and
 * extract.
 *
 * An index is a core image and one image for each layer of samples. Layer 0 gives sampling rate
 * 128, and each further layer halves the rate, down to 4. Opening decodes nothing: a `struct csa`
 * points into the images. Nothing here does I/O or starts a thread, and queries allocate nothing.
 *
 * The text's `length` non-empty suffixes are sorted bytewise; a rank is a place in that order.
 */
#ifndef PITH_STORE_TEXT_CSA_H
#define PITH_STORE_TEXT_CSA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "runtime/status.h"
#include "runtime/vector.h"

enum {
    CSA_MAX_LENGTH = 1 << 28,
    CSA_SPARSEST_RATE = 128,
    CSA_DENSEST_RATE = 4,
    CSA_USUAL_RATE = 32,
    CSA_MAX_LAYERS = 6,
    /* An open image starts at a multiple of this, and as many bytes after its end are readable. */
    CSA_IMAGE_ALIGNMENT = 64,
};

struct csa_images {
    byte_buffer core;
    byte_buffer layers[CSA_MAX_LAYERS];
    unsigned layer_count;
};

/* Indexes 0 to CSA_MAX_LENGTH bytes, at a rate that is a power of two from 4 to 128. */
MUST_CHECK pith_status csa_build(const char *text, size_t length, unsigned sample_rate,
                                 struct csa_images *images);
/* Smaller, for a text that is read more than searched: only extracting gets `sample_rate`, and
 * locating gets `locate_rate` if that is sparser. */
MUST_CHECK pith_status csa_build_uneven(const char *text, size_t length, unsigned sample_rate,
                                        unsigned locate_rate, struct csa_images *images);
void csa_images_free(struct csa_images *images);

bool csa_is_sample_rate(uint64_t rate);

/* INVALID_ARGUMENT for a rate that csa_build would refuse. */
MUST_CHECK pith_status csa_check_sample_rate(uint64_t sample_rate);

struct csa;

/* Images are borrowed until csa_close. Errors: DATA_LOSS if an image is not consistent. */
MUST_CHECK pith_status csa_open(const void *core, size_t size, struct csa **csa);
/* Layers are added in order. Counting needs none; locating and extracting need the first. */
MUST_CHECK pith_status csa_add_layer(struct csa *csa, const void *layer, size_t size);
/* Forgets the densest layer. */
void csa_drop_layer(struct csa *csa);
/* NULL is allowed. */
void csa_close(struct csa *csa);

/* Another index on the same images, with its own layers from then on. */
MUST_CHECK pith_status csa_copy(const struct csa *csa, struct csa **copy);

uint64_t csa_length(const struct csa *csa);
/* Those that are complete. */
unsigned csa_layer_count(const struct csa *csa);
uint64_t csa_locate_rate(const struct csa *csa);

/* ---- Growing layers while queries run (BlowFish). One thread at a time uses the index. ---- */

/* The size of a layer's image, with what must be readable after it. */
size_t csa_layer_room(uint64_t length, unsigned layer);

/* Starts on the next `count` layers, in aligned memory of that size whose every byte is 0xff. From
 * then on queries use the samples that are there, and store those that they work out. */
void csa_begin_growth(struct csa *csa, void *const *layers, unsigned count);

/* Works out some more samples, in about a tenth of a millisecond. False once the layers are
 * complete, or if none is growing. */
bool csa_grow(struct csa *csa);

/* Forgets the layers that are growing. */
void csa_abandon_growth(struct csa *csa);

/* ---- Queries ---- */

struct csa_range {
    uint64_t first;
    uint64_t count;
};

/* The ranks of the suffixes that start with the pattern. An empty pattern gives them all. If there
 * are none, `first` is any number up to the length. */
struct csa_range csa_find(const struct csa *csa, const char *pattern, size_t size);

/* A search that can be made in slices, from the end of its pattern. */
struct csa_search {
    uint64_t rows[2];
    bool to_the_end; /* go on once the range is empty, so that `first` is the pattern's rank */
};

struct csa_search csa_search_start(const struct csa *csa, bool to_the_end);
/* Puts more bytes before those so far. */
void csa_search_more(const struct csa *csa, struct csa_search *state, const char *bytes,
                     size_t size);
struct csa_range csa_search_range(const struct csa_search *state);

static inline bool csa_search_goes_on(const struct csa_search *state)
{
    return state->to_the_end || state->rows[0] < state->rows[1];
}

/* The number of suffixes that sort before the pattern, whether or not it occurs. */
uint64_t csa_rank(const struct csa *csa, const char *pattern, size_t size);

/* Writes the text offset of each rank in the range, in rank order. */
void csa_locate(const struct csa *csa, struct csa_range range, uint32_t *offsets);

struct csa_span {
    const struct csa *csa;
    uint64_t offset;
    uint64_t length; /* offset + length is at most the text's length */
    char *out;
};

/* Fills every span. The spans may be of different indexes, and their walks are interleaved. */
void csa_extract(const struct csa_span *spans, size_t count);

#endif
