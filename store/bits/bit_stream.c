#include "store/bits/bit_stream.h"

#include "runtime/vector.h"

enum {
    WIDTH_BITS = 7
};

uint64_t bit_reader_number(struct bit_reader *reader, uint64_t most)
{
    unsigned width = (unsigned)bit_reader_bits(reader, WIDTH_BITS);
    reader->failed |= width > 64;
    uint64_t value = bit_reader_bits(reader, width <= 64 ? width : 0);
    reader->failed |= value > most;
    return reader->failed ? 0 : value;
}

pith_bytes bit_reader_bytes(struct bit_reader *reader)
{
    uint64_t size = bit_reader_number(reader, UINT64_MAX);
    bit_reader_skip(reader, 1, -reader->position % 8);
    uint64_t start = bit_reader_skip(reader, size, 8);
    if (reader->failed) {
        return (pith_bytes){"", 0};
    }
    return (pith_bytes){reader->view->data + start / 8, size};
}

uint64_t bit_writer_skip(struct bit_writer *writer, uint64_t size)
{
    uint64_t start = writer->position;
    size_t needed = (start + size) / 64 + 3;
    size_t had = writer->capacity_words;
    if (needed > had && !writer->failed) {
        writer->words =
            vector_grow(writer->words, &writer->capacity_words, 0, needed, sizeof(uint64_t));
        writer->failed = needed > writer->capacity_words;
        if (!writer->failed) {
            memset(writer->words + had, 0, (writer->capacity_words - had) * sizeof(uint64_t));
        }
    }
    if (!writer->failed) {
        writer->position += size;
    }
    return start;
}

void bit_writer_patch(struct bit_writer *writer, uint64_t position, uint64_t value, unsigned width)
{
    assert(word_width(value) <= width);
    if (writer->failed) {
        return;
    }
    unsigned shift = position % 64;
    writer->words[position / 64] |= value << shift;
    if (shift + width > 64) {
        writer->words[position / 64 + 1] |= value >> 1 >> (63 - shift);
    }
}

void bit_writer_bits(struct bit_writer *writer, uint64_t value, unsigned width)
{
    bit_writer_patch(writer, bit_writer_skip(writer, width), value, width);
}

void bit_writer_gamma(struct bit_writer *writer, uint64_t value)
{
    unsigned zeros = word_width((value + 1) >> 1);
    assert(zeros < BITS_IN_PEEK);
    bit_writer_bits(writer, UINT64_C(1) << zeros, zeros + 1);
    bit_writer_bits(writer, (value + 1) & word_mask(zeros), zeros);
}

void bit_writer_number(struct bit_writer *writer, uint64_t value)
{
    bit_writer_bits(writer, word_width(value), WIDTH_BITS);
    bit_writer_bits(writer, value, word_width(value));
}

void bit_writer_bytes(struct bit_writer *writer, pith_bytes bytes)
{
    bit_writer_number(writer, bytes.size);
    bit_writer_skip(writer, -writer->position % 8);
    uint64_t start = bit_writer_skip(writer, (uint64_t)bytes.size * 8);
    if (!writer->failed && bytes.size > 0) {
        memcpy((char *)writer->words + start / 8, bytes.data, bytes.size);
    }
}

struct window bit_writer_view(const struct bit_writer *writer)
{
    return window_of((const char *)writer->words, (writer->position + 7) / 8);
}

pith_status bit_writer_status(const struct bit_writer *writer)
{
    return writer->failed ? status_no_memory() : STATUS_OK;
}

void bit_writer_free(struct bit_writer *writer)
{
    memory_free(writer->words);
    *writer = (struct bit_writer){0};
}
