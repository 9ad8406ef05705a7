/* What keeps a much-written database in shape: when merges are due, what happens when the work
 * behind the writer fails, and what bounds the cost of deletes. */
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <unistd.h>

#include "runtime/io.h"
#include "store/query/database.h"
#include "tests/support/model.h"
#include "tests/support/scratch.h"
#include "tests/support/tap.h"

enum {
    HUB_EDGES = 20000
};

static const struct tuning small = {.log_bytes = 20000};

static struct path folder;
static pith_db *db;

static void reopen(struct tuning tuning, uint64_t memory_bytes)
{
    pith_db_close(db);
    pith_open_options options = {PITH_OPEN_CREATE, .cores = 1, .memory_bytes = memory_bytes};
    MUST(database_open(folder.text, &options, tuning, &db));
}

static void start_afresh(struct tuning tuning)
{
    pith_db_close(db);
    db = NULL;
    scratch_remove(&folder);
    reopen(tuning, 0);
}

static pith_code run(pith_request request)
{
    struct lines lines = lines_from_db(db, &request, NULL);
    pith_code code = lines.code;
    lines_free(&lines);
    return code;
}

/* On the edges from node 0 to the nodes from `first` on. */
static void write_edges(pith_op op, size_t first, size_t count)
{
    struct arena arena = {0};
    pith_request *writes = arena_array(&arena, count, sizeof(*writes));
    ASSUME(writes != NULL);
    for (size_t i = 0; i < count; i++) {
        writes[i] = (pith_request){op, .edge.src = {"0", 1}};
        MUST(numbering_direct_id(first + i, &arena, &writes[i].edge.dst));
    }
    pith_batch *batch;
    MUST(pith_batch_run(db, writes, count, &batch));
    MUST(status_copy(pith_batch_answer(batch, 0)->status));
    pith_batch_free(batch);
    arena_free(&arena);
}

static size_t count_files(const char *extension)
{
    struct listing listing = scratch_listing(&folder);
    size_t count = 0;
    for (const char *at = listing.text; (at = strstr(at, extension)) != NULL; at++) {
        count++;
    }
    return count;
}

static void many_deletes_make_a_merge_due(void)
{
    start_afresh(small);
    write_edges(PITH_EDGE_ADD, 1, HUB_EDGES);
    check_op(db, PITH_COMPACT);
    write_edges(PITH_EDGE_DELETE, 1, 100);
    reopen(small, 0);
    CHECK_EQUAL(count_files(".graph"), 2);
    write_edges(PITH_EDGE_DELETE, 101, HUB_EDGES / 4);
    reopen(small, 0);
    CHECK_EQUAL(count_files(".graph"), 1);
}

static void a_hub_too_large_for_the_budget_is_refused_alone(void)
{
    pith_request writes[] = {{PITH_NODE_DELETE, .node.id = {"0", 1}},
                             {PITH_NODE_DELETE, .node.id = {"9999", 4}}};
    reopen(small, PITH_MIN_MEMORY_BYTES);
    pith_batch *batch;
    MUST(pith_batch_run(db, writes, COUNT_OF(writes), &batch));
    CHECK_FAILS(status_copy(pith_batch_answer(batch, 0)->status), PITH_RESOURCE_EXHAUSTED,
                "edges of '0'");
    CHECK(pith_batch_answer(batch, 1)->status == NULL);
    pith_batch_free(batch);
    check_op(db, PITH_VERIFY);
    reopen(small, 0);
    CHECK_EQUAL(run(writes[0]), PITH_OK);
}

static void a_damaged_segment_holds_up_no_other_merge(void)
{
    start_afresh(small);
    write_edges(PITH_EDGE_ADD, 1, HUB_EDGES);
    pith_db_close(db);
    db = NULL;
    REQUIRE(strcmp(scratch_listing(&folder).text, "000002.graph manifest ") == 0);
    struct path bottom = path_join(&folder, "000002.graph");
    scratch_flip(&bottom, scratch_size(&bottom) / 3, 1);
    reopen(small, 0);
    for (size_t round = 0; round < 100; round++) {
        write_edges(PITH_EDGE_ADD, HUB_EDGES + 1 + round * 200, 200);
    }
    CHECK_EQUAL(run((pith_request){.op = PITH_COMPACT}), PITH_DATA_LOSS);
}

static bool refuse_segments(struct io_call *call)
{
    call->result = -ENOSPC;
    return call->kind == IO_OPEN && (call->flags & O_CREAT) != 0 &&
           strstr(call->name, ".graph") != NULL;
}

static void logs_do_not_pile_up_across_restarts(void)
{
    static const char large[30000];
    pith_property property = {{"p", 1}, {PITH_BYTES, .scalar.bytes = {large, sizeof(large)}}};
    pith_request put = {PITH_NODE_PUT, .node = {{"n", 1}, .properties = &property, 1}};
    start_afresh(small);
    io_set_interceptor(refuse_segments);
    size_t refused = 0;
    for (int round = 0; round < 10; round++) {
        refused += run(put) == PITH_RESOURCE_EXHAUSTED;
        reopen(small, 0);
    }
    CHECK(refused >= 7 && count_files(".log") <= 3);
    io_set_interceptor(NULL);
    reopen(small, 0);
    CHECK_EQUAL(run(put), PITH_OK);
}

static void replaced_edges_leave_the_table_that_finds_them(void)
{
    start_afresh(DEFAULT_TUNING);
    for (int round = 0; round < 100; round++) {
        write_edges(PITH_EDGE_PUT, 1, 1);
    }
    struct version *version = database_version(db);
    const struct log_store *log = &version->logs[0]->shards[0].store;
    const struct log_edge *edge = log_store_next_edge_to(log, NULL, 0, 1);
    CHECK(edge != NULL && log_store_next_edge_to(log, edge, 0, 1) == NULL);
    version_release(version);
}

static atomic_bool flush_is_doomed;

/* The first write of a flush fails, and is slow to say so. */
static bool fail_one_flush(struct io_call *call)
{
    char name[16] = "";
    (void)pthread_getname_np(pthread_self(), name, sizeof(name));
    if (call->kind != IO_WRITE || strcmp(name, "pith-flush") != 0 ||
        atomic_exchange(&flush_is_doomed, true)) {
        return false;
    }
    (void)usleep(200000);
    call->result = -ENOSPC;
    return true;
}

static void a_fault_that_is_over_fails_no_later_request(void)
{
    start_afresh(small);
    io_set_interceptor(fail_one_flush);
    write_edges(PITH_EDGE_ADD, 1, 2000);
    for (int waits = 0; !flush_is_doomed && waits < 60000; waits++) {
        (void)usleep(1000);
    }
    CHECK(flush_is_doomed);
    CHECK_EQUAL(run((pith_request){.op = PITH_COMPACT}), PITH_OK);
    io_set_interceptor(NULL);
}

int main(void)
{
    folder = scratch_make();
    RUN(many_deletes_make_a_merge_due);
    RUN(a_hub_too_large_for_the_budget_is_refused_alone);
    RUN(a_damaged_segment_holds_up_no_other_merge);
    RUN(a_fault_that_is_over_fails_no_later_request);
    RUN(logs_do_not_pile_up_across_restarts);
    RUN(replaced_edges_leave_the_table_that_finds_them);
    pith_db_close(db);
    scratch_remove(&folder);
    return tap_finish();
}
