#include "tools/pith/words.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>

#include "runtime/memory.h"
#include "store/base/bytes.h"
#include "store/base/number.h"

#define LONGEST_DURATION_MS (365.0 * 24 * 3600 * 1000)
#define LARGEST_SIZE_BYTES 0x1p50

bool word_split(pith_bytes word, char separator, pith_bytes *before, pith_bytes *after)
{
    const char *found = memchr(word.data, separator, word.size);
    size_t size = found != NULL ? (size_t)(found - word.data) : word.size;
    size_t skipped = found != NULL ? size + 1 : size;
    *before = (pith_bytes){word.data, size};
    *after = (pith_bytes){word.data + skipped, word.size - skipped};
    return found != NULL;
}

pith_status word_to_unsigned(pith_bytes word, const char *what, uint64_t least, uint64_t most,
                             uint64_t *value)
{
    pith_bytes digits = word;
    while (digits.size > 1 && digits.data[0] == '0') {
        digits = (pith_bytes){digits.data + 1, digits.size - 1};
    }
    if (!number_parse_canonical(digits, value) || *value < least || *value > most) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "%s must be an integer from %" PRIu64 " to %" PRIu64 ", not \"%.*s\"",
                          what, least, most, BYTES_SHOWN(word));
    }
    return STATUS_OK;
}

pith_status word_to_signed(pith_bytes word, const char *what, int64_t *value)
{
    if (!number_parse_int(word, value)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "%s must be a signed 64-bit integer, not \"%.*s\"", what,
                          BYTES_SHOWN(word));
    }
    return STATUS_OK;
}

pith_status word_to_real(pith_bytes word, const char *what, double *value)
{
    if (!number_parse_float(word, value) || !isfinite(*value)) {
        return status_new(STATUS_INVALID_ARGUMENT, "%s must be a finite number, not \"%.*s\"", what,
                          BYTES_SHOWN(word));
    }
    return STATUS_OK;
}

pith_status word_to_choice(pith_bytes word, const char *what, const char *choices,
                           uint64_t *position)
{
    pith_bytes rest = pith_string(choices);
    for (*position = 0; rest.size > 0; (*position)++) {
        pith_bytes choice;
        word_split(rest, '|', &choice, &rest);
        if (bytes_equal(choice, word)) {
            return STATUS_OK;
        }
    }
    return status_new(STATUS_INVALID_ARGUMENT, "%s must be one of %s, not \"%.*s\"", what, choices,
                      BYTES_SHOWN(word));
}

struct unit {
    const char *name;
    double scale;
};

/* A number and then one of the units, multiplied out. NaN if the word is anything else. */
static double read_amount(pith_bytes word, const struct unit *units, size_t unit_count)
{
    size_t size = word.size;
    while (size > 0 && isalpha((unsigned char)word.data[size - 1])) {
        size--;
    }
    double amount;
    if (!number_parse_float((pith_bytes){word.data, size}, &amount)) {
        return NAN;
    }
    pith_bytes unit = {word.data + size, word.size - size};
    for (size_t i = 0; i < unit_count; i++) {
        if (bytes_equal(unit, pith_string(units[i].name))) {
            return amount * units[i].scale;
        }
    }
    return NAN;
}

pith_status word_to_duration(pith_bytes word, const char *what, uint64_t *duration_ms)
{
    static const struct unit units[] = {
        {"ms", 1}, {"", 1000}, {"s", 1000}, {"m", 60 * 1000}, {"h", 3600 * 1000}};
    double amount = read_amount(word, units, COUNT_OF(units));
    if (!(amount > 0 && amount <= LONGEST_DURATION_MS)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "%s must be a time such as 500ms, 2s or 1m, above 0 and up to a year, "
                          "not \"%.*s\"",
                          what, BYTES_SHOWN(word));
    }
    *duration_ms = amount < 1 ? 1 : (uint64_t)amount;
    return STATUS_OK;
}

pith_status word_to_size(pith_bytes word, const char *what, uint64_t least_bytes,
                         uint64_t *size_bytes)
{
    static const struct unit units[] = {{"K", 0x1p10}, {"k", 0x1p10}, {"KiB", 0x1p10}, {"kB", 1e3},
                                        {"M", 0x1p20}, {"m", 0x1p20}, {"MiB", 0x1p20}, {"MB", 1e6},
                                        {"G", 0x1p30}, {"g", 0x1p30}, {"GiB", 0x1p30}, {"GB", 1e9},
                                        {"T", 0x1p40}, {"t", 0x1p40}, {"TiB", 0x1p40}, {"TB", 1e12},
                                        {"", 1}};
    double amount = read_amount(word, units, COUNT_OF(units));
    if (!(amount >= (double)least_bytes && amount <= LARGEST_SIZE_BYTES)) {
        bool is_small = least_bytes >> 20 == 0;
        return status_new(
            STATUS_INVALID_ARGUMENT,
            "%s must be a size such as 512M or 4G, from %" PRIu64 "%c to 1024T, not \"%.*s\"", what,
            least_bytes >> (is_small ? 10 : 20), is_small ? 'K' : 'M', BYTES_SHOWN(word));
    }
    *size_bytes = (uint64_t)amount;
    return STATUS_OK;
}

static int hex_digit_value(char digit)
{
    return digit <= '9' ? digit - '0' : tolower((unsigned char)digit) - 'a' + 10;
}

pith_status word_from_hex(pith_bytes word, const char *what, struct arena *arena, pith_bytes *bytes)
{
    if (word.size % 2 != 0 || strspn(word.data, "0123456789abcdefABCDEF") != word.size) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "with --hex, %s must be pairs of hexadecimal digits, not \"%.*s\"", what,
                          BYTES_SHOWN(word));
    }
    char *data = arena_alloc(arena, word.size / 2);
    if (data == NULL) {
        return status_no_memory();
    }
    for (size_t at = 0; at < word.size; at += 2) {
        data[at / 2] =
            (char)(hex_digit_value(word.data[at]) * 16 + hex_digit_value(word.data[at + 1]));
    }
    *bytes = (pith_bytes){data, word.size / 2};
    return STATUS_OK;
}
