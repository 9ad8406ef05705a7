/* Finds where in an indexed text a pattern's matches can be, from the index's exact counts.
 *
 * Every match of a branch passes each of that branch's cuts. From a cut, the planner walks the
 * backward automaton and the index's backward search together. Each string that it spells is a
 * range of suffixes, and a string that does not occur is dropped with all that would follow from
 * it. That is Sprint's rewriting of a pattern into long tokens, done only as far as the text bears
 * it out. A walk stops where checking the places would cost less than narrowing them, and the cut
 * that leaves fewest wins.
 */
#ifndef PITH_STORE_REGEX_PLAN_H
#define PITH_STORE_REGEX_PLAN_H

#include "runtime/pace.h"
#include "runtime/vector.h"
#include "store/regex/regex.h"
#include "store/text/csa.h"

struct plan_index {
    struct csa_search everything;
    pith_status (*prepend)(void *context, struct csa_search *search, pith_bytes bytes);
    /* A bit for each byte value that occurs. */
    pith_status (*alphabet)(void *context, const uint64_t **bits);
    void *context;
    char separator; /* what stands before ^ and after $ */
};

enum {
    PLAN_SUMMARY_BYTES = 160
};

/* Zeroed, it is empty. Each match that has a separator on both sides, however far off, holds one of
 * the places or starts just after it. */
struct regex_plan {
    bool is_usable;                  /* if not, there would be too many places, and none is given */
    VECTOR(struct csa_range) ranges; /* they may overlap */
    uint64_t place_count;
    uint64_t steps;                   /* through the index, to find them */
    char summary[PLAN_SUMMARY_BYTES]; /* the commonest tokens, if that was asked for */
};

struct plan_options {
    uint64_t most_places;
    bool summarises;
};

MUST_CHECK pith_status regex_plan(const struct regex *regex, const struct plan_index *index,
                                  struct plan_options options, const struct pace *pace,
                                  struct regex_plan *plan);

#endif
