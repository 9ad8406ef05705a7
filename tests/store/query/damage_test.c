/* Whatever happens to the files, an answer is right or it is DATA_LOSS with the file's name. */
#include <fcntl.h>
#include <unistd.h>

#include "runtime/paged_format.h"
#include "store/shard/manifest.h"
#include "store/shard/wal.h"
#include "tests/support/sample.h"
#include "tests/support/scratch.h"
#include "tests/support/seed.h"
#include "tests/support/stirrer.h"
#include "tests/support/tap.h"

enum {
    REQUESTS = 24
};

static struct random dice;
static struct path folder;
static pith_request requests[REQUESTS];
static struct lines right_answers[REQUESTS];

static bool is_loss_of(pith_status status, const char *name)
{
    return pith_status_code(status) == PITH_DATA_LOSS &&
           strstr(pith_status_message(status), name) != NULL;
}

/* Returns how many requests reported the damage. */
static size_t ask_everything(const char *name)
{
    pith_db *db;
    pith_status status = pith_db_open(folder.text, &(pith_open_options){.cores = 1}, &db);
    if (status != NULL) {
        CHECK(is_loss_of(status, name));
        pith_status_free(status);
        return REQUESTS;
    }
    pith_batch *batch;
    size_t losses = 0;
    MUST(pith_batch_run(db, requests, REQUESTS, &batch));
    for (size_t i = 0; i < REQUESTS; i++) {
        const pith_answer *answer = pith_batch_answer(batch, i);
        struct lines got = {.code = pith_status_code(answer->status)};
        lines_add(&got, &answer->rows);
        losses += got.code == PITH_DATA_LOSS;
        CHECK(is_loss_of(answer->status, name) || lines_equal(&got, &right_answers[i]));
        lines_free(&got);
    }
    pith_batch_free(batch);
    pith_db_close(db);
    return losses;
}

static void for_each_file(void (*visit)(const char *name, const struct path *file))
{
    struct listing listing = scratch_listing(&folder);
    char *rest = listing.text;
    for (const char *name; (name = strtok_r(rest, " ", &rest)) != NULL;) {
        struct path file = path_join(&folder, name);
        visit(name, &file);
    }
    CHECK_EQUAL(ask_everything("no file"), 0);
}

static void flip_each_byte(const char *name, const struct path *file)
{
    size_t size = scratch_size(file);
    size_t noticed = 0;
    for (size_t offset = 0; offset < size; offset++) {
        unsigned mask = 1 + (unsigned)random_below(&dice, 255);
        scratch_flip(file, offset, mask);
        noticed += ask_everything(name) > 0;
        scratch_flip(file, offset, mask);
    }
    printf("# %s: %zu of %zu flips were met by a query\n", name, noticed, size);
    CHECK(noticed > size / 2);
}

static void any_flipped_byte(void)
{
    for_each_file(flip_each_byte);
}

static void cut_grow_and_remove(const char *name, const struct path *file)
{
    byte_buffer contents = scratch_read(file);
    char *data = contents.items;
    size_t size = contents.count;
    const size_t sizes[] = {0, 1, size / 2, size - 64, size - 1, size + 1};
    /* A byte after the end of a log is only a torn tail. */
    for (size_t i = 0; i < COUNT_OF(sizes) - (strstr(name, ".log") != NULL); i++) {
        scratch_write(file, data, sizes[i]);
        CHECK_EQUAL(ask_everything(name), REQUESTS);
    }
    ASSUME(unlink(file->text) == 0);
    CHECK_EQUAL(ask_everything(name), REQUESTS);

    /* Nor may a writer take what is left for an empty database, or for rubbish to clear away. */
    struct listing before = scratch_listing(&folder);
    pith_db *db;
    CHECK_FAILS(pith_db_open(folder.text, &(pith_open_options){.mode = PITH_OPEN_CREATE}, &db),
                PITH_DATA_LOSS, name);
    CHECK(strcmp(before.text, scratch_listing(&folder).text) == 0);
    scratch_write(file, data, size);
    free(data);
}

static void a_file_cut_grown_or_removed(void)
{
    for_each_file(cut_grow_and_remove);
}

static void files_that_changed_places(void)
{
    struct path a = path_join(&folder, "000003.graph");
    struct path b = path_join(&folder, "000004.graph");
    for (int swaps = 1; swaps <= 2; swaps++) {
        ASSUME(renameat2(AT_FDCWD, a.text, AT_FDCWD, b.text, RENAME_EXCHANGE) == 0);
        CHECK_EQUAL(ask_everything("000003.graph"), swaps == 1 ? REQUESTS : 0);
    }
}

