#include "tools/pith/words.h"

#include <ctype.h>
#include <inttypes.h>

#include "runtime/memory.h"
#include "store/base/bytes.h"
#include "store/base/number.h"

#define LONGEST_DURATION_MS (365.0 * 24 * 3600 * 1000)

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

/* 0 if the unit is unknown. */
static double unit_to_ms(pith_bytes unit)
{
    static const struct {
        const char *name;
        double length_ms;
    } units[] = {{"ms", 1}, {"", 1000}, {"s", 1000}, {"m", 60 * 1000}, {"h", 3600 * 1000}};
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (bytes_equal(unit, pith_string(units[i].name))) {
            return units[i].length_ms;
        }
    }
    return 0;
}

pith_status word_to_duration(pith_bytes word, const char *what, uint64_t *duration_ms)
{
    size_t size = word.size;
    while (size > 0 && isalpha((unsigned char)word.data[size - 1])) {
        size--;
    }
    double amount = 0;
    bool is_number = number_parse_float((pith_bytes){word.data, size}, &amount);
    amount *= unit_to_ms((pith_bytes){word.data + size, word.size - size});
    if (!is_number || !(amount > 0 && amount <= LONGEST_DURATION_MS)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "%s must be a time such as 500ms, 2s or 1m, above 0 and up to a year, "
                          "not \"%.*s\"",
                          what, BYTES_SHOWN(word));
    }
    *duration_ms = amount < 1 ? 1 : (uint64_t)amount;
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
