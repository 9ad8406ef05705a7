/* What docs/writes.md promises, case by case. */
#include <errno.h>
#include <sched.h>

#include "runtime/io.h"
#include "store/query/database.h"
#include "store/query/job.h"
#include "tests/support/sample.h"
#include "tests/support/scratch.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

static const struct tuning small = {
    .log_bytes = 20000, .index_bytes = 1 << 20, .text_block_bytes = 64};

static struct random dice;
static struct path folder;
static pith_db *db;

static void reopen(pith_open_mode mode, struct tuning tuning)
{
    pith_db_close(db);
    MUST(database_open(folder.text, &(pith_open_options){mode, .cores = 2}, tuning, &db));
}

static void start_afresh(struct tuning tuning)
{
    pith_db_close(db);
    db = NULL;
    scratch_remove(&folder);
    reopen(PITH_OPEN_CREATE, tuning);
}

/* The first row's number. */
static pith_status run(pith_request request, uint64_t *number)
{
    pith_batch *batch;
    TRY(pith_batch_run(db, &request, 1, &batch));
    const pith_answer *answer = pith_batch_answer(batch, 0);
    pith_status status = status_copy(answer->status);
    if (status == NULL && number != NULL) {
        *number =
            request.op >= PITH_COMPACT ? answer->rows.stats->disk_bytes : answer->rows.counts[0];
    }
    pith_batch_free(batch);
    return status;
}

static uint64_t number_of(pith_request request)
{
    uint64_t number = 0;
    MUST(run(request, &number));
    return number;
}

static pith_request append(const char *data, const char *id)
{
    return (pith_request){PITH_TEXT_APPEND, .request_id = pith_string(id),
                          .text_append = {{"t", 1}, pith_string(data)}};
}

static pith_request add_edge(const char *src, const char *dst)
{
    return (pith_request){PITH_EDGE_ADD, .edge = {pith_string(src), .dst = pith_string(dst)}};
}

static uint64_t degree(const char *id)
{
    return number_of(
        (pith_request){PITH_EDGE_LIST, .count = true, .edge_list.id = pith_string(id)});
}

static void a_retry_is_applied_once(void)
{
    start_afresh(DEFAULT_TUNING);
    pith_request twice[] = {append("abc", "1"), append("de", "2"), append("de", "2"),
                            append("x", "2")};
    pith_batch *batch;
    MUST(pith_batch_run(db, twice, COUNT_OF(twice), &batch));
    CHECK_EQUAL(pith_batch_answer(batch, 2)->rows.offsets[0], 3);
    CHECK_EQUAL(pith_status_code(pith_batch_answer(batch, 3)->status), PITH_INVALID_ARGUMENT);
    pith_batch_free(batch);

    /* A delete that found nothing must not find something the second time. */
    pith_request delete = {PITH_NODE_DELETE, .request_id = {"3", 1}, .node.id = {"a", 1}};
    CHECK_EQUAL(number_of(delete), 0);
    CHECK_EQUAL(number_of(add_edge("a", "b")), 1);
    for (int round = 0; round < 4; round++) {
        CHECK_EQUAL(number_of(append("de", "2")), 3);
        CHECK_EQUAL(number_of(delete), 0);
        CHECK_FAILS(run(append("other", "1"), NULL), PITH_INVALID_ARGUMENT, "another write");
        round % 2 == 0 ? reopen(PITH_OPEN_WRITE, DEFAULT_TUNING) : check_op(db, PITH_COMPACT);
    }
    CHECK_EQUAL(number_of(append("", "")), 5);
    CHECK_EQUAL(degree("a"), 1);
}

static void a_retry_may_order_its_properties_differently(void)
{
    pith_property properties[] = {{{"a", 1}, {PITH_INT, .scalar.integer = 1}},
                                  {{"b", 1}, {PITH_INT, .scalar.integer = 2}},
                                  {{"a", 1}, {PITH_INT, .scalar.integer = 1}},
                                  {{"b", 1}, {PITH_INT, .scalar.integer = 3}}};
    pith_request put = {PITH_NODE_PUT, .request_id = {"k", 1},
                        .node = {{"n", 1}, .property_count = 2}};
    for (size_t first = 0; first < 3; first++) {
        put.node.properties = properties + first;
        CHECK_FAILS(run(put, NULL), first < 2 ? PITH_OK : PITH_INVALID_ARGUMENT, "");
    }
}

