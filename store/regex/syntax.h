/* A pattern as a tree, and the parser that makes one. For store/regex and its benchmark. */
#ifndef PITH_STORE_REGEX_SYNTAX_H
#define PITH_STORE_REGEX_SYNTAX_H

#include "store/regex/char_set.h"
#include "store/regex/regex.h"

enum node_kind {
    NODE_SET,
    NODE_ASSERTION,
    NODE_SEQUENCE, /* of none, it matches the empty string */
    NODE_CHOICE,
    NODE_REPEAT,
};

enum assertion {
    AT_START,
    AT_END,
    AT_BOUNDARY,
    AT_NO_BOUNDARY,
    AT_WORD_START,
    AT_WORD_END,
};

#define ANY_NUMBER UINT32_MAX

struct node {
    enum node_kind kind;
    enum assertion assertion;
    const struct char_set *set;
    const struct node **children; /* one, for a repeat */
    size_t child_count;
    size_t child_capacity;
    uint32_t least;
    uint32_t most;

    uint32_t depth;
    uint64_t states;        /* at least what it compiles to */
    uint64_t longest_bytes; /* of a match, or REGEX_UNBOUNDED */
};

struct parser {
    pith_bytes pattern;
    size_t at;
    struct regex_options options;
    struct arena *arena;
    unsigned open_groups;
    uint64_t folded_chars;
};

/* The pattern is UTF-8. Errors: INVALID_ARGUMENT, with the position. */
MUST_CHECK pith_status parse_pattern(struct parser *parser, const struct node **root);

/* ---- Between the parser's files ---- */

MUST_CHECK NEVER_NULL pith_status parser_error(const struct parser *parser, size_t at,
                                               const char *what);
#ifdef __clang_analyzer__
#define parser_error(...) status_as_failure(parser_error(__VA_ARGS__))
#endif

/* Takes the next characters, if they are these. */
bool parser_take(struct parser *parser, const char *text);
uint32_t parser_next(struct parser *parser);

/* With its other cases, if the options ask for them. */
MUST_CHECK pith_status parser_add_range(struct parser *parser, struct char_set *set,
                                        struct char_range range);

/* After the opening bracket. It does not finish the set. */
MUST_CHECK pith_status parse_bracket(struct parser *parser, struct char_set *set);

#endif
