/* Prints the rates of inserts as they come, one system after another. */
#ifndef PITH_BENCH_INSERT_TABLE_H
#define PITH_BENCH_INSERT_TABLE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "runtime/status.h"

enum {
    INSERT_PARTS = 10
};

struct insert_row {
    uint64_t tenth; /* from 1, or 0 for the whole run, which comes last */
    uint64_t edges;
    uint64_t elapsed_ns;
    uint64_t peak_bytes; /* resident, in the whole process */
    /* Only for the whole run: */
    uint64_t close_ns;
    uint64_t disk_bytes;
    uint64_t checked_lists;
};

/* Starts zeroed but for `json`. */
struct insert_table {
    bool json;
    double tenths_per_s[INSERT_PARTS];
    double first_system_per_s; /* pith's, when a peer follows it */
};

MUST_CHECK pith_status insert_table_add(struct insert_table *table, const char *system,
                                        const struct insert_row *row);

/* Adds the lines of JSON that insert_table_add printed in a peer. */
MUST_CHECK pith_status insert_table_read(struct insert_table *table, const char *system,
                                         FILE *lines);

#endif
