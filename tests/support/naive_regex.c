/* A pattern acts on an array with an entry for each place between characters: the farthest end that
 * the rest of the pattern can reach from there, or NO_END. Each term turns the array for what
 * follows it into the array for itself and what follows. */
#include "tests/support/naive_regex.h"

#include <locale.h>
#include <pthread.h>
#include <wctype.h>

#include "store/bits/word.h"
#include "tests/support/tap.h"

enum {
    NO_END = -1,
    BAD_BYTE = -1,
    UNBOUNDED = -1,
    LINE_MARGIN_BYTES = 1024,
};

static locale_t utf8;

static void open_locale(void)
{
    utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    ASSUME(utf8 != (locale_t)0);
}

static void *zeroed(size_t count, size_t size)
{
    void *items = calloc(count + 1, size);
    ASSUME(items != NULL);
    return items;
}

/* ---- Characters ---- */

struct chars {
    int *codes;
    size_t *offsets; /* one more than the codes */
    int count;
};

/* Returns the size in bytes. */
static size_t decode_one(const unsigned char *bytes, size_t left, int *code)
{
    static const int least[] = {0, 0, 0x80, 0x800, 0x10000};
    size_t size = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
    *code = bytes[0] < 0x80 ? bytes[0] : BAD_BYTE;
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8 || size > left) {
        return 1;
    }
    int value = bytes[0] & (0x7f >> size);
    for (size_t i = 1; i < size; i++) {
        if (bytes[i] >> 6 != 2) {
            return 1;
        }
        value = value << 6 | (bytes[i] & 0x3f);
    }
    if (value < least[size] || value > 0x10ffff || (value >= 0xd800 && value <= 0xdfff)) {
        return 1;
    }
    *code = value;
    return size;
}

static struct chars decode(pith_bytes text)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, open_locale);
    struct chars chars = {zeroed(text.size, sizeof(int)), zeroed(text.size, sizeof(size_t)), 0};
    for (size_t at = 0; at < text.size; chars.offsets[++chars.count] = at) {
        at += decode_one((const unsigned char *)text.data + at, text.size - at,
                         &chars.codes[chars.count]);
    }
    return chars;
}

static void chars_free(struct chars *chars)
{
    free(chars->codes);
    free(chars->offsets);
}

static bool is_word(int code)
{
    return code != BAD_BYTE && (code == '_' || iswalnum_l((wint_t)code, utf8) != 0);
}

static bool is_one_of(int code, const char *listed)
{
    return code > 0 && code < 0x80 && strchr(listed, code) != NULL;
}

/* ---- Terms of one character, or of none ---- */

struct subject {
    struct chars text;
    bool ignores_case;
};

static bool range_has(const struct subject *subject, int first, int last, int code)
{
    for (int member = first; subject->ignores_case && member <= last; member++) {
        if (towupper_l((wint_t)member, utf8) == towupper_l((wint_t)code, utf8)) {
            return true;
        }
    }
    return first <= code && code <= last;
}

/* `*at` is at the name, and is left after the closing ":]". */
static bool class_has(const struct subject *subject, const int **at, int code)
{
    char name[8] = "";
    for (size_t i = 0; **at != ':' && i + 1 < sizeof(name); i++) {
        name[i] = (char)*(*at)++;
    }
    *at += 2;
    bool is_case = strcmp(name, "upper") == 0 || strcmp(name, "lower") == 0;
    wctype_t class = wctype_l(is_case && subject->ignores_case ? "alpha" : name, utf8);
    return iswctype_l((wint_t)code, class, utf8) != 0;
}

/* `*at` is at the opening bracket, and is left after the closing one. */
static bool bracket_has(const struct subject *subject, const int **at, int code)
{
    bool is_negated = (*at)[1] == '^';
    bool has = false;
    *at += 1 + is_negated;
    do {
        const int *member = *at;
        if (member[0] == '[' && member[1] == ':') {
            *at += 2;
            has |= class_has(subject, at, code);
        } else {
            *at += member[1] == '-' && member[2] != ']' ? 3 : 1;
            has |= range_has(subject, member[0], (*at)[-1], code);
        }
    } while (**at != ']');
    ++*at;
    return has != is_negated;
}

