/* Following a program's empty steps. Private to store/regex. */
#ifndef PITH_STORE_REGEX_NFA_H
#define PITH_STORE_REGEX_NFA_H

#include "store/regex/program.h"

/* What an assertion needs to know of a character. */
enum side {
    SIDE_EDGE,
    SIDE_WORD,
    SIDE_OTHER,
    SIDE_UNKNOWN, /* every assertion holds, but that of a start, which is only noted */
};

enum side side_of(const struct regex *regex, uint32_t code);

/* The states that can be reached at one place in a text, without reading on. */
struct closure {
    const struct program *program;
    enum side left;
    enum side right;
    state_id *sets; /* those that read a character, in the order found */
    size_t set_count;
    bool has_match;
    bool needs_start;
    uint64_t work; /* states visited, in all */

    state_id *stack;
    uint32_t *visits; /* by state: the last round that reached it */
    uint32_t round;
};

MUST_CHECK pith_status closure_open(struct closure *closure, const struct program *program);
void closure_close(struct closure *closure);

/* Empties it, for a place between the side that has been read and the side that is next. */
void closure_begin(struct closure *closure, enum side read, enum side next);
void closure_add(struct closure *closure, state_id state);

#endif
