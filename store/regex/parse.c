/* POSIX extended syntax, with GNU's escapes and \d (docs/search.md). Each node is measured as it is
 * made, so a pattern past a limit is refused before anything is expanded. */
#include "runtime/memory.h"
#include "store/regex/syntax.h"

#define TEXT_OF(number) #number
#define LIMIT_TEXT(number) TEXT_OF(number)

enum {
    SHOWN_BYTES = 24
};

pith_status(parser_error)(const struct parser *parser, size_t at, const char *what)
{
    size_t position = 1;
    for (size_t i = 0; i < at; i++) {
        position += !is_continuation(parser->pattern.data[i]);
    }
    size_t end = word_min(at + SHOWN_BYTES, parser->pattern.size);
    while (end < parser->pattern.size && is_continuation(parser->pattern.data[end])) {
        end--;
    }
    return status_new(STATUS_INVALID_ARGUMENT, "at character %zu of the pattern ('%.*s'): %s",
                      position, (int)(end - at), parser->pattern.data + at, what);
}

static bool is_next(const struct parser *parser, const char *text)
{
    size_t size = strlen(text);
    return size <= parser->pattern.size - parser->at &&
           memcmp(parser->pattern.data + parser->at, text, size) == 0;
}

bool parser_take(struct parser *parser, const char *text)
{
    bool found = is_next(parser, text);
    parser->at += found ? strlen(text) : 0;
    return found;
}

uint32_t parser_next(struct parser *parser)
{
    struct sized_char next = char_at(parser->pattern, parser->at);
    parser->at += next.size;
    return next.code;
}

/* ---- Nodes ---- */

static pith_status make_node(struct parser *parser, enum node_kind kind, struct node **node)
{
    *node = arena_alloc(parser->arena, sizeof(**node));
    if (*node == NULL) {
        return status_no_memory();
    }
    **node = (struct node){kind, .states = 1};
    return STATUS_OK;
}

static pith_status check_size(const struct parser *parser, const struct node *node, size_t at)
{
    if (node->depth > 3 * PITH_MAX_PATTERN_DEPTH) {
        return parser_error(parser, at, "repeats are nested too deeply");
    }
    if (node->states > PITH_MAX_PATTERN_STATES) {
        return parser_error(
            parser, at, "the pattern grows past " LIMIT_TEXT(PITH_MAX_PATTERN_STATES) " states");
    }
    return STATUS_OK;
}

static pith_status add_child(struct parser *parser, struct node *parent, const struct node *child)
{
    parent->children = arena_extend(parser->arena, parent->children, parent->child_count,
                                    &parent->child_capacity, 1, sizeof(*parent->children));
    if (parent->children == NULL) {
        return status_no_memory();
    }
    parent->children[parent->child_count++] = child;
    parent->depth = (uint32_t)word_max(parent->depth, child->depth + 1);
    parent->states += child->states + (parent->kind == NODE_CHOICE);
    uint64_t before = parent->kind == NODE_SEQUENCE ? parent->longest_bytes : 0;
    parent->longest_bytes =
        word_max(parent->longest_bytes, word_min(before + child->longest_bytes, REGEX_UNBOUNDED));
    return STATUS_OK;
}

/* A sequence in a sequence, or a choice in a choice, gives up its own children. */
static pith_status add_flattened(struct parser *parser, struct node *parent,
                                 const struct node *child)
{
    if (child->kind != parent->kind) {
        return add_child(parser, parent, child);
    }
    for (size_t i = 0; i < child->child_count; i++) {
        TRY(add_child(parser, parent, child->children[i]));
    }
    return STATUS_OK;
}

static const struct node *simplest(const struct node *node)
{
    return node->child_count == 1 ? node->children[0] : node;
}

/* ---- Atoms ---- */

static pith_status parse_choice(struct parser *parser, const struct node **result);

