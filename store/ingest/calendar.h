/* Dates as people write them, in the proleptic Gregorian calendar. */
#ifndef PITH_STORE_INGEST_CALENDAR_H
#define PITH_STORE_INGEST_CALENDAR_H

#include "store/pith.h"

#define SECOND_US INT64_C(1000000)
#define DAY_US (86400 * SECOND_US)

struct written_date {
    int year;
    int month;
    int day;
    bool may_swap;    /* two numbers came before the year, and the first was taken as the day */
    int64_t clock_us; /* from the date's midnight in UTC: more than -1 day, and less than 2 */
};

/* False if it is not written as a date. Whether the day exists is for calendar_has to say. */
bool calendar_parse(pith_bytes text, struct written_date *date);

bool calendar_has(int year, int month, int day);

/* Since 1970, for a day that exists. */
int64_t calendar_midnight_us(int year, int month, int day);

#endif
