/* A non-decreasing sequence of `count` integers up to `most`, in Elias and Fano's code.
 *
 *     samples   the high part of values 64, 128, ..., so that a lookup scans under 64 ones
 *     lows      the low `low_width` bits of each value
 *     highs     for value i, a one at position i + (value >> low_width)
 *
 * The layout follows from `count` and `most` alone, so a sequence can be stepped over unread. Where
 * plain packing is no larger, as for a few values, the lows are the whole values and that is all.
 */
#ifndef PITH_STORE_BITS_ELIAS_FANO_H
#define PITH_STORE_BITS_ELIAS_FANO_H

#include "store/bits/bit_stream.h"

#define ELIAS_FANO_MAX_COUNT (UINT64_C(1) << 48)

struct elias_fano {
    const struct window *view;
    uint64_t count;
    uint64_t samples;
    uint64_t lows;
    uint64_t highs;
    uint8_t sample_width;
    uint8_t low_width;
    bool is_plain;
};

enum {
    ELIAS_FANO_STEP = 64 /* values between samples */
};

/* Fills in the layout of a sequence that starts at `start`, and returns its size in bits. */
static inline uint64_t elias_fano_lay_out(struct elias_fano *sequence, uint64_t start,
                                          uint64_t count, uint64_t most)
{
    unsigned width = word_width(most);
    unsigned count_width = word_width(count);
    unsigned low_width = width > count_width + 1 ? width - count_width - 1 : 0;
    /* One more low bit costs `count` bits, and saves half of the highs' zeros. */
    low_width += most >> low_width >> 1 > count;
    uint64_t zeros = most >> low_width;
    unsigned sample_width = word_width(zeros);
    uint64_t sample_bits = count == 0 ? 0 : (count - 1) / ELIAS_FANO_STEP * sample_width;
    uint64_t size = sample_bits + count * low_width + count + zeros;

    sequence->count = count;
    sequence->is_plain = count * width <= size;
    sequence->samples = start;
    sequence->sample_width = (uint8_t)sample_width;
    sequence->low_width = (uint8_t)(sequence->is_plain ? width : low_width);
    sequence->lows = sequence->is_plain ? start : start + sample_bits;
    sequence->highs = sequence->lows + count * sequence->low_width;
    return sequence->is_plain ? count * width : size;
}

/* The bare form: the caller knows `count` and `most`. */
void elias_fano_write_bare(struct bit_writer *writer, const uint64_t *values, uint64_t count,
                           uint64_t most);

static inline void elias_fano_read_bare(struct bit_reader *reader, uint64_t count, uint64_t most,
                                        struct elias_fano *sequence)
{
    reader->failed |= count > ELIAS_FANO_MAX_COUNT;
    sequence->view = reader->view;
    bit_reader_skip(
        reader, 1,
        elias_fano_lay_out(sequence, reader->position, reader->failed ? 0 : count, most));
}

/* The same, after the count and the last value as numbers. */
void elias_fano_write(struct bit_writer *writer, const uint64_t *values, uint64_t count);
struct elias_fano elias_fano_read(struct bit_reader *reader);

/* For a read of that value, as by prefetch_soon. */
void elias_fano_prefetch(const struct elias_fano *sequence, uint64_t index);

uint64_t elias_fano_get(const struct elias_fano *sequence, uint64_t index);

/* How many values are below `value`. */
uint64_t elias_fano_rank(const struct elias_fano *sequence, uint64_t value);

/* Reads values in order, a few nanoseconds each. */
struct elias_fano_cursor {
    uint64_t index;
    uint64_t position; /* in the highs: at or before the next one */
};

struct elias_fano_cursor elias_fano_seek(const struct elias_fano *sequence, uint64_t index);

/* The cursor's index is below the count. */
static inline uint64_t elias_fano_next(const struct elias_fano *sequence,
                                       struct elias_fano_cursor *cursor)
{
    uint64_t index = cursor->index++;
    unsigned width = sequence->low_width;
    uint64_t low = bits_get(sequence->view, sequence->lows + index * width, width);
    if (sequence->is_plain) {
        return low;
    }
    uint64_t word;
    while ((word = bits_peek(sequence->view, sequence->highs + cursor->position)) == 0) {
        cursor->position += BITS_IN_PEEK;
    }
    uint64_t found = cursor->position + word_lowest(word);
    cursor->position = found + 1;
    return (found - index) << width | low;
}

/* A half-open range of indexes or offsets. */
struct interval {
    uint64_t start;
    uint64_t end;
};

static inline uint64_t interval_size(struct interval interval)
{
    return interval.end > interval.start ? interval.end - interval.start : 0;
}

/* Values `index` and `index + 1`, for a sequence of boundaries. */
struct interval elias_fano_interval(const struct elias_fano *sequence, uint64_t index);

#endif
