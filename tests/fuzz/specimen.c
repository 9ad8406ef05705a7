#include "tests/fuzz/specimen.h"

#include <fcntl.h>
#include <sys/stat.h>

#include "tests/support/stirrer.h"
#include "tests/support/tap.h"

enum {
    SAMPLED_READS = 18,
    WRITES_IN_A_LAYER = 16,
    LONG_STRING_BYTES = 4200, /* enough for its column to get a suffix array */
    MEMORY_BYTES = 64 << 20,
    /* Sound bytes can describe billions of rows, so only work that ignores this is a hang. */
    TIMEOUT_MS = 500,
};

static struct specimen specimen;
static struct sample sample;
static struct arena arena;
static struct random dice;

/* Each input opens a database. With the usual quarantine of 256 MiB, that is all fresh pages. */
__attribute__((visibility("default"))) const char *
__asan_default_options(void) /* NOLINT: the name is ASan's */
{
    return "quarantine_size_mb=32:malloc_context_size=12:allocator_release_to_os_interval_ms=-1";
}

void specimen_check(pith_status status)
{
    if (pith_status_code(status) == PITH_INTERNAL || pith_status_code(status) == PITH_UNKNOWN) {
        (void)fprintf(stderr, "%s\n", pith_status_message(status));
        abort();
    }
}

/* Prints the rows into memory, so that the sanitizer sees every byte of them read. */
static void run(pith_db *db, const pith_request *requests, size_t count)
{
    pith_batch *batch = NULL;
    pith_status status = pith_batch_run(db, requests, count, &batch);
    specimen_check(status);
    for (size_t i = 0; status == NULL && i < count; i++) {
        const pith_answer *answer = pith_batch_answer(batch, i);
        specimen_check(answer->status);
        struct lines lines = {0};
        lines_add(&lines, &answer->rows);
        lines_free(&lines);
    }
    pith_status_free(status);
    pith_batch_free(batch);
}

static void run_op(pith_db *db, pith_op op)
{
    run(db, &(pith_request){.op = op, .timeout_ms = TIMEOUT_MS}, 1);
}

/* ---- Making it ---- */

static void write_some(pith_db *db)
{
    for (int i = 0; i < WRITES_IN_A_LAYER; i++) {
        pith_request write = sample_write(&sample.shape, &sample.model, &dice, &arena);
        char *id = sample_array(&arena, 32, 1);
        (void)sprintf(id, "write %zu", specimen.writes.count);
        write.request_id = pith_string(id);
        check_writes(db, &sample.model, &write, 1);
        write.request_id = (pith_bytes){0};
        MUST(VECTOR_PUSH(&specimen.writes, write));
    }
}

static void write_a_long_string(pith_db *db)
{
    char *text = sample_array(&arena, LONG_STRING_BYTES, 1);
    for (size_t i = 0; i < LONG_STRING_BYTES; i++) {
        text[i] = "a long string "[i % 14];
    }
    pith_property property = {pith_string("essay"), {.scalar.bytes = {text, LONG_STRING_BYTES}}};
    pith_node node = {pith_string("writer"), .properties = &property, .property_count = 1};
    run(db, &(pith_request){PITH_NODE_PUT, .node = node}, 1);
}

/* Undirected, and stored as gaps. An import also turns the logs into segments. */
static void import_a_run(pith_db *db)
{
    char text[256];
    size_t size = 0;
    for (int i = 0; i < 32; i++) {
        size += (size_t)sprintf(text + size, "0 %d\n", i);
    }
    struct path file = path_join(&specimen.copy, "run.txt");
    scratch_write(&file, text, size);
    pith_input input = {PITH_INPUT_EDGES, "run", .path = file.text};
    MUST(pith_db_import(db, &(pith_import_options){&input, 1, .undirected = true}, NULL));
}

static void add_block_files(pith_db *db)
{
    MUST(set_rung(db, UINT32_MAX, PITH_RUNG_PAGED));
    for (uint32_t shard = 0; shard < sample.shape.shards; shard++) {
        wait_until_settled(db, shard);
    }
    MUST(set_rung(db, UINT32_MAX, PITH_RUNG_AUTO));
}

static void add_read(pith_request request)
{
    request.timeout_ms = TIMEOUT_MS;
    MUST(VECTOR_PUSH(&specimen.reads, request));
}

