/*     date    [WEEKDAY] (2024-01-31 | 31/01/2024 | 31 Jan 2024 | Jan 31, 2024) [clock]
 *     clock   (T | blank) 9:30[:15[.25]] [AM | PM] [Z | UTC | GMT] [+01[[:]00]]
 *
 * Each take_ function consumes the front of `rest`. */
#include "store/ingest/calendar.h"

#include "runtime/memory.h"
#include "store/ingest/spelling.h"

static bool take_word(pith_bytes *rest, const char *word)
{
    bool found = spelling_starts_with(*rest, word);
    *rest = spelling_after(*rest, found ? strlen(word) : 0);
    return found;
}

static bool take_any(pith_bytes *rest, const char *bytes)
{
    size_t size = 0;
    while (size < rest->size && rest->data[size] != '\0' && strchr(bytes, rest->data[size])) {
        size++;
    }
    *rest = spelling_after(*rest, size);
    return size > 0;
}

/* Returns how many digits it took. */
static size_t take_number(pith_bytes *rest, size_t most_digits, int *value)
{
    size_t size = 0;
    for (*value = 0; size < most_digits && size < rest->size && spelling_is_digit(rest->data[size]);
         size++) {
        *value = *value * 10 + (rest->data[size] - '0');
    }
    *rest = spelling_after(*rest, size);
    return size;
}

/* One of the names, or its first three letters. Returns its place from 1, or 0. */
static int take_name(pith_bytes *rest, const char *const *names, size_t count)
{
    if (rest->size == 0 || spelling_is_digit(rest->data[0])) {
        return 0;
    }
    for (size_t i = 0; i < count; i++) {
        const char brief[] = {names[i][0], names[i][1], names[i][2], '\0'};
        if (take_word(rest, names[i]) || take_word(rest, brief)) {
            return (int)i + 1;
        }
    }
    return 0;
}

static bool take_month_name(pith_bytes *rest, int *month)
{
    static const char *const names[] = {"january",   "february", "march",    "april",
                                        "may",       "june",     "july",     "august",
                                        "september", "october",  "november", "december"};
    *month = take_name(rest, names, COUNT_OF(names));
    return *month != 0;
}

static bool take_day(pith_bytes *rest, struct written_date *date)
{
    static const char *const weekdays[] = {"monday", "tuesday",  "wednesday", "thursday",
                                           "friday", "saturday", "sunday"};
    const char *gaps = "-/., ";
    if (take_name(rest, weekdays, COUNT_OF(weekdays)) != 0) {
        take_any(rest, ", ");
    }
    if (take_month_name(rest, &date->month)) {
        return take_any(rest, gaps) && take_number(rest, 2, &date->day) > 0 &&
               take_any(rest, gaps) && take_number(rest, 4, &date->year) == 4;
    }
    int first;
    size_t digits = take_number(rest, 4, &first);
    if (digits == 0 || digits == 3 || !take_any(rest, gaps)) {
        return false;
    }
    bool is_named = take_month_name(rest, &date->month);
    if ((!is_named && take_number(rest, 2, &date->month) == 0) || !take_any(rest, gaps)) {
        return false;
    }
    if (digits == 4) {
        date->year = first;
        return take_number(rest, 2, &date->day) > 0;
    }
    date->day = first;
    date->may_swap = !is_named;
    return take_number(rest, 4, &date->year) == 4;
}

static bool take_seconds(pith_bytes *rest, int64_t *us)
{
    int seconds;
    int fraction = 0;
    if (take_number(rest, 2, &seconds) != 2 || seconds > 60) {
        return false;
    }
    if (take_word(rest, ".") || take_word(rest, ",")) {
        size_t digits = take_number(rest, 6, &fraction);
        if (digits == 0) {
            return false;
        }
        for (; digits < 6; digits++) {
            fraction *= 10;
        }
        take_any(rest, "0123456789");
    }
    *us = seconds * SECOND_US + fraction;
    return true;
}

static bool take_zone(pith_bytes *rest, int *east_minutes)
{
    take_any(rest, " ");
    if (take_word(rest, "z")) {
        return true;
    }
    (void)(take_word(rest, "utc") || take_word(rest, "gmt"));
    bool is_west = take_word(rest, "-");
    if (!is_west && !take_word(rest, "+")) {
        return true;
    }
    int hours;
    int minutes = 0;
    if (take_number(rest, 2, &hours) != 2 || hours > 18) {
        return false;
    }
    if ((take_word(rest, ":") || rest->size > 0) &&
        (take_number(rest, 2, &minutes) != 2 || minutes > 59)) {
        return false;
    }
    *east_minutes = (is_west ? -1 : 1) * (hours * 60 + minutes);
    return true;
}

static bool take_clock(pith_bytes *rest, int64_t *clock_us)
{
    int hour;
    int minute;
    int east_minutes = 0;
    int64_t us = 0;
    if (!(take_word(rest, "t") || take_any(rest, ", ")) || take_number(rest, 2, &hour) == 0 ||
        !take_word(rest, ":") || take_number(rest, 2, &minute) != 2 || hour > 23 || minute > 59 ||
        (take_word(rest, ":") && !take_seconds(rest, &us))) {
        return false;
    }
    take_any(rest, " ");
    bool is_pm = take_word(rest, "pm");
    if (is_pm || take_word(rest, "am")) {
        if (hour == 0 || hour > 12) {
            return false;
        }
        hour = hour % 12 + (is_pm ? 12 : 0);
    }
    bool has_zone = take_zone(rest, &east_minutes);
    *clock_us = SECOND_US * 60 * (hour * 60 + minute - east_minutes) + us;
    return has_zone;
}

bool calendar_parse(pith_bytes text, struct written_date *date)
{
    *date = (struct written_date){0};
    return take_day(&text, date) && (text.size == 0 || take_clock(&text, &date->clock_us)) &&
           text.size == 0;
}

static bool is_leap(int year)
{
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

static int days_before(int year, int month)
{
    static const int days[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    return days[month - 1] + (month > 2 && is_leap(year));
}

bool calendar_has(int year, int month, int day)
{
    return year >= 1 && month >= 1 && month <= 12 && day >= 1 &&
           day <= days_before(year, month + 1) - days_before(year, month);
}

int64_t calendar_midnight_us(int year, int month, int day)
{
    const int days_before_1970 = 719162;
    int past = year - 1;
    int days = past * 365 + past / 4 - past / 100 + past / 400 + days_before(year, month) + day - 1;
    return (days - days_before_1970) * DAY_US;
}
