/* Prints the measurements of one workload as they come, and checks that their answers agree. */
#ifndef PITH_BENCH_REPORT_H
#define PITH_BENCH_REPORT_H

#include <stdio.h>

#include "bench/measure.h"

/* Starts zeroed but for the first three.
 *
 * What is read depends on the order of the writes before it. So if there are `writes`, only runs
 * with one caller are compared: in the state that they leave, and in their answers if their batches
 * are of one size. */
struct report {
    const char *workload;
    bool json;
    bool writes;
    size_t count;
    struct measurement firsts[2]; /* to be compared: unbatched, and batched with writes */
};

/* Errors: INTERNAL, after printing it, if it differs from an earlier one. */
MUST_CHECK pith_status report_add(struct report *report, const struct measurement *measurement);

/* The halves of report_add, for a measurement of other operations than the rest. */
MUST_CHECK pith_status report_print(struct report *report, const struct measurement *measurement);
MUST_CHECK pith_status report_compare_answers(const struct measurement *first,
                                              const struct measurement *measurement);

/* Adds to a struct report the lines of JSON that report_add printed in a peer. */
MUST_CHECK pith_status report_read(void *report, FILE *lines);

/* Finds a member in one of the benchmarks' own lines of JSON. */
bool report_parse_number(const char *line, const char *name, int base, uint64_t *number);

/* Shows the lines so far. */
MUST_CHECK pith_status report_flush(void);

#endif
