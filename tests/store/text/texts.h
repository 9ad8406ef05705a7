/* Texts that reach the corners of the index. */
#ifndef PITH_TESTS_STORE_TEXT_TEXTS_H
#define PITH_TESTS_STORE_TEXT_TEXTS_H

#include "runtime/random.h"
#include "store/text/loaded.h"

enum text_kind {
    TEXT_ZEROS,
    TEXT_ALL_FF,
    TEXT_PERIODIC,
    TEXT_TWO_COPIES,
    TEXT_TWO_LETTERS,
    TEXT_ANY_BYTES,
    TEXT_SKEWED,  /* nearly one byte, so rare bytes make long jumps */
    TEXT_PHRASES, /* copies of earlier pieces, like prose */
    TEXT_KIND_COUNT,
};

struct sample_text {
    char *data;
    size_t length;
};

/* The caller frees the data. */
struct sample_text make_text(struct random *random, enum text_kind kind, size_t length);

struct loaded_csa index_text(struct sample_text text, unsigned sample_rate);

size_t images_bytes(const struct csa_images *images);

#endif
