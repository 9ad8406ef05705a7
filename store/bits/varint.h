/* LEB128: seven bits a byte, lowest first, with the top bit set on all but the last. */
#ifndef PITH_STORE_BITS_VARINT_H
#define PITH_STORE_BITS_VARINT_H

#include <stdbool.h>
#include <stdint.h>

#include "runtime/vector.h"
#include "store/pith.h"

enum {
    VARINT_MAX_BYTES = 10
};

/* Signed numbers that are near 0 become small ones. */
static inline uint64_t zigzag(int64_t value)
{
    return (uint64_t)value << 1 ^ (value < 0 ? UINT64_MAX : 0);
}

static inline int64_t unzigzag(uint64_t value)
{
    return (int64_t)(value >> 1 ^ (0 - (value & 1)));
}

/* Returns how many bytes it wrote. */
static inline size_t varint_put(char *out, uint64_t value)
{
    size_t size = 0;
    for (; value >= 0x80; value >>= 7) {
        out[size++] = (char)(value | 0x80);
    }
    out[size++] = (char)value;
    return size;
}

MUST_CHECK static inline pith_status varint_append(byte_buffer *buffer, uint64_t value)
{
    TRY(VECTOR_RESERVE(buffer, VARINT_MAX_BYTES));
    buffer->count += varint_put(buffer->items + buffer->count, value);
    return STATUS_OK;
}

/* Their length, then the bytes. */
MUST_CHECK static inline pith_status varint_append_bytes(byte_buffer *buffer, pith_bytes bytes)
{
    TRY(varint_append(buffer, bytes.size));
    return buffer_append(buffer, bytes.data, bytes.size);
}

/* Reads from *at, and moves it on. False if the number is cut off by `end`, or is too long. */
static inline bool varint_take(const char **at, const char *end, uint64_t *value)
{
    *value = 0;
    for (unsigned shift = 0; shift < 64 && *at < end; shift += 7) {
        unsigned char byte = (unsigned char)*(*at)++;
        *value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80) {
            return true;
        }
    }
    return false;
}

/* It remembers a failure, and then gives zeros and empty strings. `rest.data` is not NULL. */
struct byte_reader {
    pith_bytes rest;
    bool failed;
};

static inline uint64_t byte_reader_number(struct byte_reader *reader, uint64_t most)
{
    const char *end = reader->rest.data + reader->rest.size;
    uint64_t value;
    reader->failed |= !varint_take(&reader->rest.data, end, &value) || value > most;
    reader->rest.size = (size_t)(end - reader->rest.data);
    return reader->failed ? 0 : value;
}

static inline pith_bytes byte_reader_bytes(struct byte_reader *reader, uint64_t most)
{
    uint64_t size = byte_reader_number(reader, most);
    reader->failed |= size > reader->rest.size;
    pith_bytes bytes = {reader->rest.data, reader->failed ? 0 : size};
    reader->rest.data += bytes.size;
    reader->rest.size -= bytes.size;
    return bytes;
}

#endif
