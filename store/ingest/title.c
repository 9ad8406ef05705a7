#include "store/ingest/title.h"

#include "runtime/memory.h"
#include "store/ingest/spelling.h"

struct keyword {
    const char *word;
    enum column_role role;
};

static enum column_role look_up(pith_bytes word, const struct keyword *keywords, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (spelling_is(word, keywords[i].word)) {
            return keywords[i].role;
        }
    }
    return ROLE_PROPERTY;
}

/* Cuts off a last part in these brackets, and returns what is inside them. */
static pith_bytes cut_brackets(pith_bytes *text, char open, char close)
{
    const char *start = text->size > 0 && text->data[text->size - 1] == close
                            ? memrchr(text->data, open, text->size)
                            : NULL;
    if (start == NULL) {
        return (pith_bytes){"", 0};
    }
    size_t kept = (size_t)(start - text->data);
    pith_bytes inside = {start + 1, text->size - kept - 2};
    *text = spelling_trim((pith_bytes){text->data, kept});
    return spelling_trim(inside);
}

static bool has_lower_case(pith_bytes word)
{
    for (size_t i = 0; i < word.size; i++) {
        if (word.data[i] >= 'a' && word.data[i] <= 'z') {
            return true;
        }
    }
    return false;
}

static bool declare_foreign(pith_bytes word, struct title *title)
{
    static const struct {
        const char *word;
        pith_type type;
        bool is_date;
    } types[] = {
        {"byte", PITH_INT, false},        {"short", PITH_INT, false},
        {"char", PITH_STRING, false},     {"point", PITH_STRING, false},
        {"time", PITH_STRING, false},     {"localtime", PITH_STRING, false},
        {"duration", PITH_STRING, false}, {"date", PITH_STRING, true},
        {"datetime", PITH_STRING, true},  {"localdatetime", PITH_STRING, true},
    };
    bool is_list = spelling_ends_with(word, "[]");
    word.size -= is_list ? 2 : 0;
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (spelling_is(word, types[i].word)) {
            title->declared =
                (struct column_type){.declared = true, .type = types[i].type, .is_list = is_list};
            title->is_date = types[i].is_date && !is_list;
            return true;
        }
    }
    return false;
}

/* NAME:SUFFIX, then perhaps (Space) or Neptune's (single), and neo4j's {options}. */
static bool parse_suffixed(pith_bytes text, bool is_foreign, struct title *title)
{
    static const struct keyword keywords[] = {
        {"id", ROLE_ID},           {"start_id", ROLE_SRC},        {"end_id", ROLE_DST},
        {"label", ROLE_LABELS},    {"type", ROLE_TYPE},           {"ignore", ROLE_IGNORED},
        {"escaped", ROLE_ESCAPED}, {"timestamp", ROLE_TIMESTAMP}, {"undirected", ROLE_UNDIRECTED},
    };
    bool is_list = spelling_ends_with(text, ")[]");
    text.size -= is_list ? 2 : 0;
    cut_brackets(&text, '{', '}');
    pith_bytes inside = cut_brackets(&text, '(', ')');
    cut_brackets(&text, '{', '}');
    const char *colon = text.size > 0 ? memrchr(text.data, ':', text.size) : NULL;
    if (colon == NULL) {
        return false;
    }
    size_t size = (size_t)(colon - text.data);
    pith_bytes word = spelling_trim(spelling_after(text, size + 1));
    title->name = spelling_trim((pith_bytes){text.data, size});
    if (column_type_declare(word, &title->declared) ||
        (is_foreign && declare_foreign(word, title))) {
        title->declared.is_list |= is_list;
        return true;
    }
    /* rdfs:label and dc:type are names. */
    if (title->name.size == 0 || inside.size > 0 || !has_lower_case(word)) {
        title->role = look_up(word, keywords, COUNT_OF(keywords));
        title->space = inside;
    }
    return title->role != ROLE_PROPERTY;
}

struct title title_parse(pith_bytes text, bool is_foreign)
{
    static const struct keyword gremlin[] = {
        {"~id", ROLE_ID}, {"~label", ROLE_LABELS}, {"~from", ROLE_SRC}, {"~to", ROLE_DST}};
    text = spelling_trim(text);
    struct title title = {0};
    if (parse_suffixed(text, is_foreign, &title)) {
        return title;
    }
    enum column_role role = look_up(text, gremlin, COUNT_OF(gremlin));
    return (struct title){role, .name = {text.data, role == ROLE_PROPERTY ? text.size : 0}};
}