static bool atom_has(const struct subject *subject, const int *atom, int code)
{
    if (code == BAD_BYTE || atom[0] == '.') {
        return code != BAD_BYTE;
    }
    if (atom[0] == '[') {
        return bracket_has(subject, &atom, code);
    }
    if (atom[0] == '\\' && is_one_of(atom[1], "dDsSwW")) {
        bool has = is_one_of(atom[1], "dD")   ? code >= '0' && code <= '9'
                   : is_one_of(atom[1], "sS") ? iswspace_l((wint_t)code, utf8) != 0
                                              : is_word(code);
        return has == is_one_of(atom[1], "dsw");
    }
    int literal = atom[atom[0] == '\\'];
    return range_has(subject, literal, literal, code);
}

static bool is_assertion(const int *atom)
{
    return atom[0] == '\\' ? is_one_of(atom[1], "bB<>") : is_one_of(atom[0], "^$");
}

static bool assertion_holds(const struct chars *text, const int *atom, int at)
{
    bool word_before = at > 0 && is_word(text->codes[at - 1]);
    bool word_after = at < text->count && is_word(text->codes[at]);
    switch (atom[atom[0] == '\\']) {
    case '^':
        return at == 0;
    case '$':
        return at == text->count;
    case '<':
        return !word_before && word_after;
    case '>':
        return word_before && !word_after;
    default:
        return (word_before != word_after) == (atom[1] == 'b');
    }
}

/* ---- Compound terms ---- */

/* Some of a pattern's characters. */
struct term {
    const int *start;
    const int *end;
};

/* A character, an escape, a bracket expression or a whole group. */
static const int *skip_atom(const int *at)
{
    int depth = 0;
    do {
        depth += (*at == '(') - (*at == ')');
        if (*at == '[') {
            (void)bracket_has(&(struct subject){0}, &at, 'a');
        } else {
            at += *at == '\\' ? 2 : 1;
        }
    } while (depth > 0);
    return at;
}

static int read_number(const int **at, int otherwise)
{
    int number = is_one_of(**at, "0123456789") ? 0 : otherwise;
    while (is_one_of(**at, "0123456789")) {
        number = 10 * number + *(*at)++ - '0';
    }
    return number;
}

struct repeat {
    struct term body;
    int least;
    int most;
};

/* The term ends with a repeat's operator. */
static struct repeat split_repeat(struct term term)
{
    const int *at = term.end - 1;
    if (*at != '}') {
        return (struct repeat){{term.start, at}, *at == '+', *at == '?' ? 1 : UNBOUNDED};
    }
    while (*at != '{') {
        at--;
    }
    struct repeat repeat = {.body = {term.start, at++}};
    repeat.least = read_number(&at, 0);
    repeat.most = *at++ == ',' ? read_number(&at, UNBOUNDED) : repeat.least;
    return repeat;
}

static int *copy_ends(const struct subject *subject, const int *ends)
{
    size_t count = (size_t)subject->text.count + 1;
    return memcpy(zeroed(count, sizeof(int)), ends, count * sizeof(int));
}

/* Frees `other`, and returns whether it had anything farther. */
static bool merge_ends(const struct subject *subject, int *ends, int *other)
{
    bool grew = false;
    for (int at = 0; at <= subject->text.count; at++) {
        grew |= other[at] > ends[at];
        ends[at] = other[at] > ends[at] ? other[at] : ends[at];
    }
    free(other);
    return grew;
}

static void apply_atom(const struct subject *subject, const int *atom, int *ends)
{
    const struct chars *text = &subject->text;
    bool asserts = is_assertion(atom);
    for (int at = 0; at <= text->count; at++) {
        int end = asserts ? ends[at] : at < text->count ? ends[at + 1] : NO_END;
        bool holds = end != NO_END && (asserts ? assertion_holds(text, atom, at)
                                               : atom_has(subject, atom, text->codes[at]));
        ends[at] = holds ? end : NO_END;
    }
}

