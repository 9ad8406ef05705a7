/* Comparing and trimming the words of a file, in ASCII and whatever the locale. */
#ifndef PITH_STORE_INGEST_SPELLING_H
#define PITH_STORE_INGEST_SPELLING_H

#include <math.h>

#include "store/base/number.h"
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

/* Without its CR or LF. */
static inline pith_bytes spelling_first_line(pith_bytes text)
{
    size_t size = 0;
    while (size < text.size && text.data[size] != '\n' && text.data[size] != '\r') {
        size++;
    }
    return (pith_bytes){text.data, size};
}

static inline int spelling_lower(char byte)
{
    return byte >= 'A' && byte <= 'Z' ? byte - 'A' + 'a' : byte;
}

/* Equal but for letter case. */
static inline bool spelling_same(pith_bytes a, pith_bytes b)
{
    size_t at = 0;
    while (a.size == b.size && at < a.size &&
           spelling_lower(a.data[at]) == spelling_lower(b.data[at])) {
        at++;
    }
    return a.size == b.size && at == a.size;
}

/* In these, `text` may be in any letter case, and the words are in lower case. */
static inline bool spelling_starts_with(pith_bytes text, const char *word)
{
    for (size_t i = 0; word[i] != '\0'; i++) {
        if (i == text.size || spelling_lower(text.data[i]) != word[i]) {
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

enum {
    SPELLING_NUMBER_BYTES = 128
};

/* The number with a point for its decimal comma, in `copy`; or as it is, if it has none. */
static inline pith_bytes spelling_with_point(pith_bytes number, char copy[SPELLING_NUMBER_BYTES])
{
    const char *comma =
        number.size <= SPELLING_NUMBER_BYTES ? memchr(number.data, ',', number.size) : NULL;
    if (comma == NULL || comma == number.data + number.size - 1) {
        return number;
    }
    memcpy(copy, number.data, number.size);
    copy[comma - number.data] = '.';
    return (pith_bytes){copy, number.size};
}

/* A decimal number in a double's range, or NaN, inf or infinity with any sign and letter case. */
static inline bool spelling_parse_float(pith_bytes text, double *value)
{
    if (number_parse_float(text, value)) {
        return !isinf(*value);
    }
    bool is_negative = spelling_starts_with(text, "-");
    text = spelling_after(text, is_negative || spelling_starts_with(text, "+"));
    if (spelling_is(text, "nan")) {
        *value = NAN;
        return true;
    }
    *value = is_negative ? -INFINITY : INFINITY;
    return spelling_is(text, "inf") || spelling_is(text, "infinity");
}

#endif
