/* Characters in UTF-8, read either way. A byte that is part of no valid sequence is INVALID_CHAR,
 * which nothing matches. Both ways cut a text at the same places. */
#ifndef PITH_STORE_REGEX_CHARS_H
#define PITH_STORE_REGEX_CHARS_H

#include <utf8proc.h>

#include "store/bits/word.h"
#include "store/pith.h"

enum {
    ASCII_CHARS = 128,
    LAST_CHAR = 0x10ffff,
    INVALID_CHAR = 0x110000,
    NO_CHAR = 0x110001, /* beyond either end of the text */
    LONGEST_CHAR_BYTES = 4,
};

struct sized_char {
    uint32_t code;
    uint32_t size;
};

static inline struct sized_char char_at(pith_bytes text, size_t at)
{
    if (at == text.size) {
        return (struct sized_char){NO_CHAR, 0};
    }
    const uint8_t *bytes = (const uint8_t *)text.data + at;
    if (bytes[0] < ASCII_CHARS) {
        return (struct sized_char){bytes[0], 1};
    }
    int32_t code;
    ssize_t size =
        utf8proc_iterate(bytes, (ssize_t)word_min(text.size - at, LONGEST_CHAR_BYTES), &code);
    return size > 0 ? (struct sized_char){(uint32_t)code, (uint32_t)size}
                    : (struct sized_char){INVALID_CHAR, 1};
}

static inline bool is_continuation(char byte)
{
    return ((uint8_t)byte & 0xc0) == 0x80;
}

static inline struct sized_char char_before(pith_bytes text, size_t at)
{
    if (at == 0) {
        return (struct sized_char){NO_CHAR, 0};
    }
    size_t size = 1;
    while (size < word_min(at, LONGEST_CHAR_BYTES) && is_continuation(text.data[at - size])) {
        size++;
    }
    struct sized_char found = char_at((pith_bytes){text.data, at}, at - size);
    return found.size == size ? found : (struct sized_char){INVALID_CHAR, 1};
}

#endif
