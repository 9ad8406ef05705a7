/* LEB128: seven bits a byte, lowest first, with the top bit set on all but the last. */
#ifndef PITH_STORE_BITS_VARINT_H
#define PITH_STORE_BITS_VARINT_H

#include <stdbool.h>
#include <stdint.h>

#include "runtime/vector.h"

enum {
    VARINT_MAX_BYTES = 10
};

MUST_CHECK static inline pith_status varint_append(byte_buffer *buffer, uint64_t value)
{
    TRY(VECTOR_RESERVE(buffer, VARINT_MAX_BYTES));
    for (; value >= 0x80; value >>= 7) {
        buffer->items[buffer->count++] = (char)(value | 0x80);
    }
    buffer->items[buffer->count++] = (char)value;
    return STATUS_OK;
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

#endif