static void a_newer_format_is_named(void)
{
    struct path file = path_join(&folder, "manifest");
    byte_buffer contents = scratch_read(&file);
    char *data = contents.items;
    size_t size = contents.count;
    struct paged_trailer trailer;
    char *place = data + size - sizeof(trailer);
    for (int version = FORMAT_VERSION + 1; version >= FORMAT_VERSION; version--) {
        memcpy(&trailer, place, sizeof(trailer));
        trailer.version = (uint64_t)version;
        trailer.hash = trailer_hash(&trailer);
        memcpy(place, &trailer, sizeof(trailer));
        scratch_write(&file, data, size);
        pith_db *db = NULL;
        pith_status status = pith_db_open(folder.text, NULL, &db);
        if (version > FORMAT_VERSION) {
            CHECK_FAILS(status, PITH_FAILED_PRECONDITION, "format version 2");
        } else {
            CHECK_OK(status);
        }
        pith_db_close(db);
    }
    free(data);
}

/* Compacts a new database, once its first log has been given these as a sound second group. */
static pith_status compact_after(const struct effect *effects, size_t count)
{
    struct path place = scratch_make();
    pith_open_options options = {.mode = PITH_OPEN_CREATE, .cores = 1};
    pith_db *db;
    pith_batch *batch;
    MUST(pith_db_open(place.text, &options, &db));
    MUST(pith_batch_run(db, &(pith_request){PITH_NODE_PUT, .node.id = {"0", 1}}, 1, &batch));
    pith_batch_free(batch);
    pith_db_close(db);

    struct file directory;
    struct manifest *manifest;
    MUST(file_open(NULL, place.text, O_RDONLY | O_DIRECTORY, &directory));
    MUST(manifest_read(&directory, &manifest));
    const struct manifest_file *log = &manifest->files.items[0];
    ASSUME(log->kind == FILE_LOG);
    struct wal wal = {.seed = wal_seed(manifest->log_seed, log->number)};
    MUST(file_open(&directory, manifest_file_name(log).text, O_RDWR, &wal.file));
    MUST(file_size(&wal.file, &wal.size));
    for (size_t i = 0; i < count; i++) {
        MUST(wal_add(&wal, 2, &effects[i]));
    }
    MUST(wal_write(&wal, (struct wal_header){.sequence = 2, .synced = 1, .shard_count = 1}));
    wal_close(&wal);
    manifest_release(manifest);
    file_close(&directory);

    MUST(pith_db_open(place.text, &options, &db));
    MUST(pith_batch_run(db, &(pith_request){.op = PITH_COMPACT}, 1, &batch));
    pith_status answer = pith_batch_answer(batch, 0)->status;
    pith_status status =
        answer != NULL ? status_new(status_code(answer), "%s", status_message(answer)) : NULL;
    pith_batch_free(batch);
    pith_db_close(db);
    scratch_remove(&place);
    return status;
}

static void nonsense_with_sound_checksums(void)
{
    const struct effect twins[] = {{.kind = EFFECT_NODE, .local = 1 << 30, .name = {"twin", 4}},
                                   {.kind = EFFECT_NODE, .local = 1 << 29, .name = {"twin", 4}}};
    CHECK_OK(compact_after(twins, 1));
    CHECK_FAILS(compact_after(twins, 2), PITH_DATA_LOSS, "the same id");

    /* No labels, and twice the string x = "". */
    const struct effect twice = {.kind = EFFECT_NODE, .data = {"\0\2\1x\0\0\1x\0\0", 10}};
    CHECK_FAILS(compact_after(&twice, 1), PITH_DATA_LOSS, "a property twice");

    /* Untimed edges, whose timestamps would put their neighbours out of order. */
    struct effect edges[8];
    for (size_t i = 0; i < COUNT_OF(edges); i++) {
        struct half half = {
            .type.name = {"e", 1}, .neighbor = i * i * 1000, .timestamp = (int64_t)i};
        edges[i] = (struct effect){.kind = EFFECT_EDGE, .half = half};
    }
    CHECK_OK(compact_after(edges, COUNT_OF(edges)));
}

static void an_impossible_sample_rate(void)
{
    struct file directory;
    struct manifest *manifest;
    MUST(file_open(NULL, folder.text, O_RDONLY | O_DIRECTORY, &directory));
    MUST(manifest_read(&directory, &manifest));
    const unsigned rates[] = {0, 1, 33, manifest->sample_rate};
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        bool replaced;
        manifest->sample_rate = rates[i];
        MUST(manifest_write(manifest, &directory, &replaced));
        CHECK_EQUAL(ask_everything("manifest"), i + 1 < COUNT_OF(rates) ? REQUESTS : 0);
    }
    manifest_release(manifest);
    file_close(&directory);
}

struct flipper {
    struct path file;
    atomic_bool is_stopping;
};

static void *flip_until_stopped(void *argument)
{
    struct flipper *flipper = argument;
    size_t pages = scratch_size(&flipper->file) / PAGE_BYTES;
    while (!atomic_load(&flipper->is_stopping)) {
        for (size_t i = 0; i < 2 * pages; i++) {
            scratch_flip(&flipper->file, i % pages * PAGE_BYTES, 1);
        }
    }
    return NULL;
}

