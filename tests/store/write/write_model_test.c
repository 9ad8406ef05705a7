/* Random writes against the naive model, with thresholds so small that every few of them cross a
 * flush or a merge, and with reads, imports, compactions and restarts in between. */
#include "store/query/database.h"
#include "tests/support/sample.h"
#include "tests/support/scratch.h"
#include "tests/support/seed.h"
#include "tests/support/stirrer.h"
#include "tests/support/tap.h"

enum {
    LONGEST_BATCH = 60,
    IMPORTS = 3,
};

static struct random dice;

struct trial {
    struct sample_shape shape;
    struct tuning tuning;
    bool relaxed;
    bool starts_empty;
    bool is_stirred;
    struct stirrer stirrer;
    struct path folder;
    pith_db *db;
    struct model model;
    struct sample samples[IMPORTS];
    size_t import_count;
    struct arena arena;
};

static void reopen(struct trial *trial)
{
    stirrer_stop(&trial->stirrer);
    pith_db_close(trial->db);
    pith_open_options options = {PITH_OPEN_CREATE, .relaxed = trial->relaxed};
    options.cores = 1 + (uint32_t)random_below(&dice, 3);
    options.preload = random_below(&dice, 2) == 0;
    MUST(database_open(trial->folder.text, &options, trial->tuning, &trial->db));
    if (trial->is_stirred) {
        stirrer_start(&trial->stirrer, trial->db, random_next(&dice));
    }
}

static void import(struct trial *trial)
{
    struct sample *sample = &trial->samples[trial->import_count++];
    struct sample_shape shape = trial->shape;
    if (trial->model.nodes.count > 0 || trial->model.texts.count > 0) {
        shape.shards = 0;
        shape.text_bytes = 0;
        shape.nodes += random_below(&dice, 30);
    }
    sample_make(sample, &dice, shape);
    MUST(sample_import(sample, trial->db));
    model_import(&trial->model, &sample->model);
}

static void write_some(struct trial *trial)
{
    pith_request requests[LONGEST_BATCH];
    size_t count = 1 + random_below(&dice, random_below(&dice, 4) == 0 ? LONGEST_BATCH : 3);
    for (size_t i = 0; i < count; i++) {
        requests[i] = sample_write(&trial->shape, &trial->model, &dice, &trial->arena);
    }
    check_writes(trial->db, &trial->model, requests, count);
}

static void read_some(struct trial *trial)
{
    struct arena arena = {0};
    for (int i = 0; i < 3; i++) {
        pith_request request = sample_request(&trial->model, &dice, &arena);
        check_request(trial->db, &trial->model, &request);
    }
    arena_free(&arena);
}

/* Ties too must keep their order, because no write comes between. */
static void compact_keeping_the_order(struct trial *trial)
{
    pith_request hub = {
        .op = PITH_EDGE_LIST,
        .edge_list = {sample_id(trial->shape.ids, 0, &trial->arena), .walk.direction = PITH_BOTH},
    };
    struct lines before = lines_from_db(trial->db, &hub, NULL);
    check_op(trial->db, PITH_COMPACT);
    struct lines after = lines_from_db(trial->db, &hub, NULL);
    CHECK(lines_equal(&before, &after));
    lines_free(&before);
    lines_free(&after);
}

static void check_everything(struct trial *trial)
{
    CHECK_EQUAL(database_digest(trial->db), model_digest(&trial->model));
    check_op(trial->db, PITH_VERIFY);
}

/* Returns how many files were made. */
static uint64_t run(struct trial trial, int steps)
{
    trial.folder = scratch_make();
    trial.model.undirected = trial.shape.undirected;
    reopen(&trial);
    if (!trial.starts_empty) {
        import(&trial);
    }
    for (int step = 1; step <= steps && tap_state.failed_checks == 0; step++) {
        write_some(&trial);
        read_some(&trial);
        uint64_t event = random_below(&dice, 200);
        if (event < 3) {
            reopen(&trial);
        } else if (event < 5) {
            check_everything(&trial);
        } else if (event == 5) {
            compact_keeping_the_order(&trial);
        } else if (event == 6 && trial.import_count < IMPORTS) {
            import(&trial);
        }
    }
    check_everything(&trial);
    compact_keeping_the_order(&trial);
    check_everything(&trial);
    uint64_t files = trial.db->next_file_number;
    stirrer_stop(&trial.stirrer);
    CHECK(!trial.is_stirred || trial.stirrer.changes > 0);
    pith_db_close(trial.db);
    for (size_t i = 0; i < trial.import_count; i++) {
        sample_free(&trial.samples[i]);
    }
    model_free(&trial.model);
    arena_free(&trial.arena);
    scratch_remove(&trial.folder);
    return files;
}

static const struct tuning tiny = {.log_bytes = 6000, .index_bytes = 700, .text_block_bytes = 50};

static void every_style_of_id(void)
{
    static const uint32_t shards[ID_STYLE_COUNT] = {3, 2, 1, 4};
    for (enum id_style ids = 0; ids < ID_STYLE_COUNT; ids++) {
        CHECK(run((struct trial){{ids, 150, 500, 600, .shards = shards[ids]}, .tuning = tiny},
                  350) > 200);
    }
}

static void undirected_types(void)
{
    struct sample_shape shape = {IDS_MIXED, 60, 600, .undirected = true, .shards = 2};
    run((struct trial){shape, .tuning = tiny}, 350);
}

static void from_nothing(void)
{
    run((struct trial){{IDS_MIXED, 80, .edges = 100}, tiny, .starts_empty = true}, 400);
}

static void a_few_nodes_written_again_and_again(void)
{
    run((struct trial){{IDS_WORDS, 2, 10, .shards = 2}, tiny, .relaxed = true}, 500);
}

static void hubs_with_many_tombstones(void)
{
    struct sample_shape shape = {IDS_DENSE, 600, 6000, .shards = 2};
    run((struct trial){shape, .tuning = {40000, 5000, .text_block_bytes = 100}}, 200);
}

static void all_in_the_logs(void)
{
    struct tuning roomy = DEFAULT_TUNING;
    roomy.text_block_bytes = 64;
    run((struct trial){{IDS_GAPPY, 100, 300, 300, .shards = 3}, .tuning = roomy}, 400);
}

static void with_few_pages_and_changing_layers(void)
{
    static const char *const ways[] = {"uring", "threads"};
    struct tuning tuning = with_few_pages((struct tuning){20000, 6000, 100, .work_bytes = 1});
    for (size_t way = 0; way < COUNT_OF(ways); way++) {
        ASSUME(setenv("PITH_IO", ways[way], 1) == 0);
        run((struct trial){{IDS_MIXED, 900, 4000, 20000, .shards = 2}, tuning, .is_stirred = true},
            120);
    }
}

int main(void)
{
    dice = seeded_random();
    RUN(every_style_of_id);
    RUN(undirected_types);
    RUN(from_nothing);
    RUN(a_few_nodes_written_again_and_again);
    RUN(hubs_with_many_tombstones);
    RUN(all_in_the_logs);
    RUN(with_few_pages_and_changing_layers);
    return tap_finish();
}
