/* Searches with millions of hits, whose rows would fill the memory budget many times over. */
#include "store/bits/word.h"
#include "store/query/database.h"
#include "tests/support/model.h"
#include "tests/support/scratch.h"
#include "tests/support/tap.h"

enum {
    LINE_BYTES = 64,
    LINES = 1 << 15,
    TEXT_BYTES = LINES * LINE_BYTES,
    LETTERS = TEXT_BYTES - LINES,
    BUDGET_BYTES = 2 * PITH_MIN_MEMORY_BYTES,
};

static struct path folder;
static pith_db *db;

/* The text is lines of a's, and each of these has a hit at every one. */
static const pith_request searches[] = {
    {.op = PITH_TEXT_SEARCH, .text_search = {{"text", 4}, {"a", 1}}},
    {.op = PITH_TEXT_RANGE, .text_range = {{"text", 4}, {"A", 1}, {"z", 1}}},
    {.op = PITH_TEXT_GREP, .text_grep = {{"text", 4}, .pattern = {"[a-c]", 5}}},
    {.op = PITH_TEXT_GREP, .text_grep = {{"text", 4}, {"a", 1}, .with_lines = true}},
    {.op = PITH_TEXT_GREP, .text_grep = {{"text", 4}, {"a", 1}, .method = PITH_METHOD_INDEX}},
};

/* Tens of billions of rows. */
static const pith_request every_pair = {
    .op = PITH_TEXT_WILDCARD,
    .text_wildcard = {{"text", 4}, {"a", 1}, {"a", 1}, TEXT_BYTES / 64},
};

static void check_streams(const pith_request *request)
{
    pith_query *query;
    MUST(pith_query_start(db, request, &query));
    uint64_t count = 0;
    uint64_t misplaced = 0;
    uint64_t most_bytes = 0;
    for (;;) {
        const pith_rows *rows;
        if (!CHECK_OK(pith_query_next(query, &rows)) || rows == NULL) {
            break;
        }
        for (size_t i = 0; i < rows->count; i++, count++) {
            uint64_t offset =
                rows->kind == PITH_ROWS_MATCHES ? rows->matches[i].offset : rows->offsets[i];
            misplaced += offset != count + count / (LINE_BYTES - 1);
        }
        most_bytes = word_max(most_bytes, budget_used(&db->budget, USE_QUERIES));
    }
    pith_query_close(query);
    CHECK_EQUAL(count, LETTERS);
    CHECK_EQUAL(misplaced, 0);
    CHECK(most_bytes > 0 && most_bytes <= BUDGET_BYTES / 2);
    CHECK_EQUAL(budget_used(&db->budget, USE_QUERIES), 0);
}

static void every_hit_comes_within_the_budget(void)
{
    for (size_t i = 0; i < COUNT_OF(searches); i++) {
        check_streams(&searches[i]);
    }
}

static void check_stops(const pith_request *request)
{
    pith_query *query;
    const pith_rows *rows;
    MUST(pith_query_start(db, request, &query));
    for (int pages = 0; pages < 3; pages++) {
        MUST(pith_query_next(query, &rows));
        REQUIRE(rows != NULL);
    }
    pith_query_cancel(query);
    CHECK_FAILS(pith_query_next(query, &rows), PITH_CANCELLED, "");
    pith_query_close(query);
    CHECK_EQUAL(budget_used(&db->budget, USE_QUERIES), 0);
}

static void a_cancelled_search_gives_no_more(void)
{
    for (size_t i = 0; i < COUNT_OF(searches); i++) {
        check_stops(&searches[i]);
    }
    check_stops(&every_pair);
}

static void import_text(const char *name, const char *data, size_t size)
{
    struct path file = path_join(&folder, name);
    scratch_write(&file, data, size);
    pith_input input = {PITH_INPUT_TEXT, .path = file.text};
    MUST(pith_db_import(db, &(pith_import_options){&input, .input_count = 1}, NULL));
}

