/* Bracket expressions, such as [^a-z[:digit:]_]. As in POSIX, a backslash in one is itself. */
#include "store/regex/syntax.h"

enum {
    /* Finding other cases takes a look at each character, which bounds how long parsing takes. */
    MOST_FOLDED_CHARS = 2 * LAST_CASED_CHAR
};

pith_status parser_add_range(struct parser *parser, struct char_set *set, struct char_range range)
{
    TRY(char_set_add(set, range, parser->arena));
    uint64_t last = parser->options.ignores_case ? word_min(range.last, LAST_CASED_CHAR) : 0;
    for (uint32_t code = range.first; code <= last; code++) {
        if (++parser->folded_chars > MOST_FOLDED_CHARS) {
            return parser_error(parser, parser->at, "the ranges are too wide to ignore case in");
        }
        TRY(char_set_add_cases(set, code, parser->arena));
    }
    return STATUS_OK;
}

/* What stands between "[:" and ":]", or the like. */
static pith_status take_name(struct parser *parser, const char *closing, pith_bytes *name)
{
    const char *start = parser->pattern.data + parser->at;
    size_t left = parser->pattern.size - parser->at;
    const char *end = left > 0 ? memmem(start + 1, left - 1, closing, 2) : NULL;
    if (end == NULL) {
        return parser_error(parser, parser->at - 2, "this bracket is never closed");
    }
    *name = (pith_bytes){start, (size_t)(end - start)};
    parser->at += name->size + 2;
    return STATUS_OK;
}

static pith_status take_char(struct parser *parser, uint32_t *code)
{
    size_t start = parser->at;
    const char *closing = parser_take(parser, "[.")   ? ".]"
                          : parser_take(parser, "[=") ? "=]"
                                                      : NULL;
    if (closing == NULL) {
        *code = parser_next(parser);
        return STATUS_OK;
    }
    pith_bytes name;
    TRY(take_name(parser, closing, &name));
    *code = char_at(name, 0).code;
    return char_at(name, 0).size == name.size
               ? STATUS_OK
               : parser_error(parser, start, "only one character may stand here");
}

static bool starts_range(const struct parser *parser)
{
    const char *next = parser->pattern.data + parser->at;
    return parser->pattern.size - parser->at >= 2 && next[0] == '-' && next[1] != ']';
}

static pith_status parse_member(struct parser *parser, struct char_set *set)
{
    size_t start = parser->at;
    if (parser_take(parser, "[:")) {
        pith_bytes name;
        TRY(take_name(parser, ":]", &name));
        bool is_known = char_set_add_class(set, name, parser->options.ignores_case);
        return is_known ? STATUS_OK : parser_error(parser, start, "there is no such class");
    }
    struct char_range range;
    TRY(take_char(parser, &range.first));
    range.last = range.first;
    if (starts_range(parser)) {
        parser->at++;
        if (parser_take(parser, "[:")) {
            return parser_error(parser, start, "a range cannot end with a class");
        }
        TRY(take_char(parser, &range.last));
    }
    if (range.last < range.first) {
        return parser_error(parser, start, "this range ends before it starts");
    }
    return parser_add_range(parser, set, range);
}

pith_status parse_bracket(struct parser *parser, struct char_set *set)
{
    size_t opening = parser->at - 1;
    set->is_negated = parser_take(parser, "^");
    size_t first = parser->at;
    do {
        if (parser->at == parser->pattern.size) {
            return parser_error(parser, opening, "this bracket is never closed");
        }
        if (parser->at > first && starts_range(parser)) {
            return parser_error(parser, parser->at, "a range has no start; put a plain - last");
        }
        TRY(parse_member(parser, set));
    } while (!parser_take(parser, "]"));
    const char *inside = parser->pattern.data + first;
    size_t size = parser->at - 1 - first;
    if (size > 2 && inside[0] == ':' && inside[size - 1] == ':') {
        return parser_error(parser, opening,
                            "a class needs two pairs of brackets, as in [[:space:]]");
    }
    return STATUS_OK;
}
