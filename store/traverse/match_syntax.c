#include "store/traverse/match_syntax.h"

#include <assert.h>

#include "runtime/memory.h"
#include "runtime/utf8.h"
#include "store/bits/word.h"

enum {
    MOST_PARENTHESES = 50,
    GREATEST_HEIGHT = PITH_MAX_PATH_STEPS + 2 * MOST_PARENTHESES,
    THE_END = -1,
};

struct parser {
    pith_bytes text;
    size_t at;
    unsigned depth;
    struct arena *arena;
    struct conjunction *conjunction;
};

static pith_status refuse(const struct parser *parser, const char *what)
{
    pith_bytes rest = {parser->text.data + parser->at, parser->text.size - parser->at};
    if (rest.size == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "at the end of the query, %s", what);
    }
    return status_new(STATUS_INVALID_ARGUMENT, "at byte %zu of the query, '%.*s', %s", parser->at,
                      (int)word_min(rest.size, 20), rest.data, what);
}

#ifdef __clang_analyzer__
#define refuse(...) status_as_failure(refuse(__VA_ARGS__))
#endif

/* ---- Words ---- */

static int peek(const struct parser *parser)
{
    return parser->at < parser->text.size ? (unsigned char)parser->text.data[parser->at] : THE_END;
}

static bool is_among(int byte, const char *set)
{
    return byte > 0 && strchr(set, byte) != NULL;
}

static bool is_blank(int byte)
{
    return is_among(byte, " \t\r\n");
}

static bool take(struct parser *parser, char wanted)
{
    bool is_there = peek(parser) == wanted;
    parser->at += is_there;
    return is_there;
}

static void skip_blanks(struct parser *parser)
{
    while (is_blank(peek(parser))) {
        parser->at++;
    }
}

/* Takes the blanks before it only if it is there. */
static bool take_after_blanks(struct parser *parser, char wanted)
{
    size_t before = parser->at;
    skip_blanks(parser);
    if (take(parser, wanted)) {
        return true;
    }
    parser->at = before;
    return false;
}

static pith_bytes take_word(struct parser *parser, const char *enders)
{
    size_t start = parser->at;
    while (peek(parser) != THE_END && !is_blank(peek(parser)) && !is_among(peek(parser), enders)) {
        parser->at++;
    }
    return (pith_bytes){parser->text.data + start, parser->at - start};
}

/* After the opening quote. */
static pith_status take_quoted(struct parser *parser, pith_bytes *word)
{
    size_t start = parser->at;
    while (!take(parser, '"')) {
        if (take(parser, '\\') && !is_among(peek(parser), "\"\\")) {
            return refuse(parser, "a backslash must be followed by a quote or a backslash");
        }
        if (peek(parser) == THE_END) {
            return refuse(parser, "a quote is not closed");
        }
        parser->at++;
    }
    char *copy = arena_alloc(parser->arena, parser->at - start);
    if (copy == NULL) {
        return status_no_memory();
    }
    size_t size = 0;
    for (size_t at = start; at + 1 < parser->at; at++) {
        at += parser->text.data[at] == '\\';
        copy[size++] = parser->text.data[at];
    }
    *word = (pith_bytes){copy, size};
    return STATUS_OK;
}

/* ---- Paths ---- */

static pith_status make(struct parser *parser, struct path_syntax node, uint64_t step_count,
                        struct path_syntax **path)
{
    for (size_t i = 0; i < 2 && node.parts[i] != NULL; i++) {
        node.height = (uint32_t)word_max(node.height, node.parts[i]->height + 1);
    }
    if (step_count > PITH_MAX_PATH_STEPS) {
        return refuse(parser, "the path has more than 256 steps once its repeats are written out");
    }
    if (node.height > GREATEST_HEIGHT) {
        return refuse(parser, "the path is nested too deeply");
    }
    static_assert(PITH_MAX_PATH_STEPS == 256, "the message says so");
    node.step_count = (uint32_t)step_count;
    *path = (struct path_syntax *)arena_copy(parser->arena, &node, sizeof(node));
    return *path != NULL ? STATUS_OK : status_no_memory();
}

