/* An edge's timestamp. What a cell means can depend on the rest of its column, so a row has it in a
 * form that the file's rule settles afterwards. */
#ifndef PITH_STORE_INGEST_ROW_TIME_H
#define PITH_STORE_INGEST_ROW_TIME_H

#include <stdbool.h>
#include <stdint.h>

enum time_form {
    TIME_NONE = 0,
    TIME_SETTLED,   /* the value is the timestamp */
    TIME_INTEGER,   /* it is too, unless other cells have fractions of a second */
    TIME_AMBIGUOUS, /* a date whose day could be its month, packed by time_ambiguous */
};

struct row_time {
    enum time_form form;
    int64_t value;
};

/* Zeroed, it changes nothing. */
struct time_rule {
    bool integers_are_seconds;
    bool is_month_first;
    /* What the file had, to compare with other files. */
    bool has_integers;
    bool has_large_integers; /* too large to be seconds */
    bool has_dates;
};

/* The day and month are 1 to 12. `clock_us` is as in struct written_date. */
struct row_time time_ambiguous(int year, int month, int day, int64_t clock_us);

/* For a time that the file's reader gave, which has made sure that it fits. Any thread. */
int64_t time_settle(const struct time_rule *rule, struct row_time time);

#endif
