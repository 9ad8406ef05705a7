/* What the syntax of patterns means at its corners, and what is refused. */
#include "tests/support/model.h"
#include "tests/support/scratch.h"
#include "tests/support/tap.h"

static pith_db *db;

static void write_text(pith_op op, pith_bytes data)
{
    struct lines answer =
        lines_from_db(db, &(pith_request){.op = op, .text_append = {{"text", 4}, data}}, NULL);
    ASSUME(answer.code == PITH_OK);
    lines_free(&answer);
}

static void set_text(pith_bytes text)
{
    write_text(PITH_TEXT_DELETE, (pith_bytes){0});
    write_text(PITH_TEXT_APPEND, text);
}

static pith_request grep(const char *pattern)
{
    return (pith_request){.op = PITH_TEXT_GREP,
                          .text_grep = {{"text", 4}, .pattern = pith_string(pattern)}};
}

static void corners_of_the_syntax(void)
{
    static const struct {
        const char *pattern;
        const char *text;
        const char *matches; /* offsets and lengths */
    } cases[] = {
        {"a|ab|abc", "abcab", "0 3,3 2,"},
        {"(a|ab)(c|bcd)", "abcd", "0 4,"},
        {"x*", "axxb\n\nx", "1 2,6 1,"},
        {"a{", "a{a", "0 2,"},
        {"a{1,x}", "a{1,x}", "0 6,"},
        {"a{,}", "baa", "1 2,"},
        {"a)", "a)", "0 2,"},
        {"()a|", "ba", "1 1,"},
        {"a\nb", "ab", "0 1,1 1,"},
        {"a[^x]b|a\\sb", "a\nb", ""},
        {"[[.-.][=a=]]+", "b-a", "1 2,"},
        {"[\\d]+", "7\\d", "1 2,"},
        {"[]-a]+", "b]^a", "1 3,"},
        {"\\`a|b\\'", "aabb\nab", "0 1,3 1,5 1,6 1,"},
        {"a^b|a$b", "a^b a$b ab", ""},
        {"^a", "aaa", "0 1,"},
        {".", "é\xff\xc3z", "0 2,4 1,"},
        {"\\bt", "ét t", "4 1,"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        set_text(pith_string(cases[i].text));
        pith_request request = grep(cases[i].pattern);
        struct lines got = lines_from_db(db, &request, NULL);
        char joined[100] = "";
        for (size_t k = 0; k < got.rows.count; k++) {
            size_t used = strlen(joined);
            (void)snprintf(joined + used, sizeof(joined) - used, "%s,", got.rows.items[k]);
        }
        tap_check(got.code == PITH_OK && strcmp(joined, cases[i].matches) == 0, __FILE__, __LINE__,
                  cases[i].pattern, joined);
        lines_free(&got);
    }
}

/* With no `part` of a message, it must succeed. */
static void check_verdict(const pith_request *request, const char *part)
{
    char message[512];
    struct lines got = lines_from_db(db, request, message);
    bool held = part == NULL ? got.code == PITH_OK
                             : got.code == PITH_INVALID_ARGUMENT && strstr(message, part) != NULL;
    tap_check(held, __FILE__, __LINE__, part != NULL ? part : "accepted", message);
    lines_free(&got);
}

/* In each request that takes one, even where there is nothing to match it against. */
static void check_pattern(const char *pattern, const char *part)
{
    pith_filter filter = {{"name", 4}, PITH_MATCHES, pith_string(pattern)};
    pith_request requests[] = {
        grep(pattern),
        {.op = PITH_NODE_FIND, .node_find = {&filter, .filter_count = 1}},
        {.op = PITH_EDGE_FIND, .edge_find = {&filter, .filter_count = 1}},
        {.op = PITH_NEIGHBORS, .neighbors = {{"node", 4}, .filters = &filter, .filter_count = 1}},
    };
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        check_verdict(&requests[i], part);
    }
}

static void an_error_gives_its_position(void)
{
    static const struct {
        const char *pattern;
        int position; /* in characters, from 1 */
    } cases[] = {
        {"ab(c", 3},          {"(a(b)", 1},         {"éé[a", 3},
        {"a[]", 2},           {"a[^", 2},           {"*a", 1},
        {"a|+", 3},           {"(?i)a", 2},         {"ab{3,2}", 3},
        {"(a)\\1", 4},        {"a\\", 2},           {"a\\q", 2},
        {"x[az-b]", 4},       {"[[:word:]]", 2},    {"a[[:alpha]", 3},
        {"[:alpha:]", 1},     {"[[.ab.]]", 2},      {"[a-c-e]", 5},
        {"é\xff", 2},         {"ab\xe6\x97", 3},    {"ab\x80", 3},
        {"[a-[:digit:]]", 2}, {"[0-[:alpha:]]", 2}, {"[[:digit:]-z]", 11},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char part[40];
        (void)snprintf(part, sizeof(part), "at character %d of", cases[i].position);
        check_pattern(cases[i].pattern, part);
    }
}

