/* Random databases give the naive model's answers, however they are sharded, cut and sampled. */
#include "store/bits/cpu.h"
#include "store/query/database.h"
#include "tests/support/sample.h"
#include "tests/support/scratch.h"
#include "tests/support/seed.h"
#include "tests/support/stirrer.h"
#include "tests/support/tap.h"

enum {
    BATCH_REQUESTS = 200
};

static struct random dice;

static void check_among_all(pith_db *db, pith_request request, struct lines *some)
{
    request.has_limit = false;
    struct lines all = lines_from_db(db, &request, NULL);
    CHECK(lines_are_among(some, &all));
    lines_free(&all);
}

static void check_batch(pith_db *db, const struct model *model)
{
    struct arena arena = {0};
    static pith_request requests[BATCH_REQUESTS];
    for (size_t i = 0; i < BATCH_REQUESTS; i++) {
        requests[i] = sample_request(model, &dice, &arena);
    }
    pith_batch *batch;
    MUST(pith_batch_run(db, requests, BATCH_REQUESTS, &batch));
    for (size_t i = 0; i < BATCH_REQUESTS; i++) {
        const pith_answer *answer = pith_batch_answer(batch, i);
        struct lines together = {.code = pith_status_code(answer->status)};
        lines_add(&together, &answer->rows);
        struct lines alone = lines_from_db(db, &requests[i], NULL);
        /* Which rows a limit keeps depends on the plan, and so on the layers of the moment. */
        if (requests[i].has_limit && !requests[i].count && requests[i].op != PITH_EDGE_LIST) {
            CHECK_EQUAL(together.code, alone.code);
            CHECK_EQUAL(together.rows.count, alone.rows.count);
            check_among_all(db, requests[i], &together);
        } else {
            CHECK(lines_equal(&together, &alone));
        }
        lines_free(&together);
        lines_free(&alone);
    }
    pith_batch_free(batch);
    arena_free(&arena);
}

static void check_requests(pith_db *db, const struct model *model, size_t count)
{
    struct arena arena = {0};
    for (size_t i = 0; i < count; i++) {
        pith_request request = sample_request(model, &dice, &arena);
        check_request(db, model, &request);
        arena_reset(&arena);
    }
    arena_free(&arena);
}

static void check_cut_shape(struct sample_shape shape, size_t index_bytes, size_t request_count)
{
    struct tuning tuning = DEFAULT_TUNING;
    tuning.index_bytes = index_bytes;
    struct path folder = scratch_make();
    struct sample sample;
    sample_make(&sample, &dice, shape);
    pith_db *db;
    MUST(database_open(folder.text, &(pith_open_options){.mode = PITH_OPEN_CREATE}, tuning, &db));
    MUST(sample_import(&sample, db));
    /* The batch comes first, so that its requests race to load each part. */
    check_batch(db, &sample.model);
    pith_db_close(db);

    pith_open_options options = {.cores = 1 + (uint32_t)random_below(&dice, 3)};
    MUST(pith_db_open(folder.text, &options, &db));
    check_requests(db, &sample.model, request_count);
    pith_db_close(db);
    sample_free(&sample);
    scratch_remove(&folder);
}

static void check_shape(struct sample_shape shape, size_t request_count)
{
    check_cut_shape(shape, DEFAULT_TUNING.index_bytes, request_count);
}

static void every_style_of_id(void)
{
    static const uint32_t shards[ID_STYLE_COUNT] = {3, 2, 1, 5};
    for (enum id_style ids = 0; ids < ID_STYLE_COUNT; ids++) {
        check_shape((struct sample_shape){ids, 700, 3000, 3000, .shards = shards[ids]}, 400);
    }
}

static void undirected_types(void)
{
    check_shape((struct sample_shape){IDS_MIXED, 200, 2000, .undirected = true, .shards = 2}, 300);
}

static void small_indexes_at_every_rate(void)
{
    for (uint32_t rate = 4; rate <= 128; rate *= 2) {
        struct sample_shape shape = {IDS_WORDS, 500, 300, 1500, .shards = 1 + rate % 3};
        shape.sample_rate = rate;
        check_cut_shape(shape, 40 + random_below(&dice, 300), 200);
    }
}