static void old_request_ids_are_forgotten_and_recent_ones_are_not(void)
{
    enum {
        BATCH = 8192,
        TOTAL = 2 * PITH_REMEMBERED_REQUEST_IDS + BATCH
    };
    static pith_request requests[BATCH];
    static uint64_t ids[BATCH];
    start_afresh(DEFAULT_TUNING);
    for (uint64_t first = 0; first < TOTAL; first += BATCH) {
        for (size_t i = 0; i < BATCH; i++) {
            ids[i] = first + i;
            requests[i] = append("x", "");
            requests[i].request_id = (pith_bytes){(const char *)&ids[i], sizeof(ids[i])};
        }
        pith_batch *batch;
        MUST(pith_batch_run(db, requests, BATCH, &batch));
        pith_batch_free(batch);
    }
    reopen(PITH_OPEN_WRITE, DEFAULT_TUNING);
    ids[0] = TOTAL - PITH_REMEMBERED_REQUEST_IDS;
    CHECK_EQUAL(number_of(requests[0]), ids[0]);
    ids[0] = 0;
    CHECK_EQUAL(number_of(requests[0]), TOTAL);
}

static void bad_writes_are_refused_and_the_rest_of_the_batch_goes_on(void)
{
    static char long_name[PITH_MAX_NAME_BYTES + 1];
    pith_bytes id = {"a", 1};
    pith_bytes labels[] = {id, id};
    pith_property twins[] = {{id, {.type = PITH_INT}}, {id, {.type = PITH_BOOL}}};
    pith_property nameless = {.value.type = PITH_INT};
    pith_property strange = {id, {.type = (pith_type)9}};
    pith_property huge = {id, {.scalar.bytes = {"", PITH_MAX_VALUE_BYTES + 1}}};
    pith_request requests[] = {
        {.op = PITH_NODE_PUT},
        {PITH_NODE_PUT, .node.id = {long_name, sizeof(long_name)}},
        {PITH_NODE_PUT, .node.id = {"\xff", 1}},
        {PITH_NODE_PUT, .node = {id, labels, .label_count = 2}},
        {PITH_NODE_PUT, .node = {id, .properties = twins, 2}},
        {PITH_NODE_PUT, .node = {id, .properties = &nameless, 1}},
        {PITH_NODE_PUT, .node = {id, .properties = &strange, 1}},
        {PITH_NODE_PUT, .node = {id, .properties = &huge, 1}},
        {PITH_NODE_PUT, .count = true, .node.id = id},
        {PITH_NODE_PUT, .request_id = {long_name, PITH_MAX_REQUEST_ID_BYTES + 1}, .node.id = id},
        {PITH_EDGE_ADD, .edge.src = id},
        {PITH_TEXT_APPEND, .text_append = {id, huge.value.scalar.bytes}},
        {PITH_STATS, .request_id = id},
        {.op = PITH_STATS},
        add_edge("x", "y"),
    };
    size_t bad_count = COUNT_OF(requests) - 2;
    start_afresh(DEFAULT_TUNING);
    pith_batch *batch;
    MUST(pith_batch_run(db, requests, COUNT_OF(requests), &batch));
    for (size_t i = 0; i < bad_count; i++) {
        CHECK_EQUAL(pith_status_code(pith_batch_answer(batch, i)->status), PITH_INVALID_ARGUMENT);
    }
    const pith_stats *stats = pith_batch_answer(batch, bad_count)->rows.stats;
    CHECK(stats->nodes == 2 && stats->edges == 1 && stats->texts == 0);
    pith_batch_free(batch);

    reopen(PITH_OPEN_READ, DEFAULT_TUNING);
    CHECK_FAILS(run(add_edge("x", "y"), NULL), PITH_FAILED_PRECONDITION, "only for reading");
    CHECK_FAILS(run((pith_request){.op = PITH_COMPACT}, NULL), PITH_FAILED_PRECONDITION,
                "only for reading");
}

static void a_running_query_keeps_its_view_and_then_lets_go(void)
{
    enum {
        LENGTH = 200000
    };
    static char text[LENGTH + 1];
    start_afresh(DEFAULT_TUNING);
    number_of(append(memset(text, 'a', LENGTH), ""));
    check_op(db, PITH_COMPACT);
    number_of(append(text, ""));
    pith_request search = {PITH_TEXT_SEARCH, .text_search = {{"t", 1}, {"aa", 2}}};
    pith_query *query;
    const pith_rows *rows;
    struct version *version = database_version(db);
    MUST(pith_query_start(db, &search, &query));
    MUST(pith_query_next(query, &rows));

    number_of(append("aaa", ""));
    number_of((pith_request){PITH_TEXT_DELETE, .text_append.name = {"t", 1}});
    check_op(db, PITH_COMPACT);
    CHECK(strcmp(scratch_listing(&folder).text, "manifest ") == 0);
    uint64_t next = 0;
    while (rows != NULL) {
        for (size_t i = 0; i < rows->count; i++) {
            CHECK_EQUAL(rows->offsets[i], next++);
        }
        MUST(pith_query_next(query, &rows));
    }
    CHECK_EQUAL(next, 2 * LENGTH - 1);
    pith_query_close(query);
    CHECK_EQUAL(version->holders, 1);
    version_release(version);
}

