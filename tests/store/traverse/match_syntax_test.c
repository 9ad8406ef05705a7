/* How path queries are spelled: quoting, each refusal, and both sides of each limit. */
#include "tests/support/world.h"

static struct world world;

static pith_status run(const char *text)
{
    pith_bytes query = pith_string(text);
    pith_request request = {PITH_MATCH, .count = true, .match = {&query, .query_count = 1}};
    return status_from_db(world.db, &request);
}

static void expect_row(const char *text, const char *select, const char *row)
{
    pith_bytes query = pith_string(text);
    pith_bytes name = pith_string(select);
    pith_request request = {PITH_MATCH, .match = {&query, 1, &name, name.size > 0}};
    struct lines lines = lines_from_db(world.db, &request, NULL);
    CHECK(lines.rows.count == 1 && strcmp(lines.rows.items[0], row) == 0);
    lines_free(&lines);
}

static void quotes_and_blanks(void)
{
    expect_row("\"?q \\\"\\\\\" \"a/b\" ?x", "", "x . ");
    expect_row("\t?x ^ \"a/b\"{ 1 , 2 }\n?y . ", "?x", "x . ");
    expect_row("\".\" ^\"a/b\"/\"a/b\" \".\"", "", "");
}

static void malformed_queries(void)
{
    static const char *const cases[][2] = {
        {"", "1 to 16384 bytes"},
        {"?x \xff ?y", "not UTF-8"},
        {" ", "an id or a ?variable is missing"},
        {"?x", "an edge type is missing"},
        {"?x a", "an id or a ?variable is missing"},
        {"?x a . ?x b ?y", "at byte 5 of the query, '. ?x b ?y', an id or"},
        {"? a ?y", "a variable needs a name"},
        {"?x-1 a ?y", "a blank must come"},
        {"?x a) ?y", "a blank must come"},
        {"?x a ?y .?y a ?z", "a blank must come"},
        {"?x a ?y ?y a ?z", "joined by"},
        {"?x (a ?y", "a ')' is missing"},
        {"?x () ?y", "an edge type is missing"},
        {"?x a/ ?y", "an edge type is missing"},
        {"?x a||b ?y", "an edge type is missing"},
        {"?x !a ?y", "must be quoted"},
        {"?x <a> ?y", "must be quoted"},
        {"?x \"a ?y", "a quote is not closed"},
        {"?x a \"y\\", "a backslash"},
        {"?x \"\\n\" ?y", "a backslash"},
        {"?x a{} ?y", "a repeat must be like"},
        {"?x a{,} ?y", "a repeat must be like"},
        {"?x a{2 ?y", "a repeat must be like"},
        {"?x a{-1} ?y", "a repeat must be like"},
        {"?x a{3,2} ?y", "wrong order"},
        {"?x a{257} ?y", "more than 256 steps"},
        {"?x a{4294967297} ?y", "more than 256 steps"},
        {"?x (a/b){16}{8}/a ?y", "more than 256 steps"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        CHECK_FAILS(run(cases[i][0]), PITH_INVALID_ARGUMENT, cases[i][1]);
    }
    CHECK_FAILS(run("?x a nobody"), PITH_NOT_FOUND, "'nobody'");
}

/* The pieces are formats, which are given the number of the copy. */
static pith_status run_copies(const char *const pieces[4], size_t count)
{
    static char text[2 * PITH_MAX_MATCH_BYTES];
    char *end = stpcpy(text, pieces[0]);
    for (size_t i = 0; i < count; i++) {
        end += sprintf(end, pieces[1], i, i);
    }
    end = stpcpy(end, pieces[2]);
    for (size_t i = 0; i < count; i++) {
        end = stpcpy(end, pieces[3]);
    }
    (void)stpcpy(end, " 0");
    return run(text);
}

static void both_sides_of_each_limit(void)
{
    static const struct {
        const char *pieces[4];
        size_t most;
        const char *message;
    } limits[] = {
        {{"0 ", "a", "", ""}, PITH_MAX_MATCH_BYTES - 4, "bytes"},
        {{"0 ", "(", "a", ")"}, 50, "parentheses are nested"},
        {{"0 a", "?", "", ""}, 356, "nested too deeply"},
        {{"0 a?", "/a?", "", ""}, PITH_MAX_PATH_STEPS - 1, "256 steps"},
        {{"0 a", "|t%zu", "", ""}, PITH_MAX_TERMS - 1, "too many types"},
        {{"", "0 a* 0 . ", "0 a*", ""}, PITH_MAX_MATCH_TRIPLES - 1, "too many triples"},
        {{"", "?v%zu no ?w%zu . ", "0 a", ""}, PITH_MAX_MATCH_TRIPLES / 2, "too many variables"},
    };
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        CHECK_OK(run_copies(limits[i].pieces, limits[i].most));
        CHECK_FAILS(run_copies(limits[i].pieces, limits[i].most + 1), PITH_INVALID_ARGUMENT,
                    limits[i].message);
    }
}

static void unions_and_selections(void)
{
    pith_bytes queries[PITH_MAX_MATCH_QUERIES + 1];
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        queries[i] = pith_string(i == 0 ? "?x a ?y" : "0 a ?x");
    }
    pith_request request = {PITH_MATCH, .match = {queries, .select = &(pith_bytes){"y", 1}}};
    CHECK_FAILS(status_from_db(world.db, &request), PITH_INVALID_ARGUMENT, "1 to 64 queries");
    request.match.query_count = COUNT_OF(queries);
    CHECK_FAILS(status_from_db(world.db, &request), PITH_INVALID_ARGUMENT, "1 to 64 queries");
    request.match.query_count--;
    CHECK_OK(status_from_db(world.db, &request));
    request.match.select_count = 1;
    CHECK_FAILS(status_from_db(world.db, &request), PITH_INVALID_ARGUMENT,
                "'0 a ?x' has no variable ?y");
}

/* Each stage fills the next one's batch, so that all of them are on the stack at once. */
static void the_deepest_plan(void)
{
    char text[400] = "";
    for (size_t i = 0, size = 0; i < PITH_MAX_MATCH_TRIPLES; i++) {
        size += (size_t)sprintf(text + size, "?v%zu a* ?v%zu . ", i, i);
    }
    pith_bytes query = pith_string(text);
    pith_request request = {PITH_MATCH, .has_limit = true, 100,
                            .match = {&query, .query_count = 1}};
    struct lines lines = lines_from_db(world.db, &request, NULL);
    CHECK_EQUAL(lines.rows.count, 100);
    lines_free(&lines);
}

int main(void)
{
    struct random dice = {1};
    world_make(&world, &dice, (struct world_shape){IDS_DENSE, 20, 40, .cores = 1});
    pith_edge odd = {pith_string("?q \"\\"), pith_string("a/b"), .dst = pith_string(".")};
    MUST(status_from_db(world.db, &(pith_request){PITH_EDGE_ADD, .edge = odd}));
    RUN(quotes_and_blanks);
    RUN(malformed_queries);
    RUN(both_sides_of_each_limit);
    RUN(unions_and_selections);
    RUN(the_deepest_plan);
    world_free(&world);
    return tap_finish();
}
