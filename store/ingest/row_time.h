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
    TIME_AMBIGUOUS, /* microseconds, with the day read first; it could be the month */
};

struct row_time {
    enum time_form form;
    int64_t value;
};

/* Zeroed, it changes nothing. */
struct time_rule {
    bool integers_are_seconds;
    bool is_month_first;
};

/* For a time that the file's reader gave, which has made sure that it fits. Any thread. */
int64_t time_settle(const struct time_rule *rule, struct row_time time);

#endif
