/* The power fails at any moment: during writes, flushes, merges, an import, and recovery itself.
 * What comes back is the database after some whole batch, and no earlier than the last answered. */
#include "store/query/database.h"
#include "tests/support/power_cut.h"
#include "tests/support/sample.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

enum {
    STEPS = 60,
    LONGEST_BATCH = 12,
    MOST_IMAGES = 400,
};

static const struct tuning tiny = {.log_bytes = 5000, .index_bytes = 500, .text_block_bytes = 50};
static const struct sample_shape shape = {IDS_MIXED, 15, 20, .shards = 3};

static struct random dice;

/* Steps 0 and STEPS / 2 are imports, and the others batches of writes. */
static struct sample samples[2];
static pith_request batches[STEPS][LONGEST_BATCH];
static size_t batch_sizes[STEPS];
static uint64_t digests[STEPS + 1]; /* after that many steps */
static struct arena arena;

static void step_model(struct model *model, size_t step)
{
    if (step % (STEPS / 2) == 0) {
        model_import(model, &samples[step > 0].model);
    }
    for (size_t i = 0; i < batch_sizes[step]; i++) {
        struct lines answer = model_write(model, &batches[step][i]);
        lines_free(&answer);
    }
}

static void make_history(void)
{
    struct model model = {0};
    sample_make(&samples[0], &dice, shape);
    sample_make(&samples[1], &dice, shape);
    digests[0] = model_digest(&model);
    for (size_t step = 0; step < STEPS; step++) {
        batch_sizes[step] =
            step % (STEPS / 2) == 0 ? 0 : 2 + random_below(&dice, LONGEST_BATCH - 1);
        for (size_t i = 0; i < batch_sizes[step]; i++) {
            batches[step][i] = sample_write(&shape, &model, &dice, &arena);
        }
        if (batch_sizes[step] > 0) {
            /* So that no two steps leave the same digest. */
            batches[step][0] =
                (pith_request){.op = PITH_TEXT_APPEND, .text_append = {{"clock", 5}, {"t", 1}}};
        }
        step_model(&model, step);
        digests[step + 1] = model_digest(&model);
    }
    model_free(&model);
}

struct image {
    struct path folder;
    size_t answered; /* steps, when the power failed */
    size_t begun;
};

struct run {
    struct image images[MOST_IMAGES];
    size_t image_count;
    uint64_t one_in; /* of the calls is followed by a cut */
    struct random dice;
    atomic_size_t answered;
    atomic_size_t begun;
};

static struct run *watched;

static void maybe_cut(void)
{
    if (watched->image_count < MOST_IMAGES && random_below(&watched->dice, watched->one_in) == 0) {
        struct image *image = &watched->images[watched->image_count++];
        image->answered = watched->answered;
        image->folder = scratch_make();
        power_write_image(&image->folder, &watched->dice);
        image->begun = watched->begun;
    }
}

/* Opens the folder, which holds `first` steps, and goes on to `end` while the power fails. */
static void run_steps(struct run *run, const struct path *folder, size_t first, size_t end,
                      bool relaxed)
{
    run->dice.state = random_next(&dice);
    run->answered = run->begun = first;
    watched = run;
    power_watch(folder, maybe_cut);
    pith_db *db;
    pith_open_options options = {PITH_OPEN_CREATE, .cores = 2, .relaxed = relaxed};
    MUST(database_open(folder->text, &options, tiny, &db));
    for (size_t step = first; step < end; step++) {
        run->begun++;
        if (batch_sizes[step] == 0) {
            MUST(sample_import(&samples[step > 0], db));
        } else {
            pith_batch *batch;
            MUST(pith_batch_run(db, batches[step], batch_sizes[step], &batch));
            CHECK(pith_batch_answer(batch, 0)->status == NULL);
            pith_batch_free(batch);
        }
        run->answered++;
        if (random_below(&dice, 20) == 0) {
            check_op(db, PITH_COMPACT);
        }
    }
    pith_db_close(db);
    power_unwatch();
}

/* Reads the image without changing it, and returns how many steps it holds. */
static size_t steps_in(const struct image *image, bool relaxed)
{
    pith_db *db;
    pith_status status = pith_db_open(image->folder.text, NULL, &db);
    if (pith_status_code(status) == PITH_NOT_FOUND && image->begun == 0) {
        pith_status_free(status);
        return 0;
    }
    MUST(status);
    check_op(db, PITH_VERIFY);
    uint64_t digest = database_digest(db);
    pith_db_close(db);
    size_t steps = 0;
    while (steps < image->begun && digests[steps] != digest) {
        steps++;
    }
    REQUIRE(digests[steps] == digest);
    CHECK(relaxed || steps >= image->answered);
    return steps;
}

/* Each image is checked. While there is depth left, some are recovered and written to again. */
static size_t crash_and_check(const struct path *folder, size_t first, size_t end, bool relaxed,
                              unsigned depth)
{
    struct run *run = calloc(1, sizeof(*run));
    ASSUME(run != NULL);
    run->one_in = end - first == STEPS ? 8 : 6;
    run_steps(run, folder, first, end, relaxed);
    CHECK_EQUAL(steps_in(&(struct image){*folder, end, end}, false), end);
    size_t checked = run->image_count;
    for (size_t i = 0; i < run->image_count; i++) {
        const struct image *image = &run->images[i];
        size_t steps = steps_in(image, relaxed);
        if (depth > 0 && random_below(&dice, depth == 1 ? 20 : 5) == 0) {
            checked += crash_and_check(&image->folder, steps, word_min(steps + 2, STEPS), relaxed,
                                       depth - 1);
        }
        scratch_remove(&image->folder);
    }
    free(run);
    return checked;
}

static void crash_throughout(bool relaxed)
{
    struct path folder = scratch_make();
    size_t checked = crash_and_check(&folder, 0, STEPS, relaxed, 2);
    printf("# %zu power cuts\n", checked);
    CHECK(checked > 100);
    scratch_remove(&folder);
}

static void durable_writes_survive(void)
{
    crash_throughout(false);
}

static void relaxed_writes_leave_a_whole_prefix(void)
{
    crash_throughout(true);
}

int main(void)
{
    dice = seeded_random();
    make_history();
    RUN(durable_writes_survive);
    RUN(relaxed_writes_leave_a_whole_prefix);
    sample_free(&samples[0]);
    sample_free(&samples[1]);
    arena_free(&arena);
    return tap_finish();
}
