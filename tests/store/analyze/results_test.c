/* What becomes of an analysis's values: top, histogram, progress and stored properties. */
#include <inttypes.h>

#include "tests/support/seed.h"
#include "tests/support/world.h"

static struct random dice;
static struct world world;

static pith_batch *run(pith_request request)
{
    pith_batch *batch;
    MUST(pith_batch_run(world.db, &request, 1, &batch));
    MUST(status_copy(pith_batch_answer(batch, 0)->status));
    return batch;
}

static pith_status try(pith_analyze analyze)
{
    return status_from_db(world.db, &(pith_request){PITH_ANALYZE, true, .analyze = analyze});
}

static pith_analyze from_the_hub(pith_algorithm algorithm)
{
    size_t hub = 0;
    while (!world.exists[hub]) {
        hub++;
    }
    return (pith_analyze){algorithm, .direction = PITH_IN, .source = world.ids[hub]};
}

static int descending(const void *left, const void *right)
{
    double a = *(const double *)left;
    double b = *(const double *)right;
    return (a < b) - (a > b);
}

/* What each node is ranked by: its value, or the size of its class. */
static double *standings(const double *values, bool by_class)
{
    double *keys = WORLD_ARRAY(&world, double, world.bound);
    double *sizes = WORLD_ARRAY(&world, double, world.bound);
    for (size_t node = 0; by_class && node < world.bound; node++) {
        sizes[(size_t)values[node]] += world.exists[node];
    }
    for (size_t node = 0; node < world.bound; node++) {
        keys[node] = !world.exists[node]   ? -2
                     : isnan(values[node]) ? -1
                     : by_class            ? sizes[(size_t)values[node]]
                                           : values[node];
    }
    return keys;
}

static void check_top(pith_analyze analyze, bool by_class)
{
    const double *values = world_analyze(&world, analyze);
    const double *keys = standings(values, by_class);
    double *sorted = standings(values, by_class);
    qsort(sorted, world.bound, sizeof(*sorted), descending);
    const uint64_t tops[] = {0, 1, 17, 700, UINT64_MAX};
    for (size_t i = 0; i < COUNT_OF(tops); i++) {
        analyze.has_top = true;
        analyze.top = tops[i];
        pith_batch *batch =
            run((pith_request){PITH_ANALYZE, false, i == 3, 600, .analyze = analyze});
        const pith_rows *rows = &pith_batch_answer(batch, 0)->rows;
        bool *is_given = WORLD_ARRAY(&world, bool, world.bound);
        CHECK_EQUAL(rows->count, word_min(i == 3 ? 600 : tops[i], world.node_count));
        for (size_t k = 0, before = 0; k < rows->count; k++) {
            size_t node = world_find(&world, rows->values[k].id);
            CHECK(keys[node] == sorted[k] && !is_given[node]);
            is_given[node] = true;
            /* A class comes whole before the next begins. */
            bool begins_class = by_class && k > 0 && values[node] != values[before];
            for (size_t other = 0; begins_class && other < world.bound; other++) {
                CHECK(!world.exists[other] || values[other] != values[before] || is_given[other]);
            }
            before = node;
        }
        pith_batch_free(batch);
    }
}

static void top_gives_the_highest_first(void)
{
    check_top(from_the_hub(PITH_SSSP), false);
    check_top((pith_analyze){PITH_PAGERANK, .has_iterations = true, .iterations = 3}, false);
    check_top((pith_analyze){PITH_WCC, .types = &world_types[1], 1}, true);
}

static void check_count_and_limit(pith_analyze analyze, struct lines *expected)
{
    for (unsigned form = 0; form < 4; form++) {
        check_rows(world.db,
                   &(pith_request){PITH_ANALYZE, form & 1, form & 2, 3, .analyze = analyze},
                   expected);
    }
    lines_free(expected);
}

static void a_histogram_counts_each_value(void)
{
    pith_analyze analyze = from_the_hub(PITH_BFS);
    const double *values = world_analyze(&world, analyze);
    struct lines bins = {0};
    for (pith_bin bin = {0}; bin.value < 100; bin = (pith_bin){.value = bin.value + 1}) {
        for (size_t node = 0; node < world.bound; node++) {
            bin.count += world.exists[node] && values[node] == (double)bin.value;
        }
        lines_add(&bins, &(pith_rows){PITH_ROWS_BINS, bin.count > 0, .bins = &bin});
    }
    struct lines rows =
        lines_from_db(world.db, &(pith_request){PITH_ANALYZE, .analyze = analyze}, NULL);
    check_count_and_limit(analyze, &rows);
    analyze.output = PITH_OUTPUT_HISTOGRAM;
    rows = lines_from_db(world.db, &(pith_request){PITH_ANALYZE, .analyze = analyze}, NULL);
    check_same(&rows, &bins, PITH_ANALYZE);
    lines_free(&rows);
    check_count_and_limit(analyze, &bins);
}

