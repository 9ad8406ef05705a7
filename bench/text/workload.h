/* The queries and the timing of the text benchmark. pith and its peers run this same code. */
#ifndef PITH_BENCH_TEXT_WORKLOAD_H
#define PITH_BENCH_TEXT_WORKLOAD_H

#include <stddef.h>
#include <stdint.h>

#include "runtime/status.h"

enum {
    TEXT_PATTERN_BYTES = 12,
    TEXT_MOST_HITS = 1000, /* a pattern with more is not located */
    TEXT_SHORT_BYTES = 100,
    TEXT_LONG_BYTES = 4096, /* and the shortest text */
};

/* The columns of the table. All but the first are in nanoseconds, so less is always better. */
enum text_figure {
    TEXT_SIZE, /* over the text's */
    TEXT_BUILD,
    TEXT_COUNT,
    TEXT_LOCATE, /* for each hit, or 0 if every pattern had too many */
    TEXT_EXTRACT_SHORT,
    TEXT_EXTRACT_LONG,
    TEXT_FIGURE_COUNT,
};

struct text_result {
    double figures[TEXT_FIGURE_COUNT];
    uint64_t digest; /* of every count and offset, in order */
};

/* An index under test. Patterns have TEXT_PATTERN_BYTES. */
struct text_subject {
    void *self;
    /* Replaces what was built before. */
    pith_status (*build)(void *self, const char *text, size_t length);
    uint64_t (*size_bytes)(void *self);
    uint64_t (*count)(void *self, const char *pattern);
    /* Writes the offsets in the order of their suffixes, and returns how many there are. */
    uint64_t (*locate)(void *self, const char *pattern, uint32_t *offsets);
    void (*extract)(void *self, uint64_t offset, uint64_t length, char *out);
};

/* Each figure is a median of runs, each with fresh queries, asked one at a time. Fails if an answer
 * contradicts the text. */
MUST_CHECK pith_status text_measure(const struct text_subject *subject, const char *text,
                                    size_t length, uint64_t seed, struct text_result *result);

#endif
