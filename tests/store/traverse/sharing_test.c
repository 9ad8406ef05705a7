/* Queries that run at once: k-hop queries that share their passes, and analyses on several lanes.
 * A group is made on purpose by holding the first query in a call, while others queue behind it. */
#include <unistd.h>

#include "store/traverse/hops.h"
#include "tests/support/seed.h"
#include "tests/support/world.h"

enum {
    CROWD = 80, /* more than one group holds */
    THREADS = 3,
    HOUR_MS = 3600 * 1000,
};

static struct random dice;
static struct world world;

struct question {
    pith_request request;
    struct lines expected;
    pith_query *query;
};

static struct question questions[CROWD];

static void pose(struct question *question, struct arcs arcs, pith_walk walk, size_t start,
                 uint32_t most)
{
    lines_free(&question->expected);
    question->request =
        (pith_request){PITH_NEIGHBORS, .neighbors = {world.ids[start], walk, .hops = most}};
    question->expected.code = world.exists[start] ? PITH_OK : PITH_NOT_FOUND;
    const double *hops = world_hops(&world, arcs, start);
    for (size_t node = 0; node < world.bound; node++) {
        if (node != start && hops[node] <= most) {
            pith_neighbor row = {world.ids[node], (uint32_t)hops[node]};
            lines_add(&question->expected, &(pith_rows){PITH_ROWS_NEIGHBORS, 1, .neighbors = &row});
        }
    }
    lines_sort(&question->expected);
}

/* They all have one walk, and a second hop to make. */
static void pose_alike(void)
{
    pith_walk walk = {.direction = PITH_BOTH};
    struct arcs arcs = world_arcs(&world, walk, true);
    for (size_t i = 0; i < CROWD;) {
        size_t start = world_any_node(&world);
        if (arcs.starts[start] < arcs.starts[start + 1]) {
            pose(&questions[i], arcs, walk, start, 2 + (uint32_t)world_below(&world, 3));
            questions[i++].request.count = world_below(&world, 2) == 0;
        }
    }
}

/* Frees the lines. */
static void check_lines(const struct question *question, struct lines *got)
{
    const pith_request *request = &question->request;
    size_t count =
        word_min(question->expected.rows.count, request->has_limit ? request->limit : UINT64_MAX);
    if (CHECK_EQUAL(got->code, question->expected.code) && got->code == PITH_OK) {
        REQUIRE(!request->count || got->rows.count == 1);
        CHECK_EQUAL(request->count ? strtoull(got->rows.items[0], NULL, 10) : got->rows.count,
                    count);
        lines_sort(got);
        size_t found = 0;
        for (size_t i = 0; i < question->expected.rows.count && found < got->rows.count; i++) {
            found += strcmp(got->rows.items[found], question->expected.rows.items[i]) == 0;
        }
        CHECK(request->count || found == count);
    }
    lines_free(got);
}

static void start(struct question *question)
{
    MUST(pith_query_start(world.db, &question->request, &question->query));
}

static void finish(struct question *question)
{
    struct lines got = {0};
    const pith_rows *rows;
    pith_status status;
    while ((status = pith_query_next(question->query, &rows)) == NULL && rows != NULL) {
        lines_add(&got, rows);
    }
    pith_query_close(question->query);
    got.code = pith_status_code(status);
    pith_status_free(status);
    check_lines(question, &got);
}

static void run_as_batch(const struct question *some, size_t count)
{
    pith_request requests[CROWD];
    for (size_t i = 0; i < count; i++) {
        requests[i] = some[i].request;
    }
    pith_batch *batch;
    MUST(pith_batch_run(world.db, requests, count, &batch));
    for (size_t i = 0; i < count; i++) {
        struct lines got = {.code = pith_status_code(pith_batch_answer(batch, i)->status)};
        lines_add(&got, &pith_batch_answer(batch, i)->rows);
        check_lines(&some[i], &got);
    }
    pith_batch_free(batch);
}

/* ---- Holding a leader ---- */

static atomic_size_t passes; /* calls that decode lists */
static atomic_bool holds_next_leader;
static atomic_bool refuses_next_pass;
static atomic_long passes_before_a_hold;
static struct event is_held;
static struct event is_released;
static atomic_uint_fast64_t skipped_ns;

static void watch_calls(void *shards, struct shard_call *calls, size_t count, struct arena *rows,
                        struct arena *scratch)
{
    bool is_pass = calls->op == SHARD_ARCS ||
                   (calls->op == SHARD_GATHER && calls->gathering->gather != PITH_GATHER_COUNT);
    if (is_pass) {
        passes += count;
        if (--passes_before_a_hold == 0 || (holds_next_leader && reach_queue_length(world.db) > 0 &&
                                            atomic_exchange(&holds_next_leader, false))) {
            event_set(&is_held);
            event_wait(&is_released);
        }
    }
    shard_exchange(shards, calls, count, rows, scratch);
    if (is_pass && atomic_exchange(&refuses_next_pass, false)) {
        calls->status = status_first(calls->status, status_no_memory());
    }
}

