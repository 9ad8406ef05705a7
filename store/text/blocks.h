/* The block layer: a text again, in small LZ4 blocks, so that reading any part of it touches one
 * place and not one for each byte. Its image is:
 *
 *     dictionary   the text's first length / 16 bytes, 32 KiB at most, which every block may cite
 *     blocks       each 256 bytes of the text, compressed alone
 *     offsets      4 bytes each: where each block starts in the image, and where the last one ends
 */
#ifndef PITH_STORE_TEXT_BLOCKS_H
#define PITH_STORE_TEXT_BLOCKS_H

#include "runtime/vector.h"
#include "runtime/window.h"
#include "store/pith.h"

enum {
    TEXT_BLOCK_BYTES = 256,
    LONGEST_DICTIONARY_BYTES = 32 << 10,
};

/* Takes the image, piece by piece. */
struct image_sink {
    pith_status (*write)(void *context, const char *data, size_t size);
    void *context;
};

struct block_writer;

MUST_CHECK pith_status block_writer_open(uint64_t length, struct image_sink sink,
                                         struct block_writer **writer);
/* Takes the text in order. Each piece but the last is a multiple of LONGEST_DICTIONARY_BYTES. */
MUST_CHECK pith_status block_writer_add(struct block_writer *writer, pith_bytes text);
/* Ends the image if `status` is success, and frees the writer. */
MUST_CHECK pith_status block_writer_close(struct block_writer *writer, pith_status status);

/* The most that the image of a text can take. */
uint64_t blocks_most_bytes(uint64_t length);

/* Copies out a range of a text of that length. It may wait. False if the image contradicts itself,
 * or after a fault (runtime/fault.h). */
bool blocks_read(const struct window *image, uint64_t length, struct byte_range range, char *out);

/* For a sound image that is in memory: the two misses of a read, each before the next. */
void blocks_prefetch_place(const struct window *image, uint64_t length, uint64_t offset);
void blocks_prefetch_data(const struct window *image, uint64_t length, struct byte_range range);

#endif
