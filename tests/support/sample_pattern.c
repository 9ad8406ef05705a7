/* Random regular expressions, made of the characters of the text that they will be run on. */
#include "runtime/utf8.h"
#include "store/bits/word.h"
#include "tests/support/sample.h"
#include "tests/support/tap.h"

enum {
    PATTERN_BYTES = 400,
    DEEPEST_GROUP = 2,
};

struct author {
    struct random *random;
    pith_bytes text;
    bool is_bounded;
    size_t at; /* in the text; the atoms mostly follow it, so that long patterns match too */
    byte_buffer pattern;
};

static uint64_t below(const struct author *author, uint64_t bound)
{
    return random_below(author->random, bound);
}

static void put(struct author *author, pith_bytes bytes)
{
    ASSUME(buffer_append(&author->pattern, bytes.data, bytes.size) == STATUS_OK);
}

static void put_any(struct author *author, const char *const *choices, size_t count)
{
    put(author, pith_string(choices[below(author, count)]));
}

/* The text's next character, or a letter in place of one that a pattern cannot hold. */
static pith_bytes next_char(struct author *author)
{
    size_t left = author->text.size - word_min(author->at, author->text.size);
    for (size_t size = 1; size <= word_min(left, 4); size++) {
        const char *start = author->text.data + author->at;
        if (*start != '\n' && utf8_valid_prefix(start, size) == size) {
            author->at += size;
            return (pith_bytes){start, size};
        }
    }
    author->at++;
    return pith_string("e");
}

static bool is_special(pith_bytes character)
{
    return character.data[0] != '\0' && strchr("\\.[]()*+?{}|^$-:", character.data[0]) != NULL;
}

static void put_literal(struct author *author)
{
    pith_bytes character = next_char(author);
    put(author, pith_string(is_special(character) ? "\\" : ""));
    put(author, character);
}

static void put_bracket(struct author *author)
{
    static const char *const openings[] = {"[", "[", "[", "[", "[", "[^", "[^", "[]", "[^]"};
    static const char *const members[] = {
        "a-e", "k-t",       "A-K",       "0-9",       "à-ÿ",       "Α-ω",       "x-é",
        " ",   "[:alpha:]", "[:upper:]", "[:lower:]", "[:space:]", "[:punct:]", "[:digit:]",
        "語",  "😀",         "ſ",         "\\",        "._",        "b",         "O",
    };
    put_any(author, openings, COUNT_OF(openings));
    pith_bytes character = next_char(author);
    put(author, is_special(character) ? pith_string("z") : character);
    for (uint64_t left = below(author, 3); left > 0; left--) {
        put_any(author, members, COUNT_OF(members));
    }
    put(author, pith_string(below(author, 10) == 0 ? "-]" : "]"));
}

static void put_choice(struct author *author, unsigned depth);

static void put_piece(struct author *author, unsigned depth)
{
    static const char *const assertions[] = {"^", "$", "\\b", "\\b", "\\B", "\\<", "\\>"};
    static const char *const classes[] = {".", ".", ".", "\\w", "\\W", "\\d", "\\D", "\\s", "\\S"};
    static const char *const bounded[] = {"?", "?", "{2}", "{1,3}", "{,2}", "{0}", "{0,9}"};
    static const char *const unbounded[] = {"*", "*", "+", "+", "{2,}", "+?"};
    uint64_t kind = below(author, 20);
    if (kind < 1) {
        put_any(author, assertions, COUNT_OF(assertions));
    } else if (kind < 3) {
        (void)next_char(author);
        put_any(author, classes, COUNT_OF(classes));
    } else if (kind < 6) {
        put_bracket(author);
    } else if (kind < 8 && depth < DEEPEST_GROUP && author->pattern.count < PATTERN_BYTES) {
        put(author, pith_string("("));
        put_choice(author, depth + 1);
        put(author, pith_string(")"));
    } else {
        put_literal(author);
    }
    uint64_t repeat = below(author, kind < 8 ? 5 : 12);
    if (repeat == 0) {
        put_any(author, bounded, COUNT_OF(bounded));
    } else if (repeat == 1 && !author->is_bounded) {
        put_any(author, unbounded, COUNT_OF(unbounded));
    }
}

static void put_choice(struct author *author, unsigned depth)
{
    for (uint64_t branches = 1 + below(author, 2) * below(author, 3); branches > 0; branches--) {
        put(author, pith_string(below(author, 10) == 0 ? "^" : ""));
        uint64_t pieces = depth > 0 ? below(author, 4) : 1 + below(author, 1 + below(author, 9));
        for (; pieces > 0; pieces--) {
            put_piece(author, depth);
        }
        put(author, pith_string(below(author, 10) == 0 ? "$" : ""));
        if (branches > 1) {
            put(author, pith_string("|"));
            author->at = below(author, author->text.size);
        }
    }
}

pith_bytes sample_pattern(pith_bytes text, bool is_bounded, struct random *random,
                          struct arena *arena)
{
    struct author author = {random, text, is_bounded, .at = random_below(random, text.size)};
    put_choice(&author, 0);
    pith_bytes pattern = {arena_copy(arena, author.pattern.items, author.pattern.count),
                          author.pattern.count};
    ASSUME(pattern.data != NULL);
    VECTOR_FREE(&author.pattern);
    return pattern;
}
