/* A database that is larger than its budget: what is counted, what is refused, and what is derived.
 */
#include <unistd.h>

#include "runtime/io.h"
#include "runtime/workspace.h"
#include "tests/support/model.h"
#include "tests/support/scratch.h"
#include "tests/support/seed.h"
#include "tests/support/stirrer.h"
#include "tests/support/tap.h"

enum {
    TEXT_BYTES = 6 << 20,
    SMALL_BYTES = PITH_MIN_MEMORY_BYTES,
    AMPLE_BYTES = 1 << 30,
    READS = 200,
    READ_BYTES = 100,
    NODES = 40000,
};

static struct random dice;
static struct path folder;
static char text[TEXT_BYTES];
static pith_db *db;

static void reopen(pith_open_mode mode, uint64_t memory_bytes)
{
    pith_db_close(db);
    pith_open_options options = {mode, .cores = 2, .preload = true, .memory_bytes = memory_bytes};
    MUST(pith_db_open(folder.text, &options, &db));
}

static pith_request extract(uint64_t offset, uint64_t length)
{
    return (pith_request){.op = PITH_TEXT_EXTRACT, .text_extract = {{"text", 4}, offset, length}};
}

/* Returns the mean number of reads from disk. */
static double extract_at_random(void)
{
    pith_request requests[READS];
    for (size_t i = 0; i < READS; i++) {
        requests[i] = extract(random_below(&dice, TEXT_BYTES - READ_BYTES), READ_BYTES);
    }
    uint64_t reads = shard_info(db, 0).page_reads;
    pith_batch *batch;
    MUST(pith_batch_run(db, requests, READS, &batch));
    for (size_t i = 0; i < READS; i++) {
        const pith_answer *answer = pith_batch_answer(batch, i);
        MUST(status_copy(answer->status));
        CHECK(bytes_equal(answer->rows.data[0],
                          (pith_bytes){text + requests[i].text_extract.offset, READ_BYTES}));
    }
    pith_batch_free(batch);
    return (double)(shard_info(db, 0).page_reads - reads) / READS;
}

static bool is_within_budget(void)
{
    return budget_spare(&db->budget) >= -(int64_t)(db->budget.limit_bytes / 16);
}

static struct path block_file(void)
{
    return path_join(&folder, "000001.blocks");
}

static void blocks_make_a_cold_read_cheap(void)
{
    reopen(PITH_OPEN_READ, SMALL_BYTES);
    CHECK_EQUAL(shard_info(db, 0).rung, PITH_RUNG_PAGED);
    CHECK(extract_at_random() > 10);
    CHECK(is_within_budget());
    CHECK(access(block_file().text, F_OK) != 0);

    reopen(PITH_OPEN_WRITE, SMALL_BYTES);
    wait_until_settled(db, 0);
    CHECK(extract_at_random() < 2);
    CHECK(is_within_budget());
    reopen(PITH_OPEN_READ, SMALL_BYTES);
    CHECK(extract_at_random() < 2);
}

static void damaged_blocks_change_no_answer_and_are_made_again(void)
{
    struct path blocks = block_file();
    size_t size = scratch_size(&blocks);
    const size_t places[] = {100, size - 1}; /* the dictionary, and the trailer */
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        pith_db_close(db);
        db = NULL;
        scratch_flip(&blocks, places[i], 1);
        reopen(PITH_OPEN_READ, SMALL_BYTES);
        CHECK(extract_at_random() > 10);
        reopen(PITH_OPEN_WRITE, 2 * (uint64_t)SMALL_BYTES);
        MUST(set_rung(db, 0, PITH_RUNG_PAGED));
        extract_at_random();
        wait_until_settled(db, 0);
        reopen(PITH_OPEN_READ, SMALL_BYTES);
        CHECK(extract_at_random() < 2);
    }
}

static void each_rung_takes_more_memory_and_no_reads(void)
{
    reopen(PITH_OPEN_WRITE, AMPLE_BYTES);
    ASSUME(unlink(block_file().text) == 0);
    uint64_t sizes[RUNG_COUNT] = {0};
    for (pith_rung rung = PITH_RUNG_RATE_128; rung <= PITH_RUNG_BLOCKS; rung++) {
        MUST(set_rung(db, 0, rung));
        pith_shard_info info = shard_info(db, 0);
        CHECK(info.rung == rung && info.setting == rung && !info.is_changing);
        CHECK_EQUAL(info.sample_rate, word_max(128 >> (rung - PITH_RUNG_RATE_128), 4));
        CHECK(info.resident_bytes > sizes[rung - 1]);
        CHECK(extract_at_random() == 0);
        sizes[rung] = info.resident_bytes;
    }
    for (pith_rung rung = PITH_RUNG_RATE_4; rung >= PITH_RUNG_RATE_128; rung--) {
        MUST(set_rung(db, 0, rung));
        CHECK_EQUAL(shard_info(db, 0).resident_bytes, sizes[rung]);
    }
    CHECK_EQUAL(budget_used(&db->budget, USE_LAYERS), 0);
}

