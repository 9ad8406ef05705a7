#include "store/base/number.h"

#include <locale.h>
#include <pthread.h>
#include <stdlib.h>

enum {
    LONGEST_FLOAT_BYTES = 1000
};

static bool parse_digits(const char *digits, size_t size, uint64_t *value)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < size; i++) {
        unsigned digit = (unsigned)(unsigned char)digits[i] - '0';
        if (digit > 9 || __builtin_mul_overflow(sum, 10, &sum) ||
            __builtin_add_overflow(sum, digit, &sum)) {
            return false;
        }
    }
    *value = sum;
    return size > 0;
}

bool number_parse_canonical(pith_bytes text, uint64_t *value)
{
    if (text.size > 1 && text.data[0] == '0') {
        return false;
    }
    return parse_digits(text.data, text.size, value);
}

static size_t skip_sign(pith_bytes text, size_t at)
{
    return at < text.size && (text.data[at] == '-' || text.data[at] == '+') ? at + 1 : at;
}

static size_t skip_digits(pith_bytes text, size_t at)
{
    while (at < text.size && text.data[at] >= '0' && text.data[at] <= '9') {
        at++;
    }
    return at;
}

bool number_parse_int(pith_bytes text, int64_t *value)
{
    size_t start = skip_sign(text, 0);
    uint64_t magnitude;
    if (start == text.size || !parse_digits(text.data + start, text.size - start, &magnitude)) {
        return false;
    }
    bool negative = text.data[0] == '-';
    if (magnitude > (uint64_t)INT64_MAX + negative) {
        return false;
    }
    *value = (int64_t)(negative ? 0 - magnitude : magnitude);
    return true;
}

static bool is_decimal(pith_bytes text)
{
    size_t start = skip_sign(text, 0);
    size_t at = skip_digits(text, start);
    size_t digits = at - start;
    if (at < text.size && text.data[at] == '.') {
        start = at + 1;
        at = skip_digits(text, start);
        digits += at - start;
    }
    if (digits == 0) {
        return false;
    }
    if (at < text.size && (text.data[at] == 'e' || text.data[at] == 'E')) {
        start = skip_sign(text, at + 1);
        at = skip_digits(text, start);
        return at > start && at == text.size;
    }
    return at == text.size;
}

static locale_t c_locale;

static void find_c_locale(void)
{
    /* glibc returns a static object for the C locale, so this cannot fail. */
    c_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
}

bool number_parse_float(pith_bytes text, double *value)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (text.size > LONGEST_FLOAT_BYTES || !is_decimal(text)) {
        return false;
    }
    char copy[LONGEST_FLOAT_BYTES + 1];
    memcpy(copy, text.data, text.size);
    copy[text.size] = '\0';
    pthread_once(&once, find_c_locale);
    *value = strtod_l(copy, NULL, c_locale);
    return true;
}

/* Clamped to what could still matter. */
static int64_t exponent_of(pith_bytes text, size_t at)
{
    const int64_t most = 2 * (int64_t)LONGEST_FLOAT_BYTES;
    int64_t exponent = 0;
    if (at == text.size) {
        return 0;
    }
    if (!number_parse_int((pith_bytes){text.data + at + 1, text.size - at - 1}, &exponent)) {
        return text.data[at + 1] == '-' ? -most : most;
    }
    return exponent < -most ? -most : exponent > most ? most : exponent;
}

int64_t number_truncate(pith_bytes text, int *rest_sign)
{
    bool negative = text.data[0] == '-';
    uint64_t most = (uint64_t)INT64_MAX + negative;
    size_t at = skip_sign(text, 0);
    size_t point = skip_digits(text, at);
    size_t end =
        point < text.size && text.data[point] == '.' ? skip_digits(text, point + 1) : point;
    int64_t whole_digits = (int64_t)(point - at) + exponent_of(text, end);
    uint64_t magnitude = 0;
    bool has_rest = false;
    for (int64_t place = 0; at < end || place < whole_digits; place++) {
        at += at == point;
        unsigned digit = at < end ? (unsigned)(text.data[at++] - '0') : 0;
        if (place >= whole_digits) {
            has_rest |= digit != 0;
        } else if (magnitude > (most - digit) / 10) {
            magnitude = most;
            has_rest = true;
        } else {
            magnitude = magnitude * 10 + digit;
        }
    }
    *rest_sign = !has_rest ? 0 : negative ? -1 : 1;
    return (int64_t)(negative ? 0 - magnitude : magnitude);
}

size_t number_format(uint64_t value, char digits[NUMBER_MAX_DIGITS])
{
    size_t size = 1;
    for (uint64_t rest = value; rest >= 10; rest /= 10) {
        size++;
    }
    for (size_t at = size; at > 0; at--) {
        digits[at - 1] = (char)('0' + value % 10);
        value /= 10;
    }
    return size;
}
