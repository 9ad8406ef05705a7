/* An ambiguous time keeps its date and its clock apart, since a zone can move it to another day:
 *
 *     year (14 bits) | month (4) | day (4) | clock_us + DAY_US (38) */
#include "store/ingest/row_time.h"

#include "store/ingest/calendar.h"

enum {
    CLOCK_BITS = 38
};

struct row_time time_ambiguous(int year, int month, int day, int64_t clock_us)
{
    int64_t date = year << 8 | month << 4 | day;
    return (struct row_time){TIME_AMBIGUOUS, date << CLOCK_BITS | (clock_us + DAY_US)};
}

int64_t time_settle(const struct time_rule *rule, struct row_time time)
{
    if (time.form != TIME_AMBIGUOUS) {
        return time.form == TIME_INTEGER && rule->integers_are_seconds ? time.value * SECOND_US
                                                                       : time.value;
    }
    int date = (int)(time.value >> CLOCK_BITS);
    int first = date & 15;
    int second = date >> 4 & 15;
    int64_t clock_us = (time.value & ((INT64_C(1) << CLOCK_BITS) - 1)) - DAY_US;
    return clock_us + (rule->is_month_first ? calendar_midnight_us(date >> 8, first, second)
                                            : calendar_midnight_us(date >> 8, second, first));
}
