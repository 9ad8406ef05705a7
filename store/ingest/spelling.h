/* Comparing and trimming the words of a file, in ASCII and whatever the locale. */
#ifndef PITH_STORE_INGEST_SPELLING_H
#define PITH_STORE_INGEST_SPELLING_H

#include "store/pith.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

static inline bool spelling_is_blank(char byte)
{
    return byte == ' ' || byte == '\t';
}

static inline bool spelling_is_digit(char byte)
{
    return byte >= '0' && byte <= '9';
}

static inline pith_bytes spelling_after(pith_bytes text, size_t count)
{
    return (pith_bytes){text.data + count, text.size - count};
}

static inline pith_bytes spelling_trim(pith_bytes text)
{
    while (text.size > 0 && spelling_is_blank(text.data[0])) {
        text = spelling_after(text, 1);
    }
    while (text.size > 0 && spelling_is_blank(text.data[text.size - 1])) {
        text.size--;
    }
    return text;
}

/* In these, `text` may be in any letter case, and the words are in lower case. */
static inline bool spelling_starts_with(pith_bytes text, const char *word)
{
    for (size_t i = 0; word[i] != '\0'; i++) {
        if (i == text.size) {
            return false;
        }
        char byte = text.data[i];
        if ((byte >= 'A' && byte <= 'Z' ? byte - 'A' + 'a' : byte) != word[i]) {
            return false;
        }
    }
    return true;
}

static inline bool spelling_is(pith_bytes text, const char *word)
{
    return text.size == strlen(word) && spelling_starts_with(text, word);
}

static inline bool spelling_ends_with(pith_bytes text, const char *word)
{
    size_t size = strlen(word);
    return text.size >= size && spelling_is(spelling_after(text, text.size - size), word);
}

#endif