/* Only a match that may be as long as the line needs all of it at once. */
static void a_line_longer_than_queries_may_hold(void)
{
    static char line[BUDGET_BYTES / 2 + 1000];
    import_text("line", memset(line, 'a', sizeof(line)), sizeof(line));
    pith_request request = {.op = PITH_TEXT_GREP, .count = true};
    request.text_grep = (pith_text_grep){{"line", 4}, .pattern = pith_string("a{7}")};
    struct lines got = lines_from_db(db, &request, NULL);
    REQUIRE(got.rows.count == 1);
    CHECK_EQUAL(strtoull(got.rows.items[0], NULL, 10), sizeof(line) / 7);
    lines_free(&got);

    char message[512];
    request.text_grep.pattern = pith_string("a+");
    got = lines_from_db(db, &request, message);
    CHECK_EQUAL(got.code, PITH_RESOURCE_EXHAUSTED);
    CHECK(strstr(message, "the line at byte 0 is too long") != NULL);
    lines_free(&got);
}

static uint64_t count_of(pith_request request)
{
    request.count = true;
    struct lines got = lines_from_db(db, &request, NULL);
    uint64_t count = got.rows.count == 1 ? strtoull(got.rows.items[0], NULL, 10) : UINT64_MAX;
    lines_free(&got);
    return count;
}

/* The line fits the budget, but a list of its matches would not. */
static void a_long_line_with_a_match_at_every_byte(void)
{
    static char line[BUDGET_BYTES / 12];
    import_text("dense", memset(line, 'a', sizeof(line)), sizeof(line));
    pith_request request = {PITH_TEXT_GREP, .text_grep = {{"dense", 5}, pith_string("a|b.*c")}};
    CHECK_EQUAL(count_of(request), sizeof(line));

    request = (pith_request){PITH_TEXT_WILDCARD,
                             .text_wildcard = {{"dense", 5}, {line, 1000}, {line, 1}, UINT64_MAX}};
    uint64_t suffixes = sizeof(line) - 1000; /* after the first prefix */
    CHECK_EQUAL(count_of(request), suffixes * (suffixes + 1) / 2);
    request.text_wildcard.gap = 9999;
    CHECK_EQUAL(count_of(request), (suffixes - 10000) * 10000 + 10000 * 10001 / 2);
}

static void a_wide_gap_with_a_limit(void)
{
    pith_request request = {PITH_TEXT_WILDCARD, .has_limit = true, .limit = 3,
                            .text_wildcard = {{"text", 4}, {"\n", 1}, {"a", 1}, UINT64_MAX}};
    struct lines got = lines_from_db(db, &request, NULL);
    CHECK_EQUAL(got.code, PITH_OK);
    CHECK_EQUAL(got.rows.count, 3);
    lines_free(&got);
}

static void large_filter_patterns_count_against_the_budget(void)
{
    pith_filter filters[PITH_MAX_FILTER_PATTERNS];
    for (size_t i = 0; i < COUNT_OF(filters); i++) {
        MUST(pith_filter_parse(pith_string("s~(x{1000}){19}"), &filters[i]));
    }
    pith_request request = {PITH_NODE_FIND,
                            .node_find = {filters, .filter_count = COUNT_OF(filters)}};
    struct lines got = lines_from_db(db, &request, NULL);
    CHECK_EQUAL(got.code, PITH_RESOURCE_EXHAUSTED);
    lines_free(&got);
    CHECK_EQUAL(budget_used(&db->budget, USE_QUERIES), 0);
}

int main(void)
{
    static char text[TEXT_BYTES];
    for (size_t i = 0; i < TEXT_BYTES; i++) {
        text[i] = i % LINE_BYTES == LINE_BYTES - 1 ? '\n' : 'a';
    }
    folder = scratch_make();
    struct path database = path_join(&folder, "db");
    pith_open_options options = {PITH_OPEN_CREATE, 2, .preload = true,
                                 .memory_bytes = BUDGET_BYTES};
    MUST(pith_db_open(database.text, &options, &db));
    import_text("text", text, TEXT_BYTES);
    RUN(every_hit_comes_within_the_budget);
    RUN(a_cancelled_search_gives_no_more);
    RUN(a_line_longer_than_queries_may_hold);
    RUN(a_long_line_with_a_match_at_every_byte);
    RUN(a_wide_gap_with_a_limit);
    RUN(large_filter_patterns_count_against_the_budget);
    pith_db_close(db);
    scratch_remove(&folder);
    return tap_finish();
}
