/* What store/pith.h promises beyond right answers: streaming, stopping, sharing and refusing. */
#include <pthread.h>
#include <unistd.h>

#include "runtime/clock.h"
#include "store/query/database.h"
#include "store/query/job.h"
#include "tests/support/sample.h"
#include "tests/support/scratch.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

enum {
    SHARDS = 4,
    TEXT_BYTES = 600000,
    READERS = 4,
};

static struct random dice;
static struct path folder;
static struct sample sample;
static pith_db *db;

static const pith_request long_search = {
    .op = PITH_TEXT_SEARCH,
    .text_search = {{"same", 4}, {"\0", 1}},
};

/* Stands in front of the real transport. */
static atomic_size_t calls_by_op[SHARD_OP_COUNT];
static atomic_size_t keys_by_op[SHARD_OP_COUNT];
static atomic_uint lost_shard = UINT32_MAX;

static void watch_calls(void *shards, struct shard_call *calls, size_t count, struct arena *rows,
                        struct arena *scratch)
{
    shard_exchange(shards, calls, count, rows, scratch);
    for (size_t i = 0; i < count; i++) {
        calls_by_op[calls[i].op]++;
        keys_by_op[calls[i].op] += calls[i].key_count;
        if (calls[i].shard == lost_shard) {
            calls[i].status = status_first(calls[i].status, status_new(STATUS_UNAVAILABLE, "gone"));
        }
    }
}

static void forget_calls(void)
{
    for (size_t i = 0; i < COUNT_OF(calls_by_op); i++) {
        calls_by_op[i] = keys_by_op[i] = 0;
    }
}

static pith_code code_of(const pith_request *request)
{
    struct lines lines = lines_from_db(db, request, NULL);
    pith_code code = lines.code;
    lines_free(&lines);
    return code;
}

static void a_long_result_comes_in_bounded_pages(void)
{
    pith_query *query;
    const pith_rows *rows;
    uint64_t next = 0;
    size_t pages = 0;
    MUST(pith_query_start(db, &long_search, &query));
    while (CHECK_OK(pith_query_next(query, &rows)) && rows != NULL) {
        CHECK(rows->count * sizeof(uint64_t) <= JOB_PAGE_BYTES);
        for (size_t i = 0; i < rows->count; i++) {
            CHECK_EQUAL(rows->offsets[i], next++);
        }
        pages++;
    }
    CHECK_EQUAL(next, TEXT_BYTES / 2);
    CHECK(pages > 5);
    CHECK_OK(pith_query_next(query, &rows));
    CHECK(rows == NULL);
    pith_query_close(query);
}

static void a_held_page_delays_nobody_and_outlasts_a_cancel(void)
{
    pith_query *query;
    const pith_rows *rows;
    MUST(pith_query_start(db, &long_search, &query));
    MUST(pith_query_next(query, &rows));
    check_request(db, &sample.model, &(pith_request){.op = PITH_STATS});
    pith_query_cancel(query);
    check_request(db, &sample.model, &(pith_request){.op = PITH_STATS});
    CHECK_EQUAL(rows->offsets[rows->count - 1], rows->count - 1);
    CHECK_FAILS(pith_query_next(query, &rows), PITH_CANCELLED, "cancelled");
    CHECK(rows == NULL);
    pith_query_close(query);

    for (int pages = 0; pages < 3; pages++) {
        MUST(pith_query_start(db, &long_search, &query));
        for (int i = 0; i < pages; i++) {
            CHECK_OK(pith_query_next(query, &rows));
        }
        pith_query_close(query);
    }
    CHECK_EQUAL(db->jobs_in_flight, 0);
}

static atomic_uint_fast64_t fake_time_ns;

static uint64_t a_millisecond_later(void)
{
    return atomic_fetch_add(&fake_time_ns, 1000000) + 1000000;
}

static void a_deadline_stops_the_work_on_the_shard(void)
{
    pith_request request = long_search;
    request.timeout_ms = 20;
    clock_set_source(a_millisecond_later);
    CHECK_EQUAL(code_of(&request), PITH_DEADLINE_EXCEEDED);
    clock_set_source(NULL);
    /* Locating all of the matches would look at the clock hundreds of times. */
    CHECK(fake_time_ns < 30 * 1000000);
    request.timeout_ms = UINT64_MAX;
    CHECK_EQUAL(code_of(&request), PITH_OK);
}

static void a_neighbour_filter_travels_to_the_shards(void)
{
    pith_filter filter;
    MUST(pith_filter_parse(pith_string("city=oak"), &filter));
    pith_request request = {
        .op = PITH_NEIGHBORS,
        .neighbors = {sample.model.nodes.items[0].id, .filters = &filter, .filter_count = 1},
    };
    forget_calls();
    struct lines passing = lines_from_db(db, &request, NULL);
    CHECK(passing.rows.count > 0);
    CHECK_EQUAL(calls_by_op[SHARD_NODE_TEST], SHARDS);
    CHECK_EQUAL(calls_by_op[SHARD_NODE_READ] + calls_by_op[SHARD_NODE_MATCH], 0);
    CHECK_EQUAL(keys_by_op[SHARD_NODE_ID], passing.rows.count);
    lines_free(&passing);
}

