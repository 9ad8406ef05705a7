/* Prints the results of `pith-bench regex`, as a table or as JSON Lines. */
#ifndef PITH_BENCH_REGEX_TABLE_H
#define PITH_BENCH_REGEX_TABLE_H

#include "bench/regex/patterns.h"
#include "runtime/vector.h"

enum regex_system {
    BY_GREP,
    BY_GREP_COUNT,
    BY_PITH,
    BY_RIPGREP,
    BY_BLACK_BOX,
    REGEX_SYSTEMS,
};

struct regex_result {
    const struct pattern *pattern;
    uint64_t matches;
    uint64_t ns[REGEX_SYSTEMS]; /* 0 if it was not run */
    uint64_t black_box_places;  /* UINT64_MAX if that plan cannot run the pattern */
};

/* Zeroed but for `json`, it is empty. */
struct regex_table {
    bool json;
    size_t row_count;
    VECTOR(double) selective_gains; /* ripgrep's time over pith's */
    double worst_to_grep;
    double worst_to_grep_count;
};

MUST_CHECK pith_status regex_table_add(struct regex_table *table,
                                       const struct regex_result *result);
void regex_table_print_summary(struct regex_table *table);
void regex_table_free(struct regex_table *table);

#endif
