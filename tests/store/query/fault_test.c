/* Each allocation and each I/O call fails in turn. The failure is reported, nothing is half-made,
 * and the same thing works when it is tried again. Under ASan, nothing leaks either. */
#include <unistd.h>

#include "store/write/upkeep.h"
#include "tests/support/faults.h"
#include "tests/support/sample.h"
#include "tests/support/scratch.h"
#include "tests/support/seed.h"
#include "tests/support/stirrer.h"
#include "tests/support/tap.h"

enum {
    REQUESTS = 30
};

static struct random dice;
static struct path folder;
static struct path database;
static struct sample sample;

static const pith_request everything = {.op = PITH_NODE_FIND, .node_find.full = true};
static const pith_request stats = {.op = PITH_STATS};

static bool is_fault(pith_code code)
{
    return code == PITH_RESOURCE_EXHAUSTED || code == PITH_UNAVAILABLE;
}

static pith_db *open_for(pith_open_mode mode)
{
    pith_db *db;
    MUST(pith_db_open(database.text, &(pith_open_options){.mode = mode, .cores = 1}, &db));
    return db;
}

static bool import_with_fault(enum fault_kind kind, long nth, bool lasting)
{
    scratch_remove(&database);
    pith_db *db = open_for(PITH_OPEN_CREATE);
    faults_arm(kind, nth, lasting);
    pith_status status = sample_import(&sample, db);
    bool struck = faults_disarm();
    bool may_appear = strstr(pith_status_message(status), "may yet appear") != NULL;
    const struct model *expected = status == NULL ? &sample.model : &(struct model){0};
    CHECK(status == NULL || (struck && is_fault(pith_status_code(status))));
    check_request(db, expected, &stats);
    if (status != NULL && !lasting) {
        CHECK(strcmp(scratch_listing(&database).text, "manifest ") == 0);
    }
    if (status != NULL && nth % 16 == 0) {
        MUST(sample_import(&sample, db));
        expected = &sample.model;
    }
    pith_db_close(db);

    db = open_for(PITH_OPEN_WRITE);
    bool is_empty = strcmp(scratch_listing(&database).text, "manifest ") == 0;
    CHECK(may_appear || is_empty == (expected != &sample.model));
    check_request(db, is_empty ? &(struct model){0} : &sample.model, &everything);
    pith_db_close(db);
    pith_status_free(status);
    return struck;
}

static void sweep(bool (*attempt)(enum fault_kind kind, long nth, bool lasting),
                  enum fault_kind kind, bool lasting)
{
    long nth = 0;
    while (attempt(kind, nth, lasting)) {
        nth++;
    }
    printf("# %ld faults\n", nth);
    CHECK(nth > 3);
}

static void each_allocation_of_an_import(void)
{
    sweep(import_with_fault, FAULT_ALLOCATION, false);
}

static void each_call_of_an_import(void)
{
    sweep(import_with_fault, FAULT_IO, false);
    sweep(import_with_fault, FAULT_IO, true);
}

static bool create_with_fault(enum fault_kind kind, long nth, bool lasting)
{
    scratch_remove(&database);
    pith_db *db = NULL;
    pith_open_options options = {.mode = PITH_OPEN_CREATE_IF_WRITTEN, .cores = 2};
    faults_arm(kind, nth, lasting);
    pith_status status = pith_db_open(database.text, &options, &db);
    bool struck = faults_disarm();
    CHECK(struck ? is_fault(pith_status_code(status)) : status == NULL);
    pith_status_free(status);
    pith_db_close(db);
    CHECK(strcmp(scratch_listing(&database).text, "") == 0);
    return struck;
}

static void each_step_of_creating(void)
{
    sweep(create_with_fault, FAULT_ALLOCATION, false);
    sweep(create_with_fault, FAULT_IO, false);
}

static pith_request requests[REQUESTS];
static struct lines right_answers[REQUESTS];

static void check_answers(pith_db *db, bool may_fail)
{
    pith_batch *batch = NULL;
    pith_status status = pith_batch_run(db, requests, REQUESTS, &batch);
    CHECK(status == NULL || (may_fail && is_fault(pith_status_code(status))));
    for (size_t i = 0; i < REQUESTS && status == NULL; i++) {
        const pith_answer *answer = pith_batch_answer(batch, i);
        struct lines got = {.code = pith_status_code(answer->status)};
        lines_add(&got, &answer->rows);
        CHECK(lines_equal(&got, &right_answers[i]) || (may_fail && is_fault(got.code)));
        lines_free(&got);
    }
    pith_status_free(status);
    pith_batch_free(batch);
}

static bool read_with_fault(enum fault_kind kind, long nth, bool lasting)
{
    pith_db *db = NULL;
    faults_arm(kind, nth, lasting);
    pith_status status = pith_db_open(database.text, &(pith_open_options){.cores = 2}, &db);
    if (status == NULL) {
        check_answers(db, kind != FAULT_SHORT_IO);
    }
    bool struck = faults_disarm();
    if (status == NULL) {
        check_answers(db, false);
    }
    CHECK(status == NULL || (struck && is_fault(pith_status_code(status))));
    pith_status_free(status);
    pith_db_close(db);
    return struck;
}

