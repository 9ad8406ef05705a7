/* Allocations and I/O calls fail one at a time, through recovery, writes, flushes, merges, an
 * import and closing. A write is whole or absent as it was answered, and reads go on working. */
#include "runtime/sanitizers.h"
#include "store/query/database.h"
#include "tests/support/faults.h"
#include "tests/support/sample.h"
#include "tests/support/scratch.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

enum {
    BATCHES = 5,
    BATCH_WRITES = 6,
};

static const struct tuning tiny = {.log_bytes = 2500, .index_bytes = 500, .text_block_bytes = 20};
static const struct sample_shape shape = {IDS_MIXED, 6, 10, 30, .shards = 2};

static struct random dice;
static struct path original;
static struct sample base;
static struct sample extra;
static pith_request batches[BATCHES][BATCH_WRITES];
static struct arena arena;

static bool is_fault(pith_code code)
{
    return code == PITH_RESOURCE_EXHAUSTED || code == PITH_UNAVAILABLE;
}

/* What an attempt was told. The model is brought up to date once the faults are over. */
struct told {
    pith_batch *batches[BATCHES];
    pith_status imported;
};

static void try_everything(pith_db *db, struct told *told)
{
    for (size_t i = 1; i < BATCHES; i++) {
        pith_status_free(pith_batch_run(db, batches[i], BATCH_WRITES, &told->batches[i]));
    }
    told->imported = sample_import(&extra, db);
    struct lines compacted = lines_from_db(db, &(pith_request){.op = PITH_COMPACT}, NULL);
    CHECK(compacted.code == PITH_OK || is_fault(compacted.code));
    lines_free(&compacted);
}

static bool is_in_doubt(pith_status status)
{
    return strstr(pith_status_message(status), MAY_YET_APPEAR) != NULL;
}

/* Returns whether any failure said that it might not have been one. */
static bool follow(struct told *told, struct model *model)
{
    bool doubt = is_in_doubt(told->imported);
    for (size_t i = 0; i < BATCHES * BATCH_WRITES; i++) {
        const pith_batch *batch = told->batches[i / BATCH_WRITES];
        const pith_answer *answer =
            batch != NULL ? pith_batch_answer(batch, i % BATCH_WRITES) : NULL;
        if (answer != NULL && !is_fault(pith_status_code(answer->status))) {
            check_answer_of_write(answer, model, &batches[i / BATCH_WRITES][i % BATCH_WRITES]);
        }
        doubt |= answer != NULL && is_in_doubt(answer->status);
    }
    for (size_t i = 0; i < BATCHES; i++) {
        pith_batch_free(told->batches[i]);
    }
    CHECK(told->imported == NULL || is_fault(pith_status_code(told->imported)));
    if (told->imported == NULL) {
        model_import(model, &extra.model);
    }
    pith_status_free(told->imported);
    return doubt;
}

static void start_model(struct model *model)
{
    model_import(model, &base.model);
    for (size_t i = 0; i < BATCH_WRITES; i++) {
        struct lines answer = model_write(model, &batches[0][i]);
        lines_free(&answer);
    }
}

static bool attempt(enum fault_kind kind, long nth, bool lasting)
{
    struct path folder = scratch_make();
    scratch_copy(&original, &folder);
    struct model model = {0};
    start_model(&model);
    struct told told = {.imported = status_no_memory()};
    pith_open_options options = {PITH_OPEN_WRITE, .cores = 2, .preload = kind == FAULT_IO,
                                 .relaxed = nth % 3 == 0};
    bool closes_in_trouble = nth % 2 == 0;

    pith_db *db = NULL;
    faults_arm(kind, nth, lasting);
    pith_status status = database_open(folder.text, &options, tiny, &db);
    if (status == NULL) {
        try_everything(db, &told);
    }
    if (closes_in_trouble) {
        pith_db_close(db);
        db = NULL;
    }
    bool struck = faults_disarm();
    CHECK(status == NULL || is_fault(pith_status_code(status)));
    pith_status_free(status);
    bool doubt = follow(&told, &model) && closes_in_trouble;

    if (db != NULL) {
        CHECK_EQUAL(database_digest(db), model_digest(&model));
        pith_request again = {.op = PITH_TEXT_APPEND, .text_append = {{"again", 5}, {"x", 1}}};
        check_writes(db, &model, &again, 1);
        pith_db_close(db);
    }
    MUST(pith_db_open(folder.text, NULL, &db));
    check_op(db, PITH_VERIFY);
    CHECK(doubt || database_digest(db) == model_digest(&model));
    pith_db_close(db);
    model_free(&model);
    scratch_remove(&folder);
    return struck;
}

/* Every fault would take minutes, and more under ASan. The seed picks which are tried. */
static void sweep(enum fault_kind kind, bool lasting, long plain_stride, long asan_stride)
{
    long stride = WITH_ASAN ? asan_stride : plain_stride;
    long nth = (long)random_below(&dice, (uint64_t)stride);
    for (; attempt(kind, nth, lasting) && tap_state.failed_checks == 0; nth += stride) {
    }
    printf("# up to fault %ld\n", nth);
    CHECK(nth > 100);
}

static void single_allocations(void)
{
    sweep(FAULT_ALLOCATION, false, 5, 29);
}

static void memory_that_stays_short(void)
{
    sweep(FAULT_ALLOCATION, true, 17, 59);
}

static void each_call(void)
{
    sweep(FAULT_IO, false, 1, 5);
}

static void a_disk_that_stays_broken(void)
{
    sweep(FAULT_IO, true, 1, 7);
}

/* Segments, and a log to recover. */
static void make_original(void)
{
    static const char *const ids[BATCHES] = {"a", "b", "c", "d", "e"};
    sample_make(&base, &dice, shape);
    sample_make(&extra, &dice, (struct sample_shape){IDS_WORDS, 3, .edges = 3});
    for (size_t i = 0; i < BATCHES; i++) {
        for (size_t k = 0; k < BATCH_WRITES; k++) {
            batches[i][k] = sample_write(&shape, &base.model, &dice, &arena);
        }
        batches[i][0].request_id = pith_string(ids[i]);
    }
    batches[1][1] =
        (pith_request){.op = PITH_NODE_DELETE, .node.id = base.model.edges.items[0].src};
    original = scratch_make();
    pith_db *db;
    pith_batch *batch;
    MUST(pith_db_open(original.text, &(pith_open_options){.mode = PITH_OPEN_CREATE}, &db));
    MUST(sample_import(&base, db));
    MUST(pith_batch_run(db, batches[0], BATCH_WRITES, &batch));
    pith_batch_free(batch);
    pith_db_close(db);
}

int main(void)
{
    dice = seeded_random();
    make_original();
    RUN(each_call);
    RUN(a_disk_that_stays_broken);
    RUN(single_allocations);
    RUN(memory_that_stays_short);
    sample_free(&base);
    sample_free(&extra);
    arena_free(&arena);
    scratch_remove(&original);
    return tap_finish();
}