/* So a page that a query has checked may be evicted, and be bad when it is read again. */
static void damage_that_comes_and_goes(void)
{
    struct path place = scratch_make();
    struct sample sample;
    sample_make(&sample, &dice, (struct sample_shape){IDS_MIXED, 700, 0, 0, .shards = 1});
    pith_db *db;
    MUST(pith_db_open(place.text, &(pith_open_options){.mode = PITH_OPEN_CREATE}, &db));
    MUST(sample_import(&sample, db));
    pith_request find = {.op = PITH_NODE_FIND, .limit = 3, .node_find.full = true};
    struct lines right = lines_from_db(db, &find, NULL);
    pith_db_close(db);

    struct listing listing = scratch_listing(&place);
    char *rest = listing.text;
    struct flipper flipper = {.file = path_join(&place, strtok_r(rest, " ", &rest))};
    MUST(database_open(place.text, &(pith_open_options){.cores = 1}, with_few_pages(DEFAULT_TUNING),
                       &db));
    pthread_t thread;
    REQUIRE(pthread_create(&thread, NULL, flip_until_stopped, &flipper) == 0);
    size_t losses = 0;
    for (int round = 0; round < 100000 && losses < 300; round++) {
        struct lines got = lines_from_db(db, &find, NULL);
        losses += got.code == PITH_DATA_LOSS;
        CHECK(got.code == PITH_DATA_LOSS || lines_equal(&got, &right));
        lines_free(&got);
    }
    atomic_store(&flipper.is_stopping, true);
    CHECK(pthread_join(thread, NULL) == 0);
    CHECK(losses > 0);
    pith_db_close(db);
    lines_free(&right);
    sample_free(&sample);
    scratch_remove(&place);
}

/* A run of consecutive neighbours, which is stored as gaps. */
static void import_a_run(pith_db *db, struct model *model)
{
    struct path place = scratch_make();
    struct path file = path_join(&place, "run.txt");
    char text[200];
    size_t size = 0;
    for (size_t i = 0; i < 32; i++) {
        pith_bytes id = sample_id(IDS_DENSE, i, &model->arena);
        pith_edge edge = {pith_string("0"), pith_string("edge"), .dst = id};
        model_touch_node(model, id);
        MUST(VECTOR_PUSH(&model->edges, edge));
        size += (size_t)sprintf(text + size, "0 %zu\n", i);
    }
    scratch_write(&file, text, size);
    pith_input input = {PITH_INPUT_EDGES, .path = file.text};
    MUST(pith_db_import(db, &(pith_import_options){&input, .input_count = 1}, NULL));
    scratch_remove(&place);
}

/* Two shards, both kinds of id, every type of property, texts, and logs over it all. */
static void make_database(struct sample *sample, struct arena *arena)
{
    sample_make(sample, &dice, (struct sample_shape){IDS_MIXED, 24, 40, 200, .shards = 2});
    pith_db *db;
    MUST(pith_db_open(folder.text, &(pith_open_options){.mode = PITH_OPEN_CREATE}, &db));
    MUST(sample_import(sample, db));
    struct model *model = &sample->model;
    import_a_run(db, model);
    for (int i = 0; i < 12; i++) {
        pith_request write = sample_write(&sample->shape, model, &dice, arena);
        check_writes(db, model, &write, 1);
    }
    requests[0] = (pith_request){.op = PITH_NODE_FIND, .node_find.full = true};
    size_t fixed = 2 + model->texts.count;
    requests[fixed - 1] = (pith_request){PITH_EDGE_LIST, .edge_list.id = pith_string("0")};
    sample_requests(model, &dice, arena, requests + fixed, REQUESTS - fixed);
    for (size_t i = 0; i < model->texts.count; i++) {
        requests[1 + i] = (pith_request){
            .op = PITH_TEXT_EXTRACT,
            .text_extract = {model->texts.items[i].name, 0, UINT64_MAX},
        };
    }
    for (size_t i = 0; i < REQUESTS; i++) {
        check_request(db, model, &requests[i]);
        right_answers[i] = lines_from_db(db, &requests[i], NULL);
    }
    pith_db_close(db);
}

int main(void)
{
    dice = seeded_random();
    folder = scratch_make();
    struct sample sample;
    struct arena arena = {0};
    make_database(&sample, &arena);
    REQUIRE(tap_state.failed_checks == 0);
    RUN(any_flipped_byte);
    RUN(a_file_cut_grown_or_removed);
    RUN(files_that_changed_places);
    RUN(a_newer_format_is_named);
    RUN(nonsense_with_sound_checksums);
    RUN(an_impossible_sample_rate);
    RUN(damage_that_comes_and_goes);
    for (size_t i = 0; i < REQUESTS; i++) {
        lines_free(&right_answers[i]);
    }
    arena_free(&arena);
    sample_free(&sample);
    scratch_remove(&folder);
    return tap_finish();
}