static void a_lost_shard_fails_the_whole_query(void)
{
    lost_shard = SHARDS - 1;
    CHECK_EQUAL(code_of(&(pith_request){.op = PITH_NODE_FIND}), PITH_UNAVAILABLE);
    CHECK_EQUAL(code_of(&(pith_request){.op = PITH_NODE_FIND, .count = true}), PITH_UNAVAILABLE);
    CHECK_EQUAL(code_of(&(pith_request){.op = PITH_STATS}), PITH_UNAVAILABLE);
    lost_shard = UINT32_MAX;
}

static void malformed_requests_are_refused(void)
{
    pith_bytes id = sample.model.nodes.items[0].id;
    pith_bytes bad = pith_string("\xff");
    pith_filter nameless = {.value = id};
    pith_filter strange = {id, (pith_comparison)99, id};
    static const pith_bytes too_many[PITH_MAX_TERMS + 1];
    const pith_request requests[] = {
        {.op = PITH_NODE_FIND, .node_find = {.labels = too_many, PITH_MAX_TERMS + 1}},
        {.op = PITH_EDGE_LIST, .edge_list = {id, .walk = {too_many, PITH_MAX_TERMS + 1, PITH_OUT}}},
        {.op = 0},
        {.op = (pith_op)999},
        {.op = PITH_NODE_GET},
        {.op = PITH_NODE_GET, .node_get = {&bad, 1, NULL, 0}},
        {.op = PITH_NODE_GET, .node_get = {&id, 1, &bad, 1}},
        {.op = PITH_NODE_FIND, .node_find = {.labels = &bad, .label_count = 1}},
        {.op = PITH_EDGE_LIST, .edge_list = {id, .to = &bad, .to_count = 1}},
        {.op = PITH_NEIGHBORS, .neighbors = {id, .walk = {.types = &bad, .type_count = 1}}},
        {.op = PITH_TEXT_EXTRACT, .text_extract.name = bad},
        {.op = PITH_NODE_GET, .count = true, .node_get = {&id, 1, NULL, 0}},
        {.op = PITH_NODE_FIND, .node_find = {.filters = &nameless, .filter_count = 1}},
        {.op = PITH_NEIGHBORS, .neighbors = {id, .filters = &strange, .filter_count = 1}},
        {.op = PITH_EDGE_LIST, .edge_list = {id, .walk.direction = (pith_direction)3}},
        {.op = PITH_TEXT_SEARCH, .text_search.name = {"same", 4}},
    };
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        CHECK_EQUAL(code_of(&requests[i]), PITH_INVALID_ARGUMENT);
    }
}

static void a_filter_splits_at_its_first_operator(void)
{
    pith_filter filter;
    MUST(pith_filter_parse(pith_string("a b<==c~"), &filter));
    CHECK(bytes_equal(filter.name, pith_string("a b")));
    CHECK_EQUAL(filter.comparison, PITH_LESS_EQUAL);
    CHECK(bytes_equal(filter.value, pith_string("=c~")));
    MUST(pith_filter_parse(pith_string("a!="), &filter));
    CHECK(filter.comparison == PITH_NOT_EQUAL && filter.value.size == 0);
    const char *const searches[] = {"a^=b=c", "a*=b=c", "a~b=c"};
    for (size_t i = 0; i < COUNT_OF(searches); i++) {
        MUST(pith_filter_parse(pith_string(searches[i]), &filter));
        CHECK_EQUAL(filter.comparison, PITH_STARTS_WITH + i);
        CHECK(bytes_equal(filter.name, pith_string("a")));
        CHECK(bytes_equal(filter.value, pith_string("b=c")));
    }
    const char *const refused[] = {"", "age", "=3", "a!b", "a^b", "a*b", "~b", "a~(b"};
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        CHECK_FAILS(pith_filter_parse(pith_string(refused[i]), &filter), PITH_INVALID_ARGUMENT,
                    "filter");
    }
}

struct outcome {
    struct event done;
    const pith_answer *answers;
};

static void on_done(void *context, const pith_answer *answers)
{
    struct outcome *outcome = context;
    outcome->answers = answers;
    event_set(&outcome->done);
}