static void options_are_checked(void)
{
    pith_bytes word = pith_string("w");
    const struct {
        pith_analyze request;
        const char *message;
    } cases[] = {
        {{0}, "unknown"},
        {{.algorithm = (pith_algorithm)14}, "unknown"},
        {{.algorithm = PITH_BFS}, "bfs needs a source"},
        {{.algorithm = PITH_PROGRAM}, "needs a program"},
        {{PITH_WCC, .source = word}, "wcc takes no source"},
        {{PITH_SCC, .direction = PITH_IN}, "no direction"},
        {{PITH_BFS, .source = word, .weight = word}, "no weight"},
        {{PITH_CDLP, .has_damping = true}, "no damping"},
        {{PITH_LCC, .has_iterations = true}, "no iterations"},
        {{PITH_CDLP, .tolerance = 1}, "no tolerance"},
        {{PITH_KCORE, .start_from = word}, "no ranks"},
        {{PITH_PAGERANK, .has_damping = true, .damping = 1}, "damping"},
        {{PITH_PAGERANK, .has_damping = true, .damping = NAN}, "damping"},
        {{PITH_PAGERANK, .tolerance = -1}, "tolerance"},
        {{PITH_DEGREE, .direction = (pith_direction)3}, "direction"},
        {{PITH_DEGREE, .output = (pith_output)3}, "output"},
        {{PITH_DEGREE, PITH_OUTPUT_SUMMARY, .has_top = true}, "no top"},
        {{PITH_LCC, .output = PITH_OUTPUT_HISTOGRAM}, "no histogram"},
        {{PITH_DEGREE, .write = {"\xff", 1}}, "UTF-8"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        CHECK_FAILS(try(cases[i].request), PITH_INVALID_ARGUMENT, cases[i].message);
    }
}

/* ---- Progress ---- */

static atomic_uint_fast64_t skipped_ns;

static uint64_t hurried_clock(void)
{
    return clock_system_ns() + atomic_fetch_add(&skipped_ns, 20 * 1000 * 1000);
}

static void progress_comes_before_the_rows(void)
{
    pith_request request = {PITH_ANALYZE, .analyze = {PITH_PAGERANK, .with_progress = true,
                                                      .has_iterations = true, .iterations = 9}};
    pith_query *query;
    const pith_rows *rows;
    pith_progress last = {0};
    size_t notices = 0;
    size_t values = 0;
    clock_set_source(hurried_clock);
    MUST(pith_query_start(world.db, &request, &query));
    while (CHECK_OK(pith_query_next(query, &rows)) && rows != NULL) {
        CHECK_EQUAL(rows->kind, last.is_done ? PITH_ROWS_VALUES : PITH_ROWS_PROGRESS);
        if (rows->kind == PITH_ROWS_VALUES) {
            values += rows->count;
            continue;
        }
        CHECK(rows->progress->steps >= last.steps && rows->progress->nodes == world.node_count);
        last = *rows->progress;
        CHECK(bytes_equal(last.stage, pith_string(last.is_done ? "done" : "computing")));
        notices++;
    }
    pith_query_close(query);
    CHECK(notices > 2 && last.steps >= 9 && values == world.node_count);

    /* A client may leave while it holds one. */
    MUST(pith_query_start(world.db, &request, &query));
    MUST(pith_query_next(query, &rows));
    pith_query_cancel(query);
    CHECK(bytes_equal(rows->progress->stage, pith_string("computing")));
    CHECK_FAILS(pith_query_next(query, &rows), PITH_CANCELLED, "");
    pith_query_close(query);
    clock_set_source(NULL);
}

/* ---- Stored values ---- */

static void check_written(pith_analyze analyze)
{
    analyze.write = pith_string("result");
    pith_batch *batch = run((pith_request){PITH_ANALYZE, .analyze = analyze});
    const pith_rows *rows = &pith_batch_answer(batch, 0)->rows;
    pith_bytes *ids = WORLD_ARRAY(&world, pith_bytes, rows->count);
    for (size_t i = 0; i < rows->count; i++) {
        ids[i] = rows->values[i].id;
    }
    pith_batch *read =
        run((pith_request){PITH_NODE_GET, .node_get = {ids, rows->count, &analyze.write, 1}});
    struct lines stored = {0};
    struct lines given = {0};
    lines_add(&given, rows);
    for (size_t i = 0; i < rows->count; i++) {
        const pith_node *node = &pith_batch_answer(read, 0)->rows.nodes[i];
        pith_node_value row = {node->id, .has_value = node->property_count > 0};
        row.value = row.has_value ? node->properties[0].value : row.value;
        lines_add(&stored, &(pith_rows){PITH_ROWS_VALUES, 1, .values = &row});
    }
    check_same(&stored, &given, PITH_ANALYZE);
    lines_free(&stored);
    lines_free(&given);
    pith_batch_free(read);
    pith_batch_free(batch);
}

/* The second must unset what the first wrote, where it reaches no node. */
static void values_are_written_and_unset(void)
{
    check_written((pith_analyze){.algorithm = PITH_SCC});
    check_written(from_the_hub(PITH_BFS));
    check_written((pith_analyze){.algorithm = PITH_LCC});
}

static uint64_t count_with(pith_bytes property)
{
    pith_filter filter = {property, PITH_GREATER, pith_string("-1")};
    pith_batch *batch =
        run((pith_request){PITH_NODE_FIND, true, .node_find = {.filters = &filter, 1}});
    uint64_t count = pith_batch_answer(batch, 0)->rows.counts[0];
    pith_batch_free(batch);
    return count;
}

/* The clock moves as it is read, so deadlines pass in the middle of batches. */
static void a_write_that_is_cut_short_says_how_far_it_got(void)
{
    size_t partial = 0;
    for (uint32_t timeout_ms = 1000;; timeout_ms += timeout_ms / 2) {
        char name[32];
        char expected[64];
        (void)snprintf(name, sizeof(name), "within%" PRIu32, timeout_ms);
        pith_request request = {PITH_ANALYZE, true, .timeout_ms = timeout_ms,
                                .analyze = {PITH_DEGREE, .write = pith_string(name)}};
        clock_set_source(hurried_clock);
        pith_status status = status_from_db(world.db, &request);
        clock_set_source(NULL);
        uint64_t written = count_with(request.analyze.write);
        if (status == STATUS_OK) {
            CHECK_EQUAL(written, world.node_count);
            break;
        }
        bool is_partial = written > 0 && written < world.node_count;
        (void)snprintf(expected, sizeof(expected), "after %" PRIu64 " of %zu nodes", written,
                       world.node_count);
        CHECK_FAILS(status, PITH_DEADLINE_EXCEEDED, is_partial ? expected : "");
        partial += is_partial;
    }
    CHECK(partial > 0);
}

static void stored_ranks_save_iterations(void)
{
    pith_analyze fresh = {PITH_PAGERANK, .has_damping = true, .damping = 0.4, .tolerance = 1e-7};
    pith_analyze warm = fresh;
    warm.start_from = pith_string("rank");
    MUST(try((pith_analyze){PITH_PAGERANK, .has_damping = true, .damping = fresh.damping,
                            .write = warm.start_from}));
    CHECK(world_figure(&world, warm, "iterations") == 1);

    pith_edge edge = {world.ids[world_any_node(&world)], .dst = from_the_hub(PITH_BFS).source};
    MUST(status_from_db(world.db, &(pith_request){PITH_EDGE_ADD, .edge = edge}));
    CHECK(world_figure(&world, warm, "iterations") < world_figure(&world, fresh, "iterations"));
    const double *ranks = world_analyze(&world, fresh);
    /* Ages do not sum to 1, and some nodes have none. */
    static const char *const starts[] = {"rank", "age", "absent"};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        warm.start_from = pith_string(starts[i]);
        check_values(&world, world_analyze(&world, warm), ranks, 1e-6);
    }
}

static void a_database_open_for_reading_takes_no_values(void)
{
    world_reopen(&world, PITH_OPEN_READ);
    CHECK_FAILS(try((pith_analyze){PITH_DEGREE, .write = {"w", 1}}), PITH_FAILED_PRECONDITION, "");
}

int main(void)
{
    dice = seeded_random();
    world_make(
        &world, &dice,
        (struct world_shape){IDS_MIXED, 1300, 2200, 60, 2, 2, .tuning.least_spread_nodes = 1});
    RUN(top_gives_the_highest_first);
    RUN(a_histogram_counts_each_value);
    RUN(options_are_checked);
    RUN(progress_comes_before_the_rows);
    RUN(values_are_written_and_unset);
    RUN(a_write_that_is_cut_short_says_how_far_it_got);
    RUN(stored_ranks_save_iterations);
    RUN(a_database_open_for_reading_takes_no_values);
    world_free(&world);
    return tap_finish();
}