static void import_and_ask(struct arena *arena)
{
    scratch_remove(&database);
    pith_db *db = open_for(PITH_OPEN_CREATE);
    faults_arm(FAULT_SHORT_IO, 0, true);
    MUST(sample_import(&sample, db));
    CHECK(faults_disarm());
    sample_requests(&sample.model, &dice, arena, requests, REQUESTS);
    for (size_t i = 0; i < REQUESTS; i++) {
        check_request(db, &sample.model, &requests[i]);
        right_answers[i] = lines_from_db(db, &requests[i], NULL);
    }
    pith_db_close(db);
}

static void forget_answers(struct arena *arena)
{
    for (size_t i = 0; i < REQUESTS; i++) {
        lines_free(&right_answers[i]);
    }
    arena_free(arena);
}

static void each_step_of_reading(void)
{
    struct arena arena = {0};
    import_and_ask(&arena);
    sweep(read_with_fault, FAULT_ALLOCATION, false);
    sweep(read_with_fault, FAULT_ALLOCATION, true);
    sweep(read_with_fault, FAULT_IO, false);
    CHECK(read_with_fault(FAULT_SHORT_IO, 0, true));
    forget_answers(&arena);
}

static void each_allocation_of_a_search_in_a_column(void)
{
    static const char *const words[] = {"bio^=oakelm", "bio*=7oak7", "bio~^(oak|7)+été",
                                        "bio~.7*$"};
    pith_filter filters[COUNT_OF(words)];
    struct arena arena = {0};
    import_and_ask(&arena);
    for (size_t i = 0; i < REQUESTS; i++) {
        requests[i] = (pith_request){.op = PITH_TEXT_LIST};
        if (i < COUNT_OF(words)) {
            MUST(pith_filter_parse(pith_string(words[i]), &filters[i]));
            requests[i] =
                (pith_request){.op = PITH_NODE_FIND, .node_find = {&filters[i], .filter_count = 1}};
        }
    }
    pith_db *db = open_for(PITH_OPEN_READ);
    for (size_t i = 0; i < REQUESTS; i++) {
        check_request(db, &sample.model, &requests[i]);
        lines_free(&right_answers[i]);
        right_answers[i] = lines_from_db(db, &requests[i], NULL);
    }
    pith_db_close(db);
    sweep(read_with_fault, FAULT_ALLOCATION, false);
    forget_answers(&arena);
}

static bool lacks_blocks(pith_db *db)
{
    struct version *version = database_version(db);
    bool lacks = upkeep_file_lacking_blocks(db, version, 0) != NULL;
    version_release(version);
    return lacks;
}

/* Loading, growing layers, making blocks in memory and on disk, and reading through each. */
static bool climb_with_fault(enum fault_kind kind, long nth, bool lasting)
{
    static const pith_rung rungs[] = {PITH_RUNG_RATE_128, PITH_RUNG_BLOCKS, PITH_RUNG_PAGED};
    struct path copy = scratch_make();
    scratch_copy(&database, &copy);
    pith_db *db;
    MUST(database_open(copy.text, &(pith_open_options){PITH_OPEN_WRITE, .cores = 1},
                       with_few_pages(DEFAULT_TUNING), &db));
    faults_arm(kind, nth, lasting);
    for (size_t i = 0; i < COUNT_OF(rungs); i++) {
        pith_status status = set_rung(db, 0, rungs[i]);
        CHECK(status == NULL || is_fault(pith_status_code(status)));
        pith_status_free(status);
    }
    while (lacks_blocks(db)) {
        usleep(100);
    }
    bool struck = faults_disarm();
    check_answers(db, false);
    pith_db_close(db);
    scratch_remove(&copy);
    return struck;
}

static void each_step_of_changing_rungs(void)
{
    struct arena arena = {0};
    import_and_ask(&arena);
    sweep(climb_with_fault, FAULT_ALLOCATION, false);
    sweep(climb_with_fault, FAULT_IO, false);
    forget_answers(&arena);
}

int main(void)
{
    dice = seeded_random();
    folder = scratch_make();
    database = path_join(&folder, "db");
    sample_make(&sample, &dice, (struct sample_shape){IDS_MIXED, 20, 40, 100, .shards = 2});
    RUN(each_step_of_creating);
    RUN(each_call_of_an_import);
    RUN(each_step_of_reading);
    sample_free(&sample);

    /* Enough nodes on one shard for a suffix array. */
    sample_make(&sample, &dice, (struct sample_shape){IDS_MIXED, 260, 40, 100, .shards = 1});
    RUN(each_allocation_of_an_import);
    RUN(each_allocation_of_a_search_in_a_column);
    RUN(each_step_of_changing_rungs);
    sample_free(&sample);
    scratch_remove(&folder);
    return tap_finish();
}