static void choose_reads(void)
{
    static const pith_bytes ids[] = {{"0", 1}, {"1", 1}, {"5", 1}};
    static const pith_bytes query = {"0 run+ ?x", 9};
    static const pith_filter essay = {{"essay", 5}, PITH_CONTAINS, {"long", 4}};
    const pith_walk both = {.direction = PITH_BOTH};
    pith_request sampled[SAMPLED_READS];
    sample_requests(&sample.model, &dice, &arena, sampled, SAMPLED_READS);
    for (size_t i = 0; i < SAMPLED_READS; i++) {
        add_read(sampled[i]);
    }
    for (size_t i = 0; i < sample.model.texts.count; i++) {
        pith_text_extract whole = {sample.model.texts.items[i].name, 0, UINT64_MAX};
        add_read((pith_request){PITH_TEXT_EXTRACT, .text_extract = whole});
    }
    add_read((pith_request){PITH_NODE_FIND, .node_find.full = true});
    add_read(
        (pith_request){PITH_NODE_FIND, .count = true, .node_find = {&essay, .filter_count = 1}});
    add_read((pith_request){.op = PITH_EDGE_FIND});
    add_read((pith_request){PITH_EDGE_LIST, .edge_list = {ids[0], .walk = both}});
    add_read((pith_request){PITH_NEIGHBORS, .neighbors = {ids[0], both, .hops = 3}});
    add_read((pith_request){PITH_PATH, .path = {ids[1], ids[2], .walk = both}});
    add_read((pith_request){PITH_SUBGRAPH, .subgraph = {ids, 2, .hops = 1}});
    add_read((pith_request){PITH_CROSS_EDGES, .cross_edges = {ids, 1, ids + 1, .right_count = 2}});
    add_read((pith_request){PITH_MATCH, .match = {&query, .query_count = 1}});
    add_read((pith_request){PITH_ANALYZE, .analyze.algorithm = PITH_WCC});
    add_read((pith_request){PITH_ANALYZE, .analyze.algorithm = PITH_TRIANGLES});
}

static void remove_folders(void)
{
    scratch_remove(&specimen.original);
    scratch_remove(&specimen.copy);
}

const struct specimen *specimen_make(int argc, char **argv)
{
    for (int i = 1; i < argc && specimen.corpus == NULL; i++) {
        struct stat status;
        if (stat(argv[i], &status) == 0 && S_ISDIR(status.st_mode)) {
            specimen.corpus = argv[i];
        }
    }
    specimen.original = scratch_make();
    specimen.copy = scratch_make();
    ASSUME(atexit(remove_folders) == 0);

    sample_make(&sample, &dice, (struct sample_shape){IDS_MIXED, 24, 60, 300, .shards = 2});
    pith_db *db;
    pith_open_options options = {.mode = PITH_OPEN_CREATE, .cores = 1};
    MUST(database_open(specimen.original.text, &options, with_few_pages(DEFAULT_TUNING), &db));
    MUST(sample_import(&sample, db));
    write_a_long_string(db);
    write_some(db);
    import_a_run(db);
    for (int i = 0; i < 32; i++) {
        model_touch_node(&sample.model, sample_id(IDS_DENSE, (size_t)i, &arena));
    }
    write_some(db);
    add_block_files(db);
    pith_db_close(db);
    choose_reads();

    struct file directory;
    MUST(file_open(NULL, specimen.original.text, O_RDONLY | O_DIRECTORY, &directory));
    MUST(manifest_read(&directory, &specimen.manifest));
    file_close(&directory);
    return &specimen;
}

void specimen_add_seed(const char *name, pith_bytes head, pith_bytes rest)
{
    if (specimen.corpus == NULL) {
        return;
    }
    struct path file;
    (void)snprintf(file.text, sizeof(file.text), "%s/seed-%s", specimen.corpus, name);
    byte_buffer seed = {0};
    MUST(buffer_append(&seed, head.data, head.size));
    MUST(buffer_append(&seed, rest.data, rest.size));
    scratch_write(&file, seed.items, seed.count);
    VECTOR_FREE(&seed);
}

/* ---- Using it ---- */

void specimen_reset(void)
{
    scratch_remove(&specimen.copy);
    ASSUME(mkdir(specimen.copy.text, 0700) == 0);
    scratch_copy(&specimen.original, &specimen.copy);
}

pith_db *specimen_open(const struct path *folder, unsigned mode)
{
    pith_open_options options = {
        .mode = (mode & SPECIMEN_WRITE) != 0 ? PITH_OPEN_WRITE : PITH_OPEN_READ,
        .cores = 1,
        .preload = (mode & SPECIMEN_PRELOAD) != 0,
        .memory_bytes = MEMORY_BYTES,
    };
    struct tuning tuning = DEFAULT_TUNING;
    if ((mode & SPECIMEN_FEW_PAGES) != 0) {
        tuning = with_few_pages(tuning);
    }
    pith_db *db = NULL;
    pith_status status = database_open(folder->text, &options, tuning, &db);
    specimen_check(status);
    bool is_open = status == NULL;
    pith_status_free(status);
    return is_open ? db : NULL;
}

void specimen_exercise(unsigned mode)
{
    pith_db *db = specimen_open(&specimen.copy, mode);
    if (db == NULL) {
        return;
    }
    run(db, specimen.reads.items, specimen.reads.count);
    run_op(db, PITH_VERIFY);
    if ((mode & SPECIMEN_WRITE) != 0) {
        run(db, specimen.writes.items, WRITES_IN_A_LAYER);
        run_op(db, PITH_COMPACT);
        run_op(db, PITH_VERIFY);
    }
    pith_db_close(db);
}
