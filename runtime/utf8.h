/* Checking UTF-8, and showing any bytes as harmless text. */
#ifndef PITH_RUNTIME_UTF8_H
#define PITH_RUNTIME_UTF8_H

#include <stdbool.h>
#include <stddef.h>

/* The length of the longest prefix that is whole, valid UTF-8. NUL is valid. */
size_t utf8_valid_prefix(const char *data, size_t size);

static inline bool utf8_is_valid(const char *data, size_t size)
{
    return utf8_valid_prefix(data, size) == size;
}

/* Copies `data` to `out`, with control characters, bidirectional overrides and invalid bytes
 * written as \n, \r, \t or \xNN. Stops when `out` is full, ends it with a NUL, and returns its
 * length. A capacity of 4 * size + 1 is always enough. */
size_t utf8_escape(const char *data, size_t size, char *out, size_t capacity);

#endif
