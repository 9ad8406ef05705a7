/* The regular expressions that are timed by default. */
#ifndef PITH_BENCH_REGEX_PATTERNS_H
#define PITH_BENCH_REGEX_PATTERNS_H

#include <stdbool.h>
#include <stddef.h>

struct pattern {
    const char *text;
    bool ignore_case;
    bool is_from_thesis; /* written for other data, so it is left out of the median */
};

extern const struct pattern patterns[];
extern const size_t pattern_count;

#endif