static bool take_assertion(struct parser *parser, enum assertion *assertion)
{
    static const struct {
        const char *text;
        enum assertion assertion;
    } spellings[] = {
        {"^", AT_START},      {"$", AT_END},           {"\\`", AT_START},      {"\\'", AT_END},
        {"\\b", AT_BOUNDARY}, {"\\B", AT_NO_BOUNDARY}, {"\\<", AT_WORD_START}, {"\\>", AT_WORD_END},
    };
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        if (parser_take(parser, spellings[i].text)) {
            *assertion = spellings[i].assertion;
            return true;
        }
    }
    return false;
}

static pith_status parse_escape(struct parser *parser, struct char_set *set)
{
    size_t start = parser->at - 1;
    uint32_t code = parser_next(parser);
    set->is_negated = code == 'D' || code == 'S' || code == 'W';
    if (code == 'd' || code == 'D') {
        return char_set_add(set, (struct char_range){'0', '9'}, parser->arena);
    }
    if (code == 's' || code == 'S') {
        char_set_add_class(set, pith_string("space"), false);
        return STATUS_OK;
    }
    if (code == 'w' || code == 'W') {
        char_set_add_class(set, pith_string("alnum"), false);
        return char_set_add(set, (struct char_range){'_', '_'}, parser->arena);
    }
    if (code >= '1' && code <= '9') {
        return parser_error(parser, start, "back-references are not supported");
    }
    if (code == NO_CHAR || (code < ASCII_CHARS && code != '_' && char_is_word(code))) {
        return parser_error(parser, start, "there is no such escape");
    }
    return parser_add_range(parser, set, (struct char_range){code, code});
}

static pith_status parse_set(struct parser *parser, struct node *node)
{
    struct char_set *set = arena_alloc(parser->arena, sizeof(*set));
    if (set == NULL) {
        return status_no_memory();
    }
    *set = (struct char_set){0};
    uint32_t code = parser_next(parser);
    if (code == '.') {
        set->is_negated = true;
    } else if (code == '[') {
        TRY(parse_bracket(parser, set));
    } else if (code == '\\') {
        TRY(parse_escape(parser, set));
    } else {
        TRY(parser_add_range(parser, set, (struct char_range){code, code}));
    }
    char_set_finish(set);
    set->ascii[0] &= ~((uint64_t)parser->options.by_lines << '\n');
    node->set = set;
    node->longest_bytes = char_set_longest_bytes(set);
    return STATUS_OK;
}

/* NOLINTBEGIN(misc-no-recursion): the depth is bounded by PITH_MAX_PATTERN_DEPTH */
static pith_status parse_atom(struct parser *parser, const struct node **result)
{
    size_t start = parser->at;
    if (parser_take(parser, "(")) {
        if (++parser->open_groups > PITH_MAX_PATTERN_DEPTH) {
            return parser_error(
                parser, start,
                "more than " LIMIT_TEXT(PITH_MAX_PATTERN_DEPTH) " groups are nested");
        }
        TRY(parse_choice(parser, result));
        parser->open_groups--;
        return parser_take(parser, ")") ? STATUS_OK
                                        : parser_error(parser, start, "this group is never closed");
    }
    struct node *node;
    TRY(make_node(parser, NODE_ASSERTION, &node));
    *result = node;
    if (take_assertion(parser, &node->assertion)) {
        return STATUS_OK;
    }
    node->kind = NODE_SET;
    return parse_set(parser, node);
}

/* ---- Repeats ---- */

/* Leaves *number alone if there are no digits. A long one stops just past the limit. */
static bool take_number(struct parser *parser, uint32_t *number)
{
    size_t start = parser->at;
    uint64_t value = 0;
    for (uint32_t code; (code = char_at(parser->pattern, parser->at).code) >= '0' && code <= '9';
         parser->at++) {
        value = word_min(value * 10 + code - '0', PITH_MAX_PATTERN_REPEAT + 1);
    }
    *number = parser->at > start ? (uint32_t)value : *number;
    return parser->at > start;
}

