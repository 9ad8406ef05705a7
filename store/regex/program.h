/* What a pattern compiles to: Thompson's automaton over characters, once for reading forward and
 * once for reading backward. Private to store/regex. */
#ifndef PITH_STORE_REGEX_PROGRAM_H
#define PITH_STORE_REGEX_PROGRAM_H

#include <assert.h>

#include "runtime/vector.h"
#include "store/regex/syntax.h"

typedef uint16_t state_id;

static_assert(PITH_MAX_PATTERN_STATES < UINT16_MAX, "a state has a short number");

enum state_kind {
    STATE_MATCH,
    STATE_SET,
    STATE_ASSERTION,
    STATE_SPLIT,
};

struct state {
    uint8_t kind;
    uint8_t assertion;
    state_id next;
    state_id other; /* of a split */
    const struct char_set *set;
};

struct program {
    struct state *states; /* the first is the match */
    size_t count;
    state_id entry;
    bool is_backward;
};

/* A place in a branch of the pattern, which every match of that branch passes. */
struct cut {
    uint32_t branch;
    state_id entry;         /* into the backward program, for what lies before the place */
    bool is_at_end;         /* of the line */
    uint32_t literal_count; /* of the plain characters just before it */
};

struct regex {
    struct arena arena;
    struct regex_options options;
    uint64_t charged_bytes;
    struct program forward;
    struct program backward;
    uint64_t longest_bytes;
    bool has_assertions;
    uint64_t used_ascii[2];

    /* ASCII characters that the pattern cannot tell apart share a column of a DFA's table. */
    uint8_t columns[ASCII_CHARS];
    unsigned column_count;

    VECTOR(struct cut) cuts; /* by branch; each has at least one */
};

#endif