static void apply(const struct subject *subject, struct term term, int *ends);

static void apply_repeat(const struct subject *subject, struct repeat repeat, int *ends)
{
    bool grew = true;
    for (int copies = repeat.least; grew && copies != repeat.most; copies++) {
        int *once_more = copy_ends(subject, ends);
        apply(subject, repeat.body, once_more);
        grew = merge_ends(subject, ends, once_more);
    }
    for (int copies = 0; copies < repeat.least; copies++) {
        apply(subject, repeat.body, ends);
    }
}

static void apply(const struct subject *subject, struct term term, int *ends)
{
    const int *bar = term.start;
    while (bar < term.end && *bar != '|') {
        bar = skip_atom(bar);
    }
    if (bar < term.end) {
        int *other = copy_ends(subject, ends);
        apply(subject, (struct term){term.start, bar}, ends);
        apply(subject, (struct term){bar + 1, term.end}, other);
        merge_ends(subject, ends, other);
    }
    if (bar < term.end || term.start == term.end) {
        return;
    }
    const int *atom_end = skip_atom(term.start);
    const int *rest = atom_end;
    while (rest < term.end &&
           (is_one_of(*rest, "*+?{") || (rest > atom_end && !is_one_of(rest[-1], "*+?}")))) {
        rest++;
    }
    apply(subject, (struct term){rest, term.end}, ends);
    if (rest > atom_end) {
        apply_repeat(subject, split_repeat((struct term){term.start, rest}), ends);
    } else if (*term.start == '(') {
        apply(subject, (struct term){term.start + 1, atom_end - 1}, ends);
    } else {
        apply_atom(subject, term.start, ends);
    }
}

/* The caller frees the array. */
static int *farthest_ends(const struct subject *subject, const struct chars *pattern)
{
    int *ends = zeroed((size_t)subject->text.count + 1, sizeof(int));
    for (int at = 0; at <= subject->text.count; at++) {
        ends[at] = at;
    }
    apply(subject, (struct term){pattern->codes, pattern->codes + pattern->count}, ends);
    return ends;
}

/* ---- Searches ---- */

bool naive_has_match(pith_bytes pattern, pith_bytes value)
{
    struct chars decoded = decode(pattern);
    struct subject subject = {decode(value), false};
    int *ends = farthest_ends(&subject, &decoded);
    bool found = false;
    for (int at = 0; at <= subject.text.count; at++) {
        found |= ends[at] != NO_END;
    }
    free(ends);
    chars_free(&subject.text);
    chars_free(&decoded);
    return found;
}

static void grep_line(const pith_text_grep *grep, const struct chars *pattern, pith_bytes line,
                      size_t line_offset, struct lines *lines)
{
    struct subject subject = {decode(line), grep->ignore_case};
    int *ends = farthest_ends(&subject, pattern);
    for (int at = 0; at<subject.text.count; at = ends[at]> at ? ends[at] : at + 1) {
        if (ends[at] <= at) {
            continue;
        }
        size_t start = subject.text.offsets[at];
        size_t end = subject.text.offsets[ends[at]];
        pith_match match = {line_offset + start, .length = end - start};
        if (grep->with_lines) {
            start -= word_min(start, LINE_MARGIN_BYTES);
            end = word_min(end + LINE_MARGIN_BYTES, line.size);
            match.line_offset = line_offset + start;
            match.line = (pith_bytes){line.data + start, end - start};
        }
        lines_add(lines, &(pith_rows){.kind = PITH_ROWS_MATCHES, .count = 1, .matches = &match});
    }
    free(ends);
    chars_free(&subject.text);
}

void naive_grep(const pith_text_grep *grep, pith_bytes text, struct lines *lines)
{
    struct chars pattern = decode(grep->pattern);
    for (size_t start = 0, end = 0; start < text.size; start = ++end) {
        while (end < text.size && text.data[end] != '\n') {
            end++;
        }
        grep_line(grep, &pattern, (pith_bytes){text.data + start, end - start}, start, lines);
    }
    chars_free(&pattern);
}
