#include "tools/pith/format.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "runtime/memory.h"
#include "store/base/number.h"

/* The number digits * 10^exponent. */
struct decimal {
    uint64_t digits;
    int exponent;
};

/* Most stored numbers are short. Here both operands of the division are exact, so it rounds as
 * reading the decimal would; and no two decimals of 15 digits give the same double. */
static bool find_short_decimal(double value, struct decimal *decimal)
{
    double scale = 1;
    for (int places = 0; places <= 22 && value * scale < 1e15; places++) {
        uint64_t digits = (uint64_t)llrint(value * scale);
        if ((double)digits / scale == value) {
            *decimal = (struct decimal){digits, -places};
            return true;
        }
        scale *= 10;
    }
    return false;
}

static struct decimal round_to_digits(double value, int count)
{
    struct formatted printed;
    (void)snprintf(printed.text, sizeof(printed.text), "%.*e", count - 1, value);
    struct decimal decimal = {0};
    const char *at = printed.text;
    for (; *at != 'e'; at++) {
        if (*at != '.') {
            decimal.digits = decimal.digits * 10 + (uint64_t)(*at - '0');
        }
    }
    decimal.exponent = (int)strtol(at + 1, NULL, 10) - (count - 1);
    return decimal;
}

static bool reads_back(struct decimal decimal, double value)
{
    struct formatted printed;
    (void)snprintf(printed.text, sizeof(printed.text), "%" PRIu64 "e%d", decimal.digits,
                   decimal.exponent);
    return strtod(printed.text, NULL) == value;
}

static struct decimal find_any_decimal(double value)
{
    int exponent;
    bool is_power_of_two = frexp(value, &exponent) == 0.5;
    for (int count = isnormal(value) ? DBL_DIG : 1; count < DBL_DECIMAL_DIG; count++) {
        struct decimal decimal = round_to_digits(value, count);
        if (reads_back(decimal, value)) {
            return decimal;
        }
        /* Doubles are twice as far apart above a power of two as below it, so the next decimal up
         * can read back where the nearest does not. */
        decimal.digits++;
        if (is_power_of_two && reads_back(decimal, value)) {
            return decimal;
        }
    }
    return round_to_digits(value, DBL_DECIMAL_DIG);
}

/* `point` is how many of the digits come before the point, and may lie outside them. */
static void write_plain(const char *digits, int count, int point, char *text)
{
    int first = point > 0 ? 0 : point - 1;
    int end = count > point ? count : point + 1;
    for (int at = first; at < end; at++) {
        if (at == point) {
            *text++ = '.';
        }
        *text++ = (char)(at >= 0 && at < count ? digits[at] : '0');
    }
    *text = '\0';
}

static void write_decimal(struct decimal decimal, char *text, size_t capacity)
{
    while (decimal.digits != 0 && decimal.digits % 10 == 0) {
        decimal = (struct decimal){decimal.digits / 10, decimal.exponent + 1};
    }
    char digits[NUMBER_MAX_DIGITS];
    int count = (int)number_format(decimal.digits, digits);
    int point = count + decimal.exponent;
    if (point > -4 && point <= 16) {
        write_plain(digits, count, point, text);
    } else {
        (void)snprintf(text, capacity, "%c%s%.*se%+03d", digits[0], count > 1 ? "." : "", count - 1,
                       digits + 1, point - 1);
    }
}

struct formatted format_double(double value)
{
    if (isnan(value)) {
        return (struct formatted){"NaN"};
    }
    if (isinf(value)) {
        return value > 0 ? (struct formatted){"Infinity"} : (struct formatted){"-Infinity"};
    }
    struct decimal decimal;
    if (!find_short_decimal(fabs(value), &decimal)) {
        decimal = find_any_decimal(fabs(value));
    }
    struct formatted result = {"-"};
    size_t start = signbit(value) ? 1 : 0;
    write_decimal(decimal, result.text + start, sizeof(result.text) - start);
    return result;
}

struct formatted format_figure(double value)
{
    bool is_whole = value == trunc(value) && fabs(value) <= 0x1p53;
    return is_whole ? format_rounded(value, 0) : format_double(value);
}

struct formatted format_size(uint64_t size_bytes)
{
    static const char *const units[] = {"B", "kB", "MB", "GB", "TB", "PB", "EB"};
    double amount = (double)size_bytes;
    size_t unit = 0;
    for (; amount >= 999.95 && unit + 1 < COUNT_OF(units); unit++) {
        amount /= 1000;
    }
    struct formatted result;
    (void)snprintf(result.text, sizeof(result.text), "%.*f %s", unit > 0, amount, units[unit]);
    return result;
}

struct formatted format_rounded(double value, int places)
{
    struct formatted result;
    (void)snprintf(result.text, sizeof(result.text), "%.*f", places, value);
    return result;
}
