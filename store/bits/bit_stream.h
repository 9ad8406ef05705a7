/* Reading and writing bits. Bit k of a stream is bit k % 8 of byte k / 8.
 *
 * 1. Stored structures read only through a window, so this is the one place that checks bounds and
 *    that may wait for a page.
 * 2. A read outside the window gives ones, which end every scan. A stream that contradicts itself
 *    can give wrong numbers, but no stray access.
 * 3. A writer or reader remembers its first failure, so callers check once, at the end.
 */
#ifndef PITH_STORE_BITS_BIT_STREAM_H
#define PITH_STORE_BITS_BIT_STREAM_H

#include <assert.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "runtime/prefetch.h"
#include "runtime/status.h"
#include "runtime/window.h"
#include "store/bits/word.h"
#include "store/pith.h"

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "files are queried in place");

enum {
    BITS_IN_PEEK = 56
};

/* The BITS_IN_PEEK bits from `position`. */
static inline uint64_t bits_peek(const struct window *view, uint64_t position)
{
    uint64_t word;
    if (__builtin_expect(position / 8 < view->ready_bytes, 1)) {
        memcpy(&word, view->data + position / 8, sizeof(word));
    } else {
        word = window_word(view, position / 8);
    }
    return (word >> (position % 8)) & word_mask(BITS_IN_PEEK);
}

/* `width` is 0 to 64. */
static inline uint64_t bits_get(const struct window *view, uint64_t position, unsigned width)
{
    uint64_t word = bits_peek(view, position);
    if (__builtin_expect(width <= BITS_IN_PEEK, 1)) {
        return word & ((UINT64_C(1) << width) - 1);
    }
    return (word | bits_peek(view, position + BITS_IN_PEEK) << BITS_IN_PEEK) & word_mask(width);
}

static inline void bits_prefetch(const struct window *view, uint64_t position)
{
    if (position / 8 < view->ready_bytes) {
        __builtin_prefetch(view->data + position / 8);
    }
}

static inline void bits_prefetch_soon(const struct window *view, uint64_t position)
{
    if (position / 8 < view->ready_bytes) {
        prefetch_soon(view->data + position / 8);
    }
}

/* ---- Reading in order ---- */

struct bit_reader {
    const struct window *view;
    uint64_t position;
    bool failed;
};

/* Passes over `count` items of `width` bits, and returns where they start. */
static inline uint64_t bit_reader_skip(struct bit_reader *reader, uint64_t count, uint64_t width)
{
    uint64_t start = reader->position;
    uint64_t size;
    uint64_t end;
    if (__builtin_mul_overflow(count, width, &size) || __builtin_add_overflow(start, size, &end) ||
        end > reader->view->size_bytes * 8) {
        reader->failed = true;
        return start;
    }
    reader->position = end;
    return start;
}

static inline uint64_t bit_reader_bits(struct bit_reader *reader, unsigned width)
{
    uint64_t start = bit_reader_skip(reader, 1, width);
    return reader->failed ? 0 : bits_get(reader->view, start, width);
}

/* Elias's gamma code of value + 1, for small values: 0 takes one bit, and 1 or 2 three. */
static inline uint64_t bit_reader_gamma(struct bit_reader *reader)
{
    uint64_t ahead = bits_peek(reader->view, reader->position);
    unsigned zeros = word_lowest(ahead | UINT64_C(1) << BITS_IN_PEEK);
    if (2 * zeros < BITS_IN_PEEK) {
        uint64_t top = UINT64_C(1) << zeros;
        bit_reader_skip(reader, 1, 2 * zeros + 1);
        return reader->failed ? 0 : ((ahead >> (zeros + 1) & (top - 1)) | top) - 1;
    }
    bit_reader_skip(reader, 1, zeros + 1);
    return (bit_reader_bits(reader, zeros) | UINT64_C(1) << zeros) - 1;
}

/* Any 64-bit value: its width in 7 bits, then the value. One above `most` fails, and reads as 0. */
uint64_t bit_reader_number(struct bit_reader *reader, uint64_t most);

/* A number, padding to a byte, and that many bytes. They point into the view, unread. */
pith_bytes bit_reader_bytes(struct bit_reader *reader);

/* ---- Writing. A zeroed writer is empty. ---- */

struct bit_writer {
    uint64_t *words; /* zero past `position`, and with the slack that a view needs */
    size_t capacity_words;
    uint64_t position;
    bool failed;
};

/* Appends `size` zero bits, and returns where they start. */
uint64_t bit_writer_skip(struct bit_writer *writer, uint64_t size);
/* Sets bits in space that was skipped. The value must fit the width. */
void bit_writer_patch(struct bit_writer *writer, uint64_t position, uint64_t value, unsigned width);

void bit_writer_bits(struct bit_writer *writer, uint64_t value, unsigned width);
/* The value is below 2^55. */
void bit_writer_gamma(struct bit_writer *writer, uint64_t value);
void bit_writer_number(struct bit_writer *writer, uint64_t value);
void bit_writer_bytes(struct bit_writer *writer, pith_bytes bytes);

/* What was written, up to a whole byte. It lasts until the next write. */
struct window bit_writer_view(const struct bit_writer *writer);
/* Fails if memory ran out during any write. */
MUST_CHECK pith_status bit_writer_status(const struct bit_writer *writer);
void bit_writer_free(struct bit_writer *writer);

#endif