static pith_status add_types(struct parser *parser, struct path_syntax *step,
                             const pith_bytes *types, size_t count)
{
    if (step->type_count + count > PITH_MAX_TERMS) {
        return refuse(parser, "there are too many types to choose from");
    }
    step->types = arena_extend(parser->arena, step->types, step->type_count, &step->type_capacity,
                               count, sizeof(*types));
    if (step->types == NULL) {
        return status_no_memory();
    }
    memcpy(step->types + step->type_count, types, count * sizeof(*types));
    step->type_count += count;
    return STATUS_OK;
}

static pith_status parse_path(struct parser *parser, struct path_syntax **path);

static pith_status parse_primary(struct parser *parser, struct path_syntax **path)
{
    if (take(parser, '(')) {
        if (++parser->depth > MOST_PARENTHESES) {
            return refuse(parser, "the parentheses are nested too deeply");
        }
        TRY(parse_path(parser, path));
        parser->depth--;
        skip_blanks(parser);
        return take(parser, ')') ? STATUS_OK : refuse(parser, "a ')' is missing");
    }
    if (is_among(peek(parser), "!<")) {
        return refuse(parser, "a type that begins so must be quoted");
    }
    pith_bytes type;
    if (take(parser, '"')) {
        TRY(take_quoted(parser, &type));
    } else if ((type = take_word(parser, "/|^*+?(){}\"")).size == 0) {
        return refuse(parser, "an edge type is missing");
    }
    TRY(make(parser, (struct path_syntax){.kind = PATH_STEP}, 1, path));
    return add_types(parser, *path, &type, 1);
}

/* Leaves *count as it is if there are no digits. */
static void take_count(struct parser *parser, uint32_t *count)
{
    skip_blanks(parser);
    for (uint32_t value = 0; is_among(peek(parser), "0123456789"); parser->at++) {
        value = (uint32_t)word_min(value * 10 + (uint32_t)(peek(parser) - '0'), UINT16_MAX);
        *count = value;
    }
    skip_blanks(parser);
}

/* After the opening brace. */
static pith_status parse_bounds(struct parser *parser, struct path_syntax *repeat)
{
    uint32_t least = NO_BOUND;
    take_count(parser, &least);
    if (take(parser, ',')) {
        take_count(parser, &repeat->most);
    } else {
        repeat->most = least;
    }
    if ((least == NO_BOUND && repeat->most == NO_BOUND) || !take(parser, '}')) {
        return refuse(parser, "a repeat must be like {2}, {2,4}, {2,} or {,4}");
    }
    repeat->least = least != NO_BOUND ? least : 0;
    return repeat->least <= repeat->most
               ? STATUS_OK
               : refuse(parser, "a repeat's bounds are in the wrong order");
}

static pith_status parse_repeats(struct parser *parser, struct path_syntax **path)
{
    while (is_among(peek(parser), "*+?{")) {
        int mark = peek(parser);
        parser->at++;
        struct path_syntax repeat = {PATH_REPEAT, .parts = {*path}, .least = mark == '+',
                                     .most = mark == '?' ? 1 : NO_BOUND};
        TRY(mark == '{' ? parse_bounds(parser, &repeat) : STATUS_OK);
        uint64_t copies = word_max(repeat.most != NO_BOUND ? repeat.most : repeat.least, 1);
        TRY(make(parser, repeat, copies * (*path)->step_count, path));
    }
    return STATUS_OK;
}

static pith_status parse_element(struct parser *parser, struct path_syntax **path)
{
    bool is_inverse = false;
    while (take_after_blanks(parser, '^')) {
        is_inverse = !is_inverse;
    }
    skip_blanks(parser);
    TRY(parse_primary(parser, path));
    if (is_inverse && (*path)->kind == PATH_STEP) {
        (*path)->direction = (*path)->direction == PITH_OUT ? PITH_IN : PITH_OUT;
    } else if (is_inverse) {
        TRY(make(parser, (struct path_syntax){PATH_INVERSE, .parts = {*path}}, (*path)->step_count,
                 path));
    }
    return parse_repeats(parser, path);
}

static pith_status join(struct parser *parser, enum path_kind kind, struct path_syntax *next,
                        struct path_syntax **path)
{
    struct path_syntax *first = *path;
    assert(first != NULL && next != NULL);
    if (kind == PATH_CHOICE && first->kind == PATH_STEP && next->kind == PATH_STEP &&
        first->direction == next->direction) {
        return add_types(parser, first, next->types, next->type_count);
    }
    return make(parser, (struct path_syntax){kind, .parts = {first, next}},
                first->step_count + next->step_count, path);
}