static void a_request_over_the_budget_fails_alone(void)
{
    pith_request requests[] = {long_search, long_search, long_search};
    requests[0].has_limit = requests[2].has_limit = true;
    requests[0].limit = requests[2].limit = 5;
    struct outcome outcome = {0};
    struct job_options options = {requests, 3, .budget_bytes = 100000, on_done, &outcome};
    struct job *job;
    MUST(job_start(db, &options, &job));
    event_wait(&outcome.done);
    CHECK_EQUAL(outcome.answers[0].rows.count, 5);
    CHECK_EQUAL(pith_status_code(outcome.answers[1].status), PITH_RESOURCE_EXHAUSTED);
    CHECK_EQUAL(outcome.answers[2].rows.count, 5);
    job_free(job);

    pith_batch *batch;
    MUST(pith_batch_run(db, NULL, 0, &batch));
    pith_batch_free(batch);
    CHECK_FAILS(pith_batch_run(db, requests, PITH_MAX_BATCH_REQUESTS + 1, &batch),
                PITH_RESOURCE_EXHAUSTED, "65536");
}

static void *read_at_random(void *seed)
{
    struct arena arena = {0};
    for (int i = 0; i < 100; i++) {
        pith_request request = sample_request(&sample.model, seed, &arena);
        if (request.op < PITH_TEXT_EXTRACT) {
            check_request(db, &sample.model, &request);
        }
    }
    arena_free(&arena);
    return NULL;
}

static pith_status import_text(pith_db *into, const char *name, uint32_t shards)
{
    pith_input input = {PITH_INPUT_TEXT, name, .path = "/proc/self/status"};
    return pith_db_import(into, &(pith_import_options){&input, 1, .shards = shards}, NULL);
}

static void threads_read_while_texts_are_imported(void)
{
    pthread_t threads[READERS];
    struct random seeds[READERS];
    for (size_t i = 0; i < READERS; i++) {
        seeds[i].state = random_next(&dice);
        ASSUME(pthread_create(&threads[i], NULL, read_at_random, &seeds[i]) == 0);
    }
    for (char name[] = "a"; name[0] <= 'j'; name[0]++) {
        CHECK_OK(import_text(db, name, 0));
        pith_request request = {.op = PITH_TEXT_EXTRACT, .text_extract = {{name, 1}, 0, 5}};
        struct lines start = lines_from_db(db, &request, NULL);
        CHECK(start.rows.count == 1 && strcmp(start.rows.items[0], "Name:") == 0);
        lines_free(&start);
    }
    for (size_t i = 0; i < READERS; i++) {
        ASSUME(pthread_join(threads[i], NULL) == 0);
    }
}

static void imports_that_cannot_be_done_change_nothing(void)
{
    struct listing before = scratch_listing(&folder);
    pith_db *other;
    char holder[64];
    (void)snprintf(holder, sizeof(holder), "in process %d (", getpid());
    CHECK_FAILS(pith_db_open(folder.text, &(pith_open_options){.mode = PITH_OPEN_WRITE}, &other),
                PITH_FAILED_PRECONDITION, holder);
    MUST(pith_db_open(folder.text, NULL, &other));
    CHECK_FAILS(import_text(other, "new", 0), PITH_FAILED_PRECONDITION, "only for reading");
    pith_db_close(other);
    CHECK_FAILS(import_text(db, "same", 0), PITH_ALREADY_EXISTS, "'same'");
    CHECK_FAILS(import_text(db, "\xff", 0), PITH_INVALID_ARGUMENT, "UTF-8");
    CHECK_FAILS(import_text(db, "new", SHARDS + 1), PITH_FAILED_PRECONDITION, "4 shards");
    sample.input_count = 3; /* the graph alone */
    sample.shape.undirected = true;
    CHECK_FAILS(sample_import(&sample, db), PITH_FAILED_PRECONDITION,
                "is directed in the database");
    CHECK(strcmp(before.text, scratch_listing(&folder).text) == 0);
}

int main(void)
{
    dice = seeded_random();
    folder = scratch_make();
    sample_make(&sample, &dice,
                (struct sample_shape){IDS_WORDS, 500, 2000, TEXT_BYTES, .shards = SHARDS});
    MUST(pith_db_open(folder.text, &(pith_open_options){PITH_OPEN_CREATE, .cores = 2}, &db));
    MUST(sample_import(&sample, db));
    db->transport.exchange = watch_calls;
    RUN(a_long_result_comes_in_bounded_pages);
    RUN(a_held_page_delays_nobody_and_outlasts_a_cancel);
    RUN(a_deadline_stops_the_work_on_the_shard);
    RUN(a_neighbour_filter_travels_to_the_shards);
    RUN(a_lost_shard_fails_the_whole_query);
    RUN(malformed_requests_are_refused);
    RUN(a_filter_splits_at_its_first_operator);
    RUN(a_request_over_the_budget_fails_alone);
    RUN(threads_read_while_texts_are_imported);
    RUN(imports_that_cannot_be_done_change_nothing);
    pith_db_close(db);
    sample_free(&sample);
    scratch_remove(&folder);
    return tap_finish();
}