static void settings_are_stored_and_must_fit(void)
{
    MUST(set_rung(db, 0, PITH_RUNG_RATE_16));
    reopen(PITH_OPEN_READ, AMPLE_BYTES);
    CHECK_EQUAL(shard_info(db, 0).sample_rate, 16);
    CHECK_FAILS(set_rung(db, 0, PITH_RUNG_AUTO), PITH_FAILED_PRECONDITION, "only for reading");
    reopen(PITH_OPEN_WRITE, 3 * (uint64_t)SMALL_BYTES);
    CHECK_FAILS(set_rung(db, 0, PITH_RUNG_BLOCKS), PITH_RESOURCE_EXHAUSTED, "memory budget");
    CHECK_FAILS(set_rung(db, 1, PITH_RUNG_AUTO), PITH_NOT_FOUND, "no shard 1");
    CHECK_FAILS(set_rung(db, 0, (pith_rung)99), PITH_INVALID_ARGUMENT, "unknown");
    CHECK_EQUAL(shard_info(db, 0).setting, PITH_RUNG_RATE_16);
    MUST(set_rung(db, UINT32_MAX, PITH_RUNG_AUTO));
    pith_db *other;
    CHECK_FAILS(pith_db_open(folder.text, &(pith_open_options){.memory_bytes = 1000}, &other),
                PITH_INVALID_ARGUMENT, "at least 4M");
}

static void a_busy_shard_is_raised(void)
{
    reopen(PITH_OPEN_READ, AMPLE_BYTES);
    CHECK_EQUAL(shard_info(db, 0).rung, PITH_RUNG_RATE_32);
    for (int batches = 0; shard_info(db, 0).rung == PITH_RUNG_RATE_32; batches++) {
        ASSUME(batches < 200000);
        extract_at_random();
    }
    wait_until_settled(db, 0);
    CHECK(budget_used(&db->budget, USE_LAYERS) > 0);
    CHECK_EQUAL(shard_info(db, 0).queue_length, 0);
}

static void answers_count_until_they_are_taken(void)
{
    reopen(PITH_OPEN_READ, 2 * (uint64_t)SMALL_BYTES);
    pith_request requests[] = {extract(0, TEXT_BYTES), extract(0, 10)};
    pith_batch *batch;
    MUST(pith_batch_run(db, requests, 2, &batch));
    CHECK_FAILS(status_copy(pith_batch_answer(batch, 0)->status), PITH_RESOURCE_EXHAUSTED,
                "memory budget");
    CHECK(pith_batch_answer(batch, 1)->status == NULL);
    pith_batch_free(batch);

    /* Streamed, it fits; but only so many clients can leave a page untaken. */
    pith_query *queries[40];
    size_t refused = 0;
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        const pith_rows *rows;
        queries[i] = NULL;
        pith_status status = pith_query_start(db, &requests[0], &queries[i]);
        status = status != NULL ? status : pith_query_next(queries[i], &rows);
        refused += pith_status_code(status) == PITH_RESOURCE_EXHAUSTED;
        pith_status_free(status);
    }
    CHECK(refused > 0 && refused < COUNT_OF(queries) - 4);
    CHECK(budget_used(&db->budget, USE_QUERIES) <= db->budget.limit_bytes / 2);
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        pith_query_close(queries[i]);
    }
    CHECK_EQUAL(budget_used(&db->budget, USE_QUERIES), 0);
}

static atomic_uint_fast64_t most_work_bytes;
static atomic_bool has_spilled;

/* Flushes and merges write their files while they hold the most. */
static bool note_work(struct io_call *call)
{
    const struct workspace *workspace = workspace_current();
    if (workspace != NULL && workspace->directory != NULL && call->kind == IO_WRITE) {
        most_work_bytes = word_max(most_work_bytes, budget_used(&workspace->heap, USE_WORK));
        has_spilled = has_spilled || workspace->has_watchman;
    }
    return false;
}

static pith_bytes value_of(size_t node)
{
    return (pith_bytes){text + node * 50, 50};
}

static void write_nodes(size_t first, size_t count)
{
    struct arena arena = {0};
    pith_request *writes = arena_array(&arena, 2 * count, sizeof(*writes));
    pith_property *properties = arena_array(&arena, count, sizeof(*properties));
    ASSUME(writes != NULL && properties != NULL);
    for (size_t i = 0; i < count; i++) {
        pith_bytes id;
        MUST(numbering_direct_id(first + i, &arena, &id));
        properties[i] =
            (pith_property){{"p", 1}, {PITH_BYTES, .scalar.bytes = value_of(first + i)}};
        writes[2 * i] =
            (pith_request){.op = PITH_NODE_PUT, .node = {id, .properties = &properties[i], 1}};
        writes[2 * i + 1] = (pith_request){.op = PITH_EDGE_ADD, .edge = {{"0", 1}, .dst = id}};
    }
    pith_batch *batch;
    MUST(pith_batch_run(db, writes, 2 * count, &batch));
    MUST(status_copy(pith_batch_answer(batch, 0)->status));
    pith_batch_free(batch);
    arena_free(&arena);
}