static uint64_t clock_with_skips(void)
{
    return clock_system_ns() + skipped_ns;
}

static void wait_for_seekers(size_t count)
{
    while (reach_queue_length(world.db) < count) {
        usleep(100);
    }
}

/* The first is held, and the rest wait in order. */
static void queue_up(size_t count)
{
    holds_next_leader = true;
    start(&questions[0]);
    event_wait(&is_held);
    for (size_t i = 1; i < count; i++) {
        start(&questions[i]);
        wait_for_seekers(i + 1);
    }
}

/* Lets the held query go, and holds the leader of the next group once it has its members. */
static void hold_the_next_group(void)
{
    pith_query_cancel(questions[0].query);
    questions[0].expected.code = PITH_CANCELLED;
    holds_next_leader = true;
    event_set(&is_released);
    finish(&questions[0]);
    event_wait(&is_held);
}

static void finish_all(size_t first, size_t count)
{
    event_set(&is_released);
    for (size_t i = first; i < count; i++) {
        finish(&questions[i]);
    }
    CHECK_EQUAL(reach_queue_length(world.db), 0);
    CHECK_EQUAL(budget_used(&world.db->budget, USE_QUERIES), 0);
}

static void open_world(enum steering steering)
{
    world.shape.tuning.steering = steering;
    world_reopen(&world, PITH_OPEN_WRITE);
    world.db->transport.exchange = watch_calls;
    arena_reset(&world.scratch);
    pose_alike();
}

static void waiting_queries_share_their_passes(void)
{
    for (enum steering steering = STEER_BY_COST; steering <= STEER_BOTTOM_UP; steering++) {
        open_world(steering);
        passes = 0;
        for (size_t i = 0; i < CROWD; i++) {
            run_as_batch(&questions[i], 1);
        }
        size_t alone = passes;
        queue_up(CROWD);
        passes = 0;
        finish_all(0, CROWD);
        CHECK(passes < alone / 8);
    }
}

static void *run_crowd_as_batch(void *unused)
{
    run_as_batch(questions + 1, CROWD - 1);
    return unused;
}

static void the_queries_of_one_batch_wait_together(void)
{
    pthread_t thread;
    open_world(STEER_BY_COST);
    queue_up(1);
    ASSUME(pthread_create(&thread, NULL, run_crowd_as_batch, NULL) == 0);
    wait_for_seekers(CROWD);
    event_set(&is_released);
    finish(&questions[0]);
    ASSUME(pthread_join(thread, NULL) == 0);
}

/* Among those who give up are the one that would lead next, and some of its members. */
static void some_give_up(bool in_a_group)
{
    open_world(STEER_TOP_DOWN);
    for (size_t i = 1; i < CROWD; i += 3) {
        bool is_late = i % 2 == 0;
        questions[i].request.timeout_ms = is_late ? HOUR_MS : 0;
        questions[i].expected.code = is_late ? PITH_DEADLINE_EXCEEDED : PITH_CANCELLED;
    }
    queue_up(CROWD);
    if (in_a_group) {
        hold_the_next_group();
    }
    for (size_t i = 1; i < CROWD; i += 6) {
        pith_query_cancel(questions[i].query);
    }
    skipped_ns += UINT64_C(2000000) * HOUR_MS;
    finish_all(in_a_group, CROWD);
}

static void those_who_give_up_harm_nobody(void)
{
    some_give_up(false);
    some_give_up(true);
}

static void a_group_sees_what_was_written_while_it_waited(void)
{
    open_world(STEER_BY_COST);
    pith_bytes id = pith_string("passing");
    pith_edge edge = {id, world_types[0], .dst = world.ids[0]};
    MUST(status_from_db(world.db, &(pith_request){PITH_EDGE_ADD, .edge = edge}));
    for (size_t i = 1; i < 8; i += 2) {
        questions[i].request.neighbors.id = id;
        questions[i].expected.code = PITH_NOT_FOUND;
    }
    queue_up(8);
    MUST(status_from_db(world.db, &(pith_request){PITH_NODE_DELETE, .node.id = id}));
    hold_the_next_group();
    finish_all(1, 8);
}

static void a_group_that_does_not_fit_splits(void)
{
    open_world(STEER_TOP_DOWN);
    queue_up(40);
    hold_the_next_group();
    refuses_next_pass = true;
    finish_all(1, 40);
    CHECK(!refuses_next_pass);
}