/* Good until the next call. */
static const char *nested(const char *before, const char *middle, const char *after, size_t count)
{
    static char pattern[2 * PITH_MAX_PATTERN_BYTES];
    ASSUME(count * (strlen(before) + strlen(after)) + strlen(middle) < sizeof(pattern));
    char *end = pattern;
    for (size_t i = 0; i <= 2 * count; i++) {
        end = stpcpy(end, i < count ? before : i == count ? middle : after);
    }
    return pattern;
}

static void patterns_at_and_past_the_limits(void)
{
    check_pattern(nested("a", "", "", PITH_MAX_PATTERN_BYTES), NULL);
    check_pattern(nested("a", "", "", PITH_MAX_PATTERN_BYTES + 1), "at most 8192 bytes");
    check_pattern(nested("(a|b", "c", ")*", PITH_MAX_PATTERN_DEPTH - 1), NULL);
    check_pattern(nested("(", "a", ")", PITH_MAX_PATTERN_DEPTH), NULL);
    check_pattern(nested("(", "a", ")", PITH_MAX_PATTERN_DEPTH + 1), "groups are nested");
    check_pattern(nested("(", "", "", PITH_MAX_PATTERN_BYTES), "groups are nested");
    check_pattern(nested("", "a", "*", PITH_MAX_PATTERN_BYTES - 1), "nested too deeply");
    check_pattern("a{}", "malformed");
    check_pattern("a{1,2,3}", "malformed");
    check_pattern("a{1000}", NULL);
    check_pattern("a{1001}", "at most 1000");
    check_pattern("a{1001,}", "at most 1000");
    check_pattern("a{1,18446744073709551617}", "at most 1000");
    check_pattern("(a{1000}){19}", NULL);
    check_pattern("(a{1000}){21}", "20000 states");
    check_pattern("(((){1000}){1000}){1000}", "20000 states");
    check_pattern(nested("a{1000}|", "a", "", 21), "20000 states");
}

static void requests_that_make_no_sense(void)
{
    pith_request request = grep("");
    check_verdict(&request, "empty");
    request = grep(nested("[ -\U0010ffff]", "", "", 100));
    request.text_grep.ignore_case = true;
    check_verdict(&request, "too wide");
    request = grep("a");
    request.text_grep.method = PITH_METHOD_SCAN + 1;
    check_verdict(&request, "method");
    request = (pith_request){.op = PITH_TEXT_WILDCARD,
                             .text_wildcard = {{"text", 4}, .prefix = {"a", 1}}};
    check_verdict(&request, "empty");
    request = (pith_request){.op = PITH_TEXT_RANGE, .text_range.name = {"text", 4}};
    check_verdict(&request, NULL);
    request.text_range.high = pith_string(nested("a", "", "", PITH_MAX_PATTERN_BYTES + 1));
    check_verdict(&request, "at most 8192 bytes");

    pith_filter filters[PITH_MAX_FILTER_PATTERNS + 1];
    for (size_t i = 0; i < COUNT_OF(filters); i++) {
        filters[i] = (pith_filter){{"name", 4}, .comparison = PITH_MATCHES};
    }
    request = (pith_request){.op = PITH_NODE_FIND,
                             .node_find = {filters, .filter_count = PITH_MAX_FILTER_PATTERNS}};
    check_verdict(&request, NULL);
    request.node_find.filter_count++;
    check_verdict(&request, "16");
}

int main(void)
{
    struct path folder = scratch_make();
    MUST(pith_db_open(folder.text, &(pith_open_options){PITH_OPEN_CREATE, .relaxed = true}, &db));
    struct model model = {0};
    check_writes(db, &model, &(pith_request){.op = PITH_NODE_PUT, .node.id = {"node", 4}}, 1);
    model_free(&model);
    write_text(PITH_TEXT_APPEND, pith_string("a"));
    RUN(corners_of_the_syntax);
    RUN(an_error_gives_its_position);
    RUN(patterns_at_and_past_the_limits);
    RUN(requests_that_make_no_sense);
    pith_db_close(db);
    scratch_remove(&folder);
    return tap_finish();
}
