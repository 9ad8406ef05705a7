/* The command line that graph-search and records share. */
#ifndef PITH_BENCH_SEARCH_SETTINGS_H
#define PITH_BENCH_SEARCH_SETTINGS_H

#include "bench/modes.h"

struct search_settings {
    struct modes modes;
    const char *only;
    const char *property;
    uint64_t operations;
    uint64_t seed;
    bool list;
    bool json;
    bool helped; /* the help was printed, and there is nothing more to do */
};

/* --by and --scratch are options only `for_records`. Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status search_settings_parse(const char *help, bool for_records, int argc,
                                             char **argv, struct search_settings *settings);

#endif
