#include "store/ingest/time_column.h"

#include <stdio.h>

#include "store/base/bytes.h"
#include "store/base/number.h"
#include "store/ingest/calendar.h"
#include "store/ingest/spelling.h"

/* The end of the year 9999. A larger number is in some finer unit. */
#define MOST_SECONDS INT64_C(253402300799)

static bool may_be_seconds(int64_t value)
{
    return value >= -MOST_SECONDS && value <= MOST_SECONDS;
}

/* Most cells are a few digits, which cannot overflow. */
static bool parse_integer(pith_bytes text, int64_t *value)
{
    const size_t safe_digits = 18;
    int64_t sum = 0;
    size_t at = 0;
    for (; at < text.size && at < safe_digits && spelling_is_digit(text.data[at]); at++) {
        sum = sum * 10 + (text.data[at] - '0');
    }
    *value = sum;
    return at == text.size || number_parse_int(text, value);
}

/* Moves the point in the text, since a double has too few digits for today in microseconds. */
static bool parse_seconds(pith_bytes text, int64_t *us)
{
    char shifted[80];
    int64_t exponent = 0;
    size_t size = 0;
    while (size < text.size && text.data[size] != 'e' && text.data[size] != 'E') {
        size++;
    }
    if (size > 64 ||
        (size < text.size && !number_parse_int(spelling_after(text, size + 1), &exponent)) ||
        exponent < -99 || exponent > 99) {
        return false;
    }
    memcpy(shifted, text.data, size);
    size += (size_t)snprintf(shifted + size, sizeof(shifted) - size, "e%d", (int)exponent + 6);
    double unused;
    int rest_sign;
    if (!number_parse_float((pith_bytes){shifted, size}, &unused)) {
        return false;
    }
    *us = number_truncate((pith_bytes){shifted, size}, &rest_sign);
    return true;
}

static pith_status read_date(pith_bytes cell, const struct written_date *date,
                             pith_date_order order, struct row_time *time, enum time_sign *sign)
{
    bool may_be_as_read = !date->may_swap || order != PITH_DATES_MONTH_FIRST;
    bool may_be_swapped = date->may_swap && order != PITH_DATES_DAY_FIRST;
    bool as_read = may_be_as_read && calendar_has(date->year, date->month, date->day);
    bool swapped = may_be_swapped && calendar_has(date->year, date->day, date->month);
    if (!as_read && !swapped) {
        return status_new(
            STATUS_INVALID_ARGUMENT, "the date \"%.*s\" does not exist%s", BYTES_SHOWN(cell),
            date->may_swap && order != PITH_DATES_AUTO ? " in this --date-order" : "");
    }
    if (as_read && swapped && date->day != date->month) {
        *sign = TIME_SIGN_EITHER_FIRST;
        *time = time_ambiguous(date->year, date->month, date->day, date->clock_us);
        return STATUS_OK;
    }
    *sign = as_read ? TIME_SIGN_DAY_FIRST : TIME_SIGN_MONTH_FIRST;
    if (!date->may_swap || (as_read && swapped)) {
        *sign = TIME_SIGN_DATE;
    }
    int64_t midnight_us = as_read ? calendar_midnight_us(date->year, date->month, date->day)
                                  : calendar_midnight_us(date->year, date->day, date->month);
    *time = (struct row_time){TIME_SETTLED, midnight_us + date->clock_us};
    return STATUS_OK;
}

pith_status time_cell_parse(pith_bytes cell, pith_date_order order, struct row_time *time,
                            enum time_sign *sign)
{
    cell = spelling_trim(cell);
    *time = (struct row_time){TIME_NONE, 0};
    *sign = TIME_SIGN_NONE;
    if (cell.size == 0) {
        return STATUS_OK;
    }
    if (parse_integer(cell, &time->value)) {
        time->form = TIME_INTEGER;
        *sign = may_be_seconds(time->value) ? TIME_SIGN_INTEGER : TIME_SIGN_LARGE_INTEGER;
        return STATUS_OK;
    }
    struct written_date date;
    if (calendar_parse(cell, &date)) {
        return read_date(cell, &date, order, time, sign);
    }
    if (parse_seconds(cell, &time->value)) {
        if (!may_be_seconds(time->value / SECOND_US)) {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "the timestamp \"%.*s\" is too large to be seconds; write a finer "
                              "unit as a 64-bit integer, with no point or exponent",
                              BYTES_SHOWN(cell));
        }
        time->form = TIME_SETTLED;
        *sign = TIME_SIGN_FRACTION;
        return STATUS_OK;
    }
    return status_new(STATUS_INVALID_ARGUMENT,
                      "the timestamp \"%.*s\" is not a 64-bit integer, seconds since 1970, or a "
                      "date with a four-digit year; name another column with --timestamp, or "
                      "declare this one :string to keep it as a property",
                      BYTES_SHOWN(cell));
}