static void check_nodes(void)
{
    pith_query *query;
    const pith_rows *rows;
    pith_request all = {.op = PITH_NODE_FIND, .node_find.full = true};
    size_t count = 0;
    MUST(pith_query_start(db, &all, &query));
    while (CHECK_OK(pith_query_next(query, &rows)) && rows != NULL) {
        for (size_t i = 0; i < rows->count; i++) {
            CHECK(bytes_equal(rows->nodes[i].properties->value.scalar.bytes, value_of(count++)));
        }
    }
    pith_query_close(query);
    CHECK_EQUAL(count, NODES);
}

static void merges_spill_what_does_not_fit(void)
{
    pith_db_close(db);
    pith_open_options options = {PITH_OPEN_WRITE, .cores = 2,
                                 .memory_bytes = 2 * (uint64_t)SMALL_BYTES};
    MUST(database_open(folder.text, &options, (struct tuning){.index_bytes = 100000}, &db));
    io_set_interceptor(note_work);
    for (size_t first = 0; first < NODES; first += 500) {
        write_nodes(first, 500);
        CHECK(budget_used(&db->budget, USE_LOGS) < db->budget.limit_bytes / 3);
    }
    check_op(db, PITH_COMPACT);
    check_op(db, PITH_VERIFY);
    io_set_interceptor(NULL);
    CHECK(has_spilled && most_work_bytes > 0 && most_work_bytes < 2 * db->tuning.work_bytes);
    reopen(PITH_OPEN_READ, AMPLE_BYTES);
    check_nodes();
    struct listing listing = scratch_listing(&folder);
    CHECK(strstr(listing.text, "tmp") == NULL && strstr(listing.text, "blocks") == NULL);
}

static uint64_t count_nodes_with(pith_bytes part)
{
    pith_filter filter = {pith_string("p"), PITH_CONTAINS, part};
    pith_request request = {PITH_NODE_FIND, .count = true, .node_find = {&filter, 1}};
    pith_batch *batch;
    MUST(pith_batch_run(db, &request, 1, &batch));
    MUST(status_copy(pith_batch_answer(batch, 0)->status));
    uint64_t count = pith_batch_answer(batch, 0)->rows.counts[0];
    pith_batch_free(batch);
    return count;
}

/* The actors are idle, so the index may be looked at from here. */
static uint64_t locate_rate_of_values(void)
{
    struct version *version = database_version(db);
    const struct csa *csa = text_index_resident(version->views[0].files[0]->list.indexes.items[0]);
    uint64_t rate = csa != NULL ? csa_locate_rate(csa) : 0;
    version_release(version);
    return rate;
}

static void properties_locate_faster_on_higher_rungs(void)
{
    static const struct {
        pith_rung rung;
        uint64_t locate_rate;
    } steps[] = {{PITH_RUNG_RATE_32, 64}, {PITH_RUNG_RATE_16, 16}, {PITH_RUNG_RATE_8, 8},
                 {PITH_RUNG_RATE_16, 16}, {PITH_RUNG_RATE_32, 64}, {PITH_RUNG_RATE_128, 128},
                 {PITH_RUNG_RATE_8, 8},   {PITH_RUNG_RATE_64, 64}};
    pith_bytes part = {text, 4};
    uint64_t expected = 0;
    for (size_t node = 0; node < NODES; node++) {
        expected += memmem(value_of(node).data, value_of(node).size, part.data, part.size) != NULL;
    }
    reopen(PITH_OPEN_WRITE, AMPLE_BYTES);
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        MUST(set_rung(db, 0, steps[i].rung));
        CHECK_EQUAL(locate_rate_of_values(), steps[i].locate_rate);
        CHECK_EQUAL(count_nodes_with(part), expected);
    }
    CHECK(expected > 1);
}

static pith_status give_text(void *context, char *buffer, size_t capacity, size_t *size)
{
    size_t *at = context;
    *size = word_min(capacity, TEXT_BYTES - *at);
    memcpy(buffer, text + *at, *size);
    *at += *size;
    return STATUS_OK;
}

int main(void)
{
    dice = seeded_random();
    for (size_t i = 0; i < TEXT_BYTES; i++) {
        text[i] = (char)('a' + random_below(&dice, 16));
    }
    folder = scratch_make();
    reopen(PITH_OPEN_CREATE, AMPLE_BYTES);
    pith_input input = {PITH_INPUT_TEXT, "text", "text", give_text, .context = &(size_t){0}};
    MUST(pith_db_import(db, &(pith_import_options){&input, 1, .shards = 1}, NULL));
    RUN(blocks_make_a_cold_read_cheap);
    RUN(damaged_blocks_change_no_answer_and_are_made_again);
    RUN(each_rung_takes_more_memory_and_no_reads);
    RUN(settings_are_stored_and_must_fit);
    RUN(a_busy_shard_is_raised);
    RUN(answers_count_until_they_are_taken);
    RUN(merges_spill_what_does_not_fit);
    RUN(properties_locate_faster_on_higher_rungs);
    pith_db_close(db);
    scratch_remove(&folder);
    return tap_finish();
}