/* A brace that starts no count is itself, as in GNU grep. */
static bool take_counts(struct parser *parser, uint32_t *least, uint32_t *most)
{
    size_t start = parser->at;
    *least = is_next(parser, "+");
    *most = is_next(parser, "?") ? 1 : ANY_NUMBER;
    if (parser_take(parser, "*") || parser_take(parser, "+") || parser_take(parser, "?")) {
        return true;
    }
    if (!parser_take(parser, "{")) {
        return false;
    }
    bool has_count = take_number(parser, least);
    if (parser_take(parser, ",")) {
        take_number(parser, most);
        has_count = true;
    } else {
        *most = *least;
    }
    if (has_count && parser_take(parser, "}")) {
        return true;
    }
    parser->at = start;
    return false;
}

static pith_status repeat(struct parser *parser, size_t at, uint32_t least, uint32_t most,
                          const struct node **result)
{
    uint64_t copies = most != ANY_NUMBER ? most : word_max(least, 1);
    if (word_max(least, copies) > PITH_MAX_PATTERN_REPEAT) {
        return parser_error(parser, at,
                            "a count may be at most " LIMIT_TEXT(PITH_MAX_PATTERN_REPEAT));
    }
    if (most < least) {
        return parser_error(parser, at, "the first count is above the second");
    }
    struct node *node;
    TRY(make_node(parser, NODE_REPEAT, &node));
    TRY(add_child(parser, node, *result));
    node->least = least;
    node->most = most;
    node->states = 2 + copies * (*result)->states + (copies - word_min(least, copies));
    node->longest_bytes = most == ANY_NUMBER
                              ? REGEX_UNBOUNDED
                              : word_min(copies * node->longest_bytes, REGEX_UNBOUNDED);
    *result = node;
    return check_size(parser, node, at);
}

/* Such as {} or {1,2,3}, once take_counts has passed it over. */
static bool is_at_bad_count(const struct parser *parser)
{
    size_t at = parser->at + 1;
    while (is_next(parser, "{") && at < parser->pattern.size &&
           (parser->pattern.data[at] == ',' ||
            (parser->pattern.data[at] >= '0' && parser->pattern.data[at] <= '9'))) {
        at++;
    }
    return is_next(parser, "{") && char_at(parser->pattern, at).code == '}';
}

static pith_status parse_piece(struct parser *parser, const struct node **result)
{
    uint32_t least;
    uint32_t most;
    size_t at = parser->at;
    if (take_counts(parser, &least, &most)) {
        return parser_error(parser, at, "there is nothing to repeat");
    }
    TRY(parse_atom(parser, result));
    for (at = parser->at; take_counts(parser, &least, &most); at = parser->at) {
        TRY(repeat(parser, at, least, most, result));
    }
    return is_at_bad_count(parser) ? parser_error(parser, at, "this count is malformed")
                                   : STATUS_OK;
}

/* ---- Sequences and choices ---- */

/* As in grep, each line of a pattern is a choice. */
static bool is_at_bar(const struct parser *parser)
{
    return is_next(parser, "|") ||
           (parser->options.by_lines && parser->open_groups == 0 && is_next(parser, "\n"));
}

static pith_status parse_sequence(struct parser *parser, const struct node **result)
{
    struct node *sequence;
    TRY(make_node(parser, NODE_SEQUENCE, &sequence));
    while (parser->at < parser->pattern.size && !is_at_bar(parser) &&
           !(parser->open_groups > 0 && is_next(parser, ")"))) {
        size_t start = parser->at;
        const struct node *piece;
        TRY(parse_piece(parser, &piece));
        TRY(add_flattened(parser, sequence, piece));
        TRY(check_size(parser, sequence, start));
    }
    *result = simplest(sequence);
    return STATUS_OK;
}

static pith_status parse_choice(struct parser *parser, const struct node **result)
{
    struct node *choice;
    TRY(make_node(parser, NODE_CHOICE, &choice));
    for (bool goes_on = true; goes_on; parser->at += goes_on) {
        size_t start = parser->at;
        const struct node *branch = NULL;
        TRY(parse_sequence(parser, &branch));
        TRY(add_flattened(parser, choice, branch));
        TRY(check_size(parser, choice, start));
        goes_on = is_at_bar(parser);
    }
    *result = simplest(choice);
    return STATUS_OK;
}
/* NOLINTEND(misc-no-recursion) */

pith_status parse_pattern(struct parser *parser, const struct node **root)
{
    return parse_choice(parser, root);
}