pith_status time_column_read(struct time_column *column, pith_bytes cell, uint64_t line,
                             struct row_time *time)
{
    enum time_sign sign;
    TRY(time_cell_parse(cell, column->order, time, &sign));
    time_column_note(column, sign, line);
    return STATUS_OK;
}

/* The first line with any sign in a range, or 0. */
static uint64_t first_of(const struct time_column *column, enum time_sign from, enum time_sign to)
{
    uint64_t first = 0;
    for (size_t sign = from; sign <= to; sign++) {
        uint64_t line = column->first_line[sign];
        first = line != 0 && (first == 0 || line < first) ? line : first;
    }
    return first;
}

static pith_status refuse_both(uint64_t one, const char *one_is, uint64_t other,
                               const char *other_is, const char *advice, uint64_t *line)
{
    if (one == 0 || other == 0) {
        return STATUS_OK;
    }
    bool one_is_later = one > other;
    *line = one_is_later ? one : other;
    return status_new(STATUS_INVALID_ARGUMENT, "the timestamp %s, but that on line %llu %s; %s",
                      one_is_later ? one_is : other_is,
                      (unsigned long long)(one_is_later ? other : one),
                      one_is_later ? other_is : one_is, advice);
}

pith_status time_column_finish(const struct time_column *column, struct time_rule *rule,
                               uint64_t *line)
{
    const uint64_t *lines = column->first_line;
    TRY(refuse_both(first_of(column, TIME_SIGN_INTEGER, TIME_SIGN_LARGE_INTEGER),
                    "is an integer of unknown unit",
                    first_of(column, TIME_SIGN_DATE, TIME_SIGN_EITHER_FIRST), "is a date",
                    "write them all one way", line));
    TRY(refuse_both(lines[TIME_SIGN_LARGE_INTEGER], "is too large to be seconds",
                    lines[TIME_SIGN_FRACTION], "is seconds with a fraction",
                    "write them all in one unit", line));
    TRY(refuse_both(lines[TIME_SIGN_DAY_FIRST], "has the day first", lines[TIME_SIGN_MONTH_FIRST],
                    "has the month first", "--date-order says which of them is the bad row", line));
    if (lines[TIME_SIGN_EITHER_FIRST] != 0 &&
        first_of(column, TIME_SIGN_DAY_FIRST, TIME_SIGN_MONTH_FIRST) == 0) {
        *line = lines[TIME_SIGN_EITHER_FIRST];
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the date may have the day or the month first, and no row settles it; "
                          "give --date-order");
    }
    *rule = (struct time_rule){
        .integers_are_seconds = lines[TIME_SIGN_FRACTION] != 0,
        .is_month_first = lines[TIME_SIGN_MONTH_FIRST] != 0,
        .has_integers = first_of(column, TIME_SIGN_INTEGER, TIME_SIGN_LARGE_INTEGER) != 0,
        .has_large_integers = lines[TIME_SIGN_LARGE_INTEGER] != 0,
        .has_dates = first_of(column, TIME_SIGN_DATE, TIME_SIGN_EITHER_FIRST) != 0,
    };
    return STATUS_OK;
}

const char *time_column_name(const struct time_column *column)
{
    const uint64_t *lines = column->first_line;
    if (lines[TIME_SIGN_DAY_FIRST] != 0) {
        return "timestamp in microseconds, from dates with the day first";
    }
    if (lines[TIME_SIGN_MONTH_FIRST] != 0) {
        return "timestamp in microseconds, from dates with the month first";
    }
    if (lines[TIME_SIGN_DATE] != 0) {
        return "timestamp in microseconds, from dates";
    }
    return lines[TIME_SIGN_FRACTION] != 0 ? "timestamp in microseconds, from seconds" : "timestamp";
}