/* The deep search is held half way, and the leader must have its answer by then. */
static void a_leader_does_not_wait_for_a_deep_search(void)
{
    enum {
        CHAIN = 300
    };
    open_world(STEER_TOP_DOWN);
    pith_bytes next = pith_string("next");
    pith_request writes[CHAIN];
    for (size_t i = 0; i < CHAIN; i++) {
        writes[i] =
            (pith_request){PITH_EDGE_ADD, .edge = {world.ids[i], next, .dst = world.ids[i + 1]}};
    }
    pith_batch *batch;
    MUST(pith_batch_run(world.db, writes, CHAIN, &batch));
    pith_batch_free(batch);
    for (size_t i = 0; i < 3; i++) {
        questions[i].request =
            (pith_request){PITH_NEIGHBORS, true,
                           .neighbors = {world.ids[0], {&next, 1}, .hops = i < 2 ? 2 : CHAIN}};
    }
    queue_up(3);
    hold_the_next_group();
    passes_before_a_hold = CHAIN / 2;
    event_set(&is_released);
    const pith_rows *rows;
    MUST(pith_query_next(questions[1].query, &rows));
    CHECK_EQUAL(rows->counts[0], 2);
    pith_query_close(questions[1].query);
    event_wait(&is_held);
    event_set(&is_released);
    MUST(pith_query_next(questions[2].query, &rows));
    CHECK_EQUAL(rows->counts[0], CHAIN);
    pith_query_close(questions[2].query);
}

/* ---- Left to chance ---- */

static atomic_int askers;

static void *ask(void *seed)
{
    struct random own = {*(const uint64_t *)seed};
    for (int round = 0; round < 10; round++) {
        size_t first = random_below(&own, CROWD);
        pith_query *dropped;
        MUST(pith_query_start(world.db, &questions[first].request, &dropped));
        run_as_batch(questions + first, word_min(CROWD - first, 1 + random_below(&own, 40)));
        pith_query_close(dropped);
        MUST(pith_query_start(world.db, &questions[first].request, &dropped));
        usleep((useconds_t)random_below(&own, 200));
        pith_query_close(dropped);
    }
    askers--;
    return NULL;
}

/* The writes are of another type, so they change the layers and not the answers. */
static void threads_ask_beside_writes(void)
{
    open_world(STEER_BY_COST);
    for (size_t i = 0; i < CROWD; i++) {
        pith_walk walk = {world_types, 2 + i % 2, i % 3 == 0 ? PITH_IN : PITH_BOTH};
        size_t node = i % 16 == 0 ? world.bound - 1 : world_any_node(&world);
        pose(&questions[i], world_arcs(&world, walk, true), walk, node, 2 + (uint32_t)(i % 11));
        questions[i].request.count = world_below(&world, 2) == 0;
        questions[i].request.has_limit = world_below(&world, 3) == 0;
        questions[i].request.limit = world_below(&world, 100);
    }
    pthread_t threads[THREADS];
    uint64_t seeds[THREADS];
    askers = THREADS;
    for (size_t i = 0; i < THREADS; i++) {
        seeds[i] = random_next(&dice);
        ASSUME(pthread_create(&threads[i], NULL, ask, &seeds[i]) == 0);
    }
    for (size_t i = 0; askers > 0; i++) {
        pith_edge edge = {sample_id(IDS_GAPPY, 1000 + i, &world.scratch), pith_string("other"),
                          .dst = world.ids[world_any_node(&world)]};
        MUST(status_from_db(world.db, &(pith_request){PITH_EDGE_ADD, .edge = edge}));
        usleep(200);
    }
    for (size_t i = 0; i < THREADS; i++) {
        ASSUME(pthread_join(threads[i], NULL) == 0);
    }
    CHECK_EQUAL(reach_queue_length(world.db), 0);
}

static void analyses_on_several_lanes_agree_with_one(void)
{
    static const pith_algorithm algorithms[] = {PITH_WCC, PITH_SCC, PITH_TRIANGLES, PITH_CDLP};
    double *alone[COUNT_OF(algorithms)];
    world.shape.cores = 1;
    open_world(STEER_TOP_DOWN);
    for (size_t i = 0; i < COUNT_OF(algorithms); i++) {
        alone[i] = world_analyze(&world, (pith_analyze){.algorithm = algorithms[i]});
    }
    world.shape.cores = 3;
    world.shape.tuning.steering = STEER_BOTTOM_UP;
    world_reopen(&world, PITH_OPEN_WRITE);
    for (size_t i = 0; i < COUNT_OF(algorithms); i++) {
        check_values(&world, world_analyze(&world, (pith_analyze){.algorithm = algorithms[i]}),
                     alone[i], 0);
    }
}

int main(void)
{
    dice = seeded_random();
    clock_set_source(clock_with_skips);
    alarm(300); /* a query that is never woken ends the test */
    struct tuning tuning = {20000, .least_spread_nodes = 1, .least_shared_arcs = 1};
    world_make(&world, &dice, (struct world_shape){IDS_MIXED, 400, 900, 0, 4, 3, .tuning = tuning});
    RUN(analyses_on_several_lanes_agree_with_one);
    RUN(waiting_queries_share_their_passes);
    RUN(the_queries_of_one_batch_wait_together);
    RUN(those_who_give_up_harm_nobody);
    RUN(a_group_sees_what_was_written_while_it_waited);
    RUN(a_group_that_does_not_fit_splits);
    RUN(a_leader_does_not_wait_for_a_deep_search);
    RUN(threads_ask_beside_writes);
    for (size_t i = 0; i < CROWD; i++) {
        lines_free(&questions[i].expected);
    }
    world_free(&world);
    return tap_finish();
}
