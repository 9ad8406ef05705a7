/* Printing the results of the text benchmark. */
#ifndef PITH_BENCH_TEXT_TABLE_H
#define PITH_BENCH_TEXT_TABLE_H

#include "bench/text/workload.h"

enum {
    TEXT_MOST_ROWS = 3
};

/* pith's row is the first. Any others are of peers that gave the same answers. */
struct text_table {
    uint64_t length;
    uint64_t sample_rate;
    uint64_t seed;
    const char *names[TEXT_MOST_ROWS];
    struct text_result results[TEXT_MOST_ROWS];
    size_t row_count;
};

void text_table_print(const struct text_table *table);
void text_table_print_json(const struct text_table *table);

#endif