static pith_status parse_sequence(struct parser *parser, struct path_syntax **path)
{
    TRY(parse_element(parser, path));
    while (take_after_blanks(parser, '/')) {
        struct path_syntax *next;
        TRY(parse_element(parser, &next));
        TRY(join(parser, PATH_SEQUENCE, next, path));
    }
    return STATUS_OK;
}

static pith_status parse_path(struct parser *parser, struct path_syntax **path)
{
    TRY(parse_sequence(parser, path));
    while (take_after_blanks(parser, '|')) {
        struct path_syntax *next;
        TRY(parse_sequence(parser, &next));
        TRY(join(parser, PATH_CHOICE, next, path));
    }
    return STATUS_OK;
}

/* ---- Triples ---- */

size_t conjunction_variable(const struct conjunction *conjunction, pith_bytes name)
{
    size_t index = 0;
    while (index < conjunction->variable_count &&
           !bytes_equal(conjunction->variables[index], name)) {
        index++;
    }
    return index;
}

static pith_status parse_variable(struct parser *parser, struct match_end *end)
{
    struct conjunction *conjunction = parser->conjunction;
    size_t start = parser->at;
    while (peek(parser) >= 0x80 || is_among(peek(parser), "_0123456789") ||
           ((peek(parser) | 0x20) >= 'a' && (peek(parser) | 0x20) <= 'z')) {
        parser->at++;
    }
    pith_bytes name = {parser->text.data + start, parser->at - start};
    if (name.size == 0) {
        return refuse(parser, "a variable needs a name of letters, digits and '_'");
    }
    size_t index = conjunction_variable(conjunction, name);
    if (index == COUNT_OF(conjunction->variables)) {
        return refuse(parser, "there are too many variables");
    }
    conjunction->variables[index] = name;
    conjunction->variable_count += index == conjunction->variable_count;
    *end = (struct match_end){true, .variable = (unsigned)index};
    return STATUS_OK;
}

static pith_status require_blank(struct parser *parser)
{
    bool is_there = is_blank(peek(parser)) || peek(parser) == THE_END;
    return is_there ? STATUS_OK
                    : refuse(parser, "a blank must come between an end and a path or a '.'");
}

static pith_status parse_end(struct parser *parser, struct match_end *end)
{
    *end = (struct match_end){0};
    skip_blanks(parser);
    if (take(parser, '?')) {
        TRY(parse_variable(parser, end));
    } else if (take(parser, '"')) {
        TRY(take_quoted(parser, &end->id));
    } else {
        end->id = take_word(parser, "");
        if (end->id.size == 0 || bytes_equal(end->id, pith_string("."))) {
            parser->at -= end->id.size;
            return refuse(parser, "an id or a ?variable is missing");
        }
    }
    return require_blank(parser);
}

static pith_status parse_triples(struct parser *parser)
{
    struct conjunction *conjunction = parser->conjunction;
    do {
        if (conjunction->triple_count == COUNT_OF(conjunction->triples)) {
            return refuse(parser, "there are too many triples");
        }
        struct triple *triple = &conjunction->triples[conjunction->triple_count++];
        TRY(parse_end(parser, &triple->ends[0]));
        TRY(parse_path(parser, &triple->path));
        TRY(require_blank(parser));
        TRY(parse_end(parser, &triple->ends[1]));
        skip_blanks(parser);
        if (peek(parser) != THE_END && !take(parser, '.')) {
            return refuse(parser, "triples must be joined by ' . '");
        }
        TRY(require_blank(parser));
        skip_blanks(parser);
    } while (peek(parser) != THE_END);
    return STATUS_OK;
}

pith_status match_parse(pith_bytes text, struct arena *arena, struct conjunction **conjunction)
{
    if (text.size == 0 || text.size > PITH_MAX_MATCH_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT, "a query must have 1 to %d bytes",
                          PITH_MAX_MATCH_BYTES);
    }
    if (!utf8_is_valid(text.data, text.size)) {
        return status_new(STATUS_INVALID_ARGUMENT, "the query is not UTF-8");
    }
    *conjunction = arena_alloc(arena, sizeof(**conjunction));
    if (*conjunction == NULL) {
        return status_no_memory();
    }
    (*conjunction)->triple_count = (*conjunction)->variable_count = 0;
    return parse_triples(&(struct parser){text, .arena = arena, *conjunction});
}