static atomic_int refused_kind = -1;
static atomic_bool holds_segments;
static atomic_long log_syncs;

static bool interfere(struct io_call *call)
{
    while (holds_segments && call->kind == IO_OPEN && strstr(call->name, ".graph") != NULL) {
        sched_yield();
    }
    log_syncs += call->kind == IO_SYNC && actor_current() != NULL;
    call->result = call->kind == IO_WRITE ? -ENOSPC : -EIO;
    return (int)call->kind == refused_kind;
}

static void a_failing_disk_fails_writes_and_not_reads(void)
{
    start_afresh(DEFAULT_TUNING);
    io_set_interceptor(interfere);
    for (uint64_t round = 1; round <= 2; round++) {
        number_of(add_edge("a", "b"));
        refused_kind = round == 1 ? IO_WRITE : IO_SYNC;
        for (int i = 0; i < 2; i++) {
            CHECK_FAILS(run(add_edge("a", "lost"), NULL),
                        round == 1 ? PITH_RESOURCE_EXHAUSTED : PITH_UNAVAILABLE, ".log");
        }
        CHECK_EQUAL(degree("a"), round);
        refused_kind = -1;
    }
    number_of(add_edge("a", "c"));
    io_set_interceptor(NULL);
    reopen(PITH_OPEN_READ, DEFAULT_TUNING);
    CHECK_EQUAL(degree("a"), 3);
    CHECK_EQUAL(number_of((pith_request){PITH_NODE_FIND, .count = true}), 3);
}

enum {
    JOBS = 2000
};

static struct job *jobs[JOBS];
static atomic_size_t finished;

static void count_job(void *context, const pith_answer *answers)
{
    (void)context;
    CHECK(answers->status == NULL);
    finished++;
}

static void start_job(size_t index, const pith_request *request)
{
    MUST(job_start(db, &(struct job_options){request, 1, .on_done = count_job}, &jobs[index]));
}

static bool finishes_soon(size_t count)
{
    uint64_t until_ns = clock_now_ns() + 500 * 1000 * 1000;
    while (finished < count && clock_now_ns() < until_ns) {
        sched_yield();
    }
    return finished >= count;
}

/* Compression is held up, so writes must stop at two full logs; those that wait then share syncs.
 */
static void writers_wait_for_compression_and_share_their_syncs(void)
{
    start_afresh(small);
    pith_request request = add_edge("a", "b");
    holds_segments = true;
    io_set_interceptor(interfere);
    size_t started = 0;
    do {
        start_job(started++, &request);
    } while (started < JOBS && finishes_soon(started));
    CHECK(started * 2 * sizeof(struct log_edge) < 3 * small.log_bytes);
    CHECK_EQUAL(degree("a"), finished);

    long syncs_before = log_syncs;
    while (started < JOBS) {
        start_job(started++, &request);
    }
    holds_segments = false;
    while (!finishes_soon(JOBS)) {
    }
    CHECK(log_syncs > syncs_before && log_syncs - syncs_before < JOBS / 10);
    CHECK_EQUAL(degree("a"), JOBS);
    io_set_interceptor(NULL);
    for (size_t i = 0; i < JOBS; i++) {
        job_free(jobs[i]);
    }
}

static struct path log_of_text(void)
{
    struct version *version = database_version(db);
    uint32_t shard = numbering_shard_of_text(&version->manifest->numbering, (pith_bytes){"t", 1});
    struct path path;
    (void)snprintf(path.text, sizeof(path.text), "%s",
                   strrchr(version->logs[0]->shards[shard].wal.file.path, '/') + 1);
    version_release(version);
    return path;
}

/* The copy is made while the database is open, as a kill would leave it. */
static void a_torn_tail_is_cut_and_damage_before_it_is_reported(void)
{
    start_afresh(DEFAULT_TUNING);
    number_of(append("one", ""));
    number_of(append("two", ""));
    struct path name = log_of_text();
    struct path log = path_join(&folder, name.text);
    size_t last_record = scratch_size(&log);
    number_of(append("three", ""));
    for (size_t offset = 0; offset < scratch_size(&log); offset++) {
        struct path copy = scratch_make();
        struct path copied_log = path_join(&copy, name.text);
        scratch_copy(&folder, &copy);
        scratch_flip(&copied_log, offset, 0x10);
        pith_db *other = NULL;
        pith_status status =
            pith_db_open(copy.text, &(pith_open_options){PITH_OPEN_WRITE, .cores = 1}, &other);
        if (offset < last_record) {
            CHECK_FAILS(status, PITH_DATA_LOSS, name.text);
        } else {
            CHECK_OK(status);
        }
        CHECK_EQUAL(scratch_size(&copied_log),
                    offset < last_record ? scratch_size(&log) : last_record);
        pith_db_close(other);
        scratch_remove(&copy);
    }
    scratch_flip(&log, last_record + 70, 0x10);
    CHECK_FAILS(run((pith_request){.op = PITH_VERIFY}, NULL), PITH_DATA_LOSS, "latest writes");
}

