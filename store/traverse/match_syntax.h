/* The text of a path query, parsed (docs/graphs.md).
 *
 *     query     triple (" . " triple)*
 *     triple    end path end
 *     end       ?variable | id | "id"
 *     path      sequence ("|" sequence)*
 *     sequence  element ("/" element)*
 *     element   "^"* (type | "type" | "(" path ")") ("*" | "+" | "?" | "{" m "," n "}")*
 */
#ifndef PITH_STORE_TRAVERSE_MATCH_SYNTAX_H
#define PITH_STORE_TRAVERSE_MATCH_SYNTAX_H

#include "store/base/bytes.h"

#define NO_BOUND UINT32_MAX

enum path_kind {
    PATH_STEP, /* one edge, of any of the types */
    PATH_SEQUENCE,
    PATH_CHOICE,
    PATH_INVERSE,
    PATH_REPEAT,
};

struct path_syntax {
    enum path_kind kind;
    uint32_t step_count; /* with its repeats written out; from 1 to PITH_MAX_PATH_STEPS */
    uint32_t height;
    struct path_syntax *parts[2];
    uint32_t least;
    uint32_t most;
    pith_direction direction;
    pith_bytes *types;
    size_t type_count;
    size_t type_capacity;
};

struct match_end {
    bool is_variable;
    unsigned variable;
    pith_bytes id;
};

struct triple {
    struct match_end ends[2];
    struct path_syntax *path;
};

struct conjunction {
    struct triple triples[PITH_MAX_MATCH_TRIPLES];
    size_t triple_count;
    pith_bytes variables[PITH_MAX_MATCH_TRIPLES]; /* without the "?", in the order of first use */
    size_t variable_count;
};

/* The result is in the arena, and points into the text.
 * Errors: INVALID_ARGUMENT, which says what is wrong and where. */
MUST_CHECK pith_status match_parse(pith_bytes text, struct arena *arena,
                                   struct conjunction **conjunction);

/* The variable's number, or the count of them if there is none of that name. */
size_t conjunction_variable(const struct conjunction *conjunction, pith_bytes name);

#endif
