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