static void hubs_longer_than_a_page(void)
{
    check_shape((struct sample_shape){IDS_MIXED, 2500, 12000, .shards = 2}, 150);
}

static void more_shards_than_nodes(void)
{
    check_cut_shape((struct sample_shape){IDS_MIXED, 12, 30, 9, .shards = 40}, 1, 300);
}

static void texts_alone(void)
{
    check_cut_shape((struct sample_shape){.text_bytes = 3000}, 1000, 200);
}

/* One filter at a time, so that no other hides a wrong row, on columns of several suffix arrays. */
static void searches_in_indexed_columns(void)
{
    struct path folder = scratch_make();
    struct sample sample;
    sample_make(&sample, &dice, (struct sample_shape){IDS_DENSE, 900, 2400, .shards = 1});
    pith_db *db;
    MUST(database_open(folder.text, &(pith_open_options){.mode = PITH_OPEN_CREATE},
                       (struct tuning){.index_bytes = 4000}, &db));
    MUST(sample_import(&sample, db));
    for (size_t checked = 0; checked < 400;) {
        pith_op op = checked % 4 == 0 ? PITH_EDGE_FIND : PITH_NODE_FIND;
        pith_request request = sample_request_of(op, &sample.model, &dice, &sample.model.arena);
        bool of_edges = op == PITH_EDGE_FIND;
        const pith_filter *filters =
            of_edges ? request.edge_find.filters : request.node_find.filters;
        size_t count = of_edges ? request.edge_find.filter_count : request.node_find.filter_count;
        if (count == 1 && filters->comparison >= PITH_STARTS_WITH) {
            check_request(db, &sample.model, &request);
            checked++;
        }
    }
    pith_db_close(db);
    sample_free(&sample);
    scratch_remove(&folder);
}

/* First with no block files, which a reader cannot make, and then while the rungs change. */
static void check_with_few_pages(struct sample_shape shape)
{
    struct tuning tuning = with_few_pages((struct tuning){.index_bytes = 30000});
    struct path folder = scratch_make();
    struct sample sample;
    sample_make(&sample, &dice, shape);
    pith_db *db;
    MUST(database_open(folder.text, &(pith_open_options){.mode = PITH_OPEN_CREATE}, tuning, &db));
    MUST(sample_import(&sample, db));
    pith_db_close(db);
    for (pith_open_mode mode = PITH_OPEN_READ; mode <= PITH_OPEN_WRITE; mode++) {
        struct stirrer stirrer = {0};
        MUST(database_open(folder.text, &(pith_open_options){mode, .cores = 2}, tuning, &db));
        if (mode == PITH_OPEN_WRITE) {
            stirrer_start(&stirrer, db, random_next(&dice));
            check_batch(db, &sample.model);
        }
        check_requests(db, &sample.model, 60);
        stirrer_stop(&stirrer);
        CHECK(mode == PITH_OPEN_WRITE ? stirrer.changes > 1 : db->pagers[0].evicted_bytes > 0);
        pith_db_close(db);
    }
    sample_free(&sample);
    scratch_remove(&folder);
}

static void few_pages_and_changing_layers(void)
{
    static const char *const ways[] = {"uring", "threads", "buffered"};
    for (size_t way = 0; way < COUNT_OF(ways); way++) {
        ASSUME(setenv("PITH_IO", ways[way], 1) == 0);
        check_with_few_pages(
            (struct sample_shape){IDS_MIXED, 700, 3000, 9000, .shards = 1 + (uint32_t)way});
    }
}

static void the_portable_path_and_threaded_io(void)
{
    cpu_level_force(CPU_PORTABLE);
    ASSUME(setenv("PITH_IO", "threads", 1) == 0);
    check_shape((struct sample_shape){IDS_GAPPY, 700, 3000, 3000, .shards = 2}, 300);
}

int main(void)
{
    dice = seeded_random();
    RUN(every_style_of_id);
    RUN(undirected_types);
    RUN(small_indexes_at_every_rate);
    RUN(hubs_longer_than_a_page);
    RUN(more_shards_than_nodes);
    RUN(texts_alone);
    RUN(searches_in_indexed_columns);
    RUN(few_pages_and_changing_layers);
    RUN(the_portable_path_and_threaded_io);
    return tap_finish();
}
