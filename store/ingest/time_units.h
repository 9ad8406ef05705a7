/* Keeps the timestamps of one edge type in one unit, however many files they come from. */
#ifndef PITH_STORE_INGEST_TIME_UNITS_H
#define PITH_STORE_INGEST_TIME_UNITS_H

#include "runtime/status.h"
#include "store/ingest/row_time.h"
#include "store/pith.h"

/* A file in which the type has timestamps written in each way, or NULL. Starts zeroed. */
struct time_units {
    const char *integers;
    const char *large_integers;
    const char *fractions; /* if there is one, all the type's integers are seconds */
    const char *dates;
};

/* Takes in one more file. Errors: INVALID_ARGUMENT for a mix that one file could not have either.
 */
MUST_CHECK pith_status time_units_add(struct time_units *units, pith_bytes type, const char *path,
                                      const struct time_rule *rule);

#endif
