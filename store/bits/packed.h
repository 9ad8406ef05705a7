/* An array of integers of one width. Stored as: count, width, the values. */
#ifndef PITH_STORE_BITS_PACKED_H
#define PITH_STORE_BITS_PACKED_H

#include "store/bits/bit_stream.h"

struct packed {
    const struct window *view;
    uint64_t start;
    uint64_t count;
    unsigned width;
};

static inline uint64_t packed_get(const struct packed *array, uint64_t index)
{
    return bits_get(array->view, array->start + index * array->width, array->width);
}

static inline struct packed packed_read(struct bit_reader *reader)
{
    struct packed array = {.view = reader->view};
    array.count = bit_reader_number(reader, UINT64_MAX);
    array.width = (unsigned)bit_reader_number(reader, 64);
    array.start = bit_reader_skip(reader, array.count, array.width);
    return array;
}

static inline void packed_write(struct bit_writer *writer, const uint64_t *values, size_t count)
{
    uint64_t all = 0;
    for (size_t i = 0; i < count; i++) {
        all |= values[i];
    }
    unsigned width = word_width(all);
    bit_writer_number(writer, count);
    bit_writer_number(writer, width);
    for (size_t i = 0; i < count; i++) {
        bit_writer_bits(writer, values[i], width);
    }
}

#endif
