/* Prints the measurements of one workload as they come, and checks that their answers agree. */
#ifndef PITH_BENCH_REPORT_H
#define PITH_BENCH_REPORT_H

#include "bench/measure.h"

/* Starts zeroed but for the first two. */
struct report {
    const char *workload;
    bool json;
    size_t count;
    struct measurement first;
};

/* Errors: INTERNAL, after printing it, if its answers differ from those of the first. */
MUST_CHECK pith_status report_add(struct report *report, const struct measurement *measurement);

/* Reads back a line of JSON that report_add printed. */
bool report_parse(const char *line, struct measurement *measurement);

#endif
