/* What a search asks for, and how it is found in plain bytes. */
#ifndef PITH_STORE_SHARD_TEXT_BOUNDS_H
#define PITH_STORE_SHARD_TEXT_BOUNDS_H

#include "store/base/bytes.h"
#include "store/bits/word.h"

/* The places where the text is not below `low`, and its first high.size bytes are not above `high`.
 * With the same string for both, those are its occurrences. */
struct text_bounds {
    pith_bytes low;
    pith_bytes high;
    bool is_string;
};

/* Goes through one text. Zeroed, it is at the start; `at` may then be set. */
struct bounds_scan {
    uint64_t at;     /* the first place not yet looked at */
    uint64_t last;   /* the last that was found, plus one */
    uint64_t period; /* of the string, once two places that overlap by half have shown it */
};

/* Finds the next place before `end`, or moves on to `end` and returns false. The text is taken to
 * stop where its bytes do. For a string, all the calls together take linear time. */
bool text_bounds_next(const struct text_bounds *bounds, pith_bytes text, uint64_t end,
                      struct bounds_scan *scan, uint64_t *place);

#endif
