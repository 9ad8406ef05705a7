/* A compiled regular expression. It never changes, so any number of threads may share one. Matchers
 * (store/regex/matcher.h) run it over text, and the planner (store/regex/plan.h) over an index. */
#ifndef PITH_STORE_REGEX_REGEX_H
#define PITH_STORE_REGEX_REGEX_H

#include "runtime/budget.h"
#include "store/pith.h"

#define REGEX_UNBOUNDED (UINT64_C(1) << 48)

struct regex_options {
    bool ignores_case;
    /* A match lies within a line, and ^ and $ are the line's ends. If not, they are the text's, and
     * a line break is a character like any other. */
    bool by_lines;
    struct budget *budget; /* optional: it and all that runs it count there, as a query's */
};

struct regex;

/* Errors: INVALID_ARGUMENT, with the position, for bad syntax or a pattern past a limit;
 * RESOURCE_EXHAUSTED. */
MUST_CHECK pith_status regex_compile(pith_bytes pattern, struct regex_options options,
                                     struct regex **regex);
/* NULL is allowed. */
void regex_free(struct regex *regex);

/* Of a match; REGEX_UNBOUNDED if there is no bound. */
uint64_t regex_longest_bytes(const struct regex *regex);

/* True for an ASCII byte that no match can hold. */
bool regex_is_barrier(const struct regex *regex, char byte);

#endif
