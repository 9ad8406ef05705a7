/* A set of characters: a literal, a dot or a bracket expression. Classes and cases are those of the
 * C library's C.UTF-8 locale, whatever the process's own, so they agree with GNU grep's. */
#ifndef PITH_STORE_REGEX_CHAR_SET_H
#define PITH_STORE_REGEX_CHAR_SET_H

#include "runtime/arena.h"
#include "store/regex/chars.h"

struct char_range {
    uint32_t first;
    uint32_t last;
};

/* Zeroed, it is empty. */
struct char_set {
    uint64_t ascii[2];         /* whole, once it is finished */
    struct char_range *ranges; /* beyond ASCII; once it is finished, ascending and apart */
    size_t range_count;
    size_t range_capacity;
    unsigned classes; /* a bit for each named class */
    bool is_negated;
};

/* Call it before the rest. Errors: FAILED_PRECONDITION if the system lacks the locale. */
MUST_CHECK pith_status char_sets_prepare(void);

MUST_CHECK pith_status char_set_add(struct char_set *set, struct char_range range,
                                    struct arena *arena);
/* Adds the characters that differ from this one only in case. */
MUST_CHECK pith_status char_set_add_cases(struct char_set *set, uint32_t code, struct arena *arena);
/* "alpha", "digit" and so on. False if there is no such class. */
bool char_set_add_class(struct char_set *set, pith_bytes name, bool ignores_case);

void char_set_finish(struct char_set *set);

static inline bool ascii_has(const uint64_t ascii[2], uint32_t code)
{
    return (ascii[code / 64] >> code % 64 & 1) != 0;
}

bool char_set_has(const struct char_set *set, uint32_t code);

/* How many characters beyond ASCII it has, or UINT32_MAX if they are not simply listed. */
uint32_t char_set_wide_count(const struct char_set *set);
unsigned char_set_longest_bytes(const struct char_set *set);

/* A letter, a digit or an underscore. */
bool char_is_word(uint32_t code);

enum {
    LAST_CASED_CHAR = 0x1e943
};

#endif