static void verify_finds_damage_that_no_query_has_met(void)
{
    start_afresh(DEFAULT_TUNING);
    pith_request request = add_edge("a", "b");
    request.request_id = pith_string("id");
    number_of(request);
    number_of(append("some text", ""));
    check_op(db, PITH_COMPACT);
    struct listing listing = scratch_listing(&folder);
    CHECK(strstr(listing.text, ".graph") && strstr(listing.text, ".text") &&
          strstr(listing.text, ".receipts"));
    char *rest = listing.text;
    for (const char *name; (name = strtok_r(rest, " ", &rest)) != NULL;) {
        struct path file = path_join(&folder, name);
        scratch_flip(&file, 20, 1);
        CHECK_FAILS(run((pith_request){.op = PITH_VERIFY}, NULL), PITH_DATA_LOSS, name);
        scratch_flip(&file, 20, 1);
    }
    check_op(db, PITH_VERIFY);
}

/* Loses the inward half of each edge, which no checksum can notice. */
static void drop_inward_halves(void *shards, struct shard_call *calls, size_t count,
                               struct arena *rows, struct arena *scratch)
{
    for (size_t i = 0; i < count; i++) {
        struct change *changes = calls[i].results;
        for (size_t k = 0; calls[i].op == SHARD_APPLY && k < calls[i].key_count; k++) {
            changes[k].kind = changes[k].half.side == PITH_IN ? CHANGE_NODE_PUT : changes[k].kind;
        }
    }
    shard_exchange(shards, calls, count, rows, scratch);
}

static void verify_finds_halves_that_disagree(void)
{
    start_afresh(DEFAULT_TUNING);
    db->transport.exchange = drop_inward_halves;
    number_of(add_edge("a", "b"));
    CHECK_FAILS(run((pith_request){.op = PITH_VERIFY}, NULL), PITH_DATA_LOSS, "halves");
}

/* Returns the database's size once the model's nodes and edges have been written and compacted. */
static uint64_t size_of(const struct model *model)
{
    start_afresh(DEFAULT_TUNING);
    struct model copy = {0};
    for (size_t i = 0; i < model->nodes.count; i++) {
        check_writes(db, &copy, &(pith_request){PITH_NODE_PUT, .node = model->nodes.items[i]}, 1);
    }
    for (size_t i = 0; i < model->edges.count; i++) {
        check_writes(db, &copy, &(pith_request){PITH_EDGE_ADD, .edge = model->edges.items[i]}, 1);
    }
    model_free(&copy);
    return number_of((pith_request){.op = PITH_COMPACT});
}

static void compaction_gives_back_what_was_deleted(void)
{
    enum {
        NODES = 4000
    };
    static pith_request deletes[NODES];
    struct sample sample;
    sample_make(&sample, &dice, (struct sample_shape){IDS_WORDS, NODES, 3000, .shards = 2});
    start_afresh(small);
    MUST(sample_import(&sample, db));
    size_t count = 0;
    for (size_t i = 0; i < sample.model.nodes.count; i++) {
        if (i % 100 != 0) {
            deletes[count++] =
                (pith_request){PITH_NODE_DELETE, .node.id = sample.model.nodes.items[i].id};
        }
    }
    check_writes(db, &sample.model, deletes, count);
    uint64_t compacted = number_of((pith_request){.op = PITH_COMPACT});
    uint64_t fresh = size_of(&sample.model);
    printf("# %" PRIu64 " bytes, against %" PRIu64 " for the rest alone\n", compacted, fresh);
    CHECK(compacted < fresh + fresh / 5);
    sample_free(&sample);
}

int main(void)
{
    dice = seeded_random();
    folder = scratch_make();
    RUN(a_retry_is_applied_once);
    RUN(a_retry_may_order_its_properties_differently);
    RUN(old_request_ids_are_forgotten_and_recent_ones_are_not);
    RUN(bad_writes_are_refused_and_the_rest_of_the_batch_goes_on);
    RUN(a_running_query_keeps_its_view_and_then_lets_go);
    RUN(a_failing_disk_fails_writes_and_not_reads);
    RUN(writers_wait_for_compression_and_share_their_syncs);
    RUN(a_torn_tail_is_cut_and_damage_before_it_is_reported);
    RUN(verify_finds_damage_that_no_query_has_met);
    RUN(verify_finds_halves_that_disagree);
    RUN(compaction_gives_back_what_was_deleted);
    pith_db_close(db);
    scratch_remove(&folder);
    return tap_finish();
}
