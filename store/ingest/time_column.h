/* Reads a column of timestamps: integers, seconds with fractions, or dates. The whole column
 * decides the unit of its integers and the order of day and month. */
#ifndef PITH_STORE_INGEST_TIME_COLUMN_H
#define PITH_STORE_INGEST_TIME_COLUMN_H

#include "runtime/status.h"
#include "store/ingest/row_time.h"
#include "store/pith.h"

/* What a cell shows about its column. */
enum time_sign {
    TIME_SIGN_NONE,
    TIME_SIGN_INTEGER,
    TIME_SIGN_LARGE_INTEGER, /* too large to be seconds */
    TIME_SIGN_FRACTION,
    TIME_SIGN_DATE,
    TIME_SIGN_DAY_FIRST,
    TIME_SIGN_MONTH_FIRST,
    TIME_SIGN_EITHER_FIRST,
    TIME_SIGN_COUNT,
};

/* Starts zeroed but for `order`. */
struct time_column {
    pith_date_order order;
    uint64_t first_line[TIME_SIGN_COUNT]; /* that showed each sign, or 0 */
};

/* Reads a cell, and notes it in the column. A blank one is TIME_NONE. Lines count from 1.
 * Errors: INVALID_ARGUMENT if it is no timestamp, which leaves the column as it was. */
MUST_CHECK pith_status time_column_read(struct time_column *column, pith_bytes cell, uint64_t line,
                                        struct row_time *time);

/* The two halves of time_column_read. The first is for any thread. */
MUST_CHECK pith_status time_cell_parse(pith_bytes cell, pith_date_order order,
                                       struct row_time *time, enum time_sign *sign);

static inline void time_column_note(struct time_column *column, enum time_sign sign, uint64_t line)
{
    if (column->first_line[sign] == 0) {
        column->first_line[sign] = line;
    }
}

/* After the last cell. Errors: INVALID_ARGUMENT if the cells disagree or leave the order of day and
 * month open; only then is *line set. */
MUST_CHECK pith_status time_column_finish(const struct time_column *column, struct time_rule *rule,
                                          uint64_t *line);

/* "timestamp", with how it was converted if it was. A static string. */
const char *time_column_name(const struct time_column *column);

#endif
