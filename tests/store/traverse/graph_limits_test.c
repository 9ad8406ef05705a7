/* What bounds traversals and analyses: their size, patience, the budget, and failures. Each ends
 * with the whole answer or with an error, and gives back its memory. */
#include "tests/support/faults.h"
#include "tests/support/seed.h"
#include "tests/support/stirrer.h"
#include "tests/support/world.h"

enum {
    TRAVERSALS = 7,
    REQUESTS = TRAVERSALS + PITH_RADIUS,
    HOUR_MS = 3600 * 1000,
};

static struct random dice;
static struct world world;
static pith_request requests[REQUESTS];
static uint64_t digests[REQUESTS];

/* A hash of the rows that does not depend on their order. */
static pith_status digest_of(pith_query *query, uint64_t *digest)
{
    const pith_rows *rows;
    pith_status status;
    *digest = 0;
    while ((status = pith_query_next(query, &rows)) == NULL && rows != NULL) {
        struct lines lines = {0};
        lines_add(&lines, rows);
        for (size_t i = 0; i < lines.rows.count; i++) {
            *digest += hash_bytes(pith_string(lines.rows.items[i]));
        }
        lines_free(&lines);
    }
    pith_query_close(query);
    return status;
}

static pith_code attempt(size_t which)
{
    pith_query *query;
    uint64_t digest = 0;
    pith_status status = pith_query_start(world.db, &requests[which], &query);
    status = status == NULL ? digest_of(query, &digest) : status;
    pith_code code = pith_status_code(status);
    pith_status_free(status);
    if (code == PITH_OK && digests[which] == 0) {
        digests[which] = digest;
    } else if (code == PITH_OK && !CHECK(digest == digests[which])) {
        (void)fprintf(stderr, "# request %zu has another answer\n", which);
    }
    return code;
}

static void check_all_is_given_back(void)
{
    CHECK_EQUAL(budget_used(&world.db->budget, USE_QUERIES), 0);
    CHECK_EQUAL(budget_used(&world.db->budget, USE_WORK), 0);
}

/* One of each kind, and their answers. */
static void make_requests(struct world_shape shape)
{
    static const pith_bytes queries[] = {{"?x u/^b ?y . ?y u? ?z", 21}, {"0 (a|^b)* ?x", 12}};
    static const pith_filter older = {{"age", 3}, PITH_GREATER, {"6", 1}};
    world_make(&world, &dice, shape);
    world_reopen(&world, PITH_OPEN_READ);
    const pith_bytes *ids = world.ids;
    pith_walk both = {.direction = PITH_BOTH};
    size_t half = shape.nodes / 2;
    const pith_request traversals[TRAVERSALS] = {
        {PITH_NEIGHBORS, .neighbors = {ids[0], both, &older, 1, 4}},
        {PITH_PATH, .path = {ids[half], ids[half + half / 2], .walk = both}},
        {PITH_PATH, .path = {ids[half], ids[half + half / 2], both, .weight = {"weight", 6}}},
        {PITH_SUBGRAPH, .subgraph = {ids + half, 2, .hops = 2}},
        {PITH_CROSS_EDGES, .cross_edges = {ids, half / 8, ids + half, .right_count = half}},
        {PITH_MATCH, .match = {queries, 2, .select = NULL}},
        {PITH_MATCH, true, .match = {queries, .query_count = 1}},
    };
    memcpy(requests, traversals, sizeof(traversals));
    requests[TRAVERSALS - 1].has_limit = true;
    requests[TRAVERSALS - 1].limit = 3000;
    for (pith_algorithm which = PITH_BFS; which <= PITH_RADIUS; which++) {
        bool iterates = which == PITH_PAGERANK || which == PITH_RWR || which == PITH_CDLP;
        requests[TRAVERSALS + which - 1] = (pith_request){
            PITH_ANALYZE,
            .analyze = {
                which, .has_top = true, .has_iterations = iterates, .top = 30, .iterations = 2,
                .source = which <= PITH_SSSP || which == PITH_RWR ? ids[0] : (pith_bytes){0}}};
    }
    /* With no edges to follow, the many draws of a radius are quick. */
    requests[REQUESTS - 1].analyze.types = &older.name;
    requests[REQUESTS - 1].analyze.type_count = 1;
    memset(digests, 0, sizeof(digests));
    for (size_t i = 0; i < REQUESTS; i++) {
        CHECK_EQUAL(attempt(i), PITH_OK);
    }
    check_all_is_given_back();
}

/* ---- Watching the calls ---- */

static atomic_long calls_made;
static atomic_long keys_sent;
static atomic_long held_call;
static struct event is_held;
static struct event is_released;
static atomic_uint_fast64_t skipped_ns;

static void watch_calls(void *shards, struct shard_call *calls, size_t count, struct arena *rows,
                        struct arena *scratch)
{
    for (size_t i = 0; i < count; i++) {
        keys_sent += calls[i].op == SHARD_NODE_MATCH ? 1000000 : (long)calls[i].key_count;
    }
    if (++calls_made == held_call) {
        event_set(&is_held);
        event_wait(&is_released);
    }
    shard_exchange(shards, calls, count, rows, scratch);
}

static uint64_t clock_with_skips(void)
{
    return clock_system_ns() + skipped_ns;
}

/* The same ring, beside a graph of any size. */
static long work_on_a_ring(size_t nodes)
{
    static const pith_bytes ids[] = {{"p", 1}, {"q", 1}, {"r", 1}, {"s", 1}};
    static const pith_bytes query = {"p a+ ?x . ?y a ?x", 17};
    const pith_request small[] = {
        {PITH_NEIGHBORS, .neighbors = {ids[0], .hops = 5}},
        {PITH_PATH, .path = {ids[0], .dst = ids[3]}},
        {PITH_PATH, .path = {ids[0], ids[3], .weight = {"weight", 6}}},
        {PITH_SUBGRAPH, .subgraph = {ids, 1, .hops = 2}},
        {PITH_CROSS_EDGES, .cross_edges = {ids, 2, ids + 2, .right_count = 2}},
        {PITH_MATCH, .match = {&query, .query_count = 1}},
    };
    world_make(&world, &dice, (struct world_shape){IDS_DENSE, nodes, nodes, 0, 1, .cores = 1});
    pith_property weight = {pith_string("weight"), {PITH_INT, .scalar.integer = 1}};
    for (size_t i = 0; i < COUNT_OF(ids); i++) {
        pith_edge edge = {ids[i], world_types[0], ids[(i + 1) % COUNT_OF(ids)],
                          .properties = &weight, 1};
        MUST(status_from_db(world.db, &(pith_request){PITH_EDGE_ADD, .edge = edge}));
    }
    check_op(world.db, PITH_COMPACT);
    world.db->transport.exchange = watch_calls;
    calls_made = keys_sent = 0;
    for (size_t i = 0; i < COUNT_OF(small); i++) {
        CHECK_OK(status_from_db(world.db, &small[i]));
    }
    world_free(&world);
    return calls_made + keys_sent;
}

static void a_small_query_does_not_grow_with_the_graph(void)
{
    long work = work_on_a_ring(10);
    CHECK(work < 300);
    CHECK_EQUAL(work_on_a_ring(20000), work);
}

/* Patience ends during a call in the first half of the work, and few calls follow. */
static void patience_ends_every_op(void)
{
    world.db->transport.exchange = watch_calls;
    clock_set_source(clock_with_skips);
    for (size_t i = 0; i < 2 * REQUESTS; i++) {
        bool is_late = i % 2 == 1;
        pith_request request = requests[i / 2];
        request.timeout_ms = HOUR_MS;
        held_call = calls_made = 0;
        CHECK_EQUAL(attempt(i / 2), PITH_OK);
        held_call = 1 + (long)random_below(&dice, (uint64_t)calls_made / 2);
        calls_made = 0;
        pith_query *query;
        MUST(pith_query_start(world.db, &request, &query));
        event_wait(&is_held);
        if (is_late) {
            skipped_ns += UINT64_C(2000000) * HOUR_MS;
        } else {
            pith_query_cancel(query);
        }
        long before = calls_made;
        event_set(&is_released);
        CHECK_FAILS(digest_of(query, &(uint64_t){0}),
                    is_late ? PITH_DEADLINE_EXCEEDED : PITH_CANCELLED, "");
        CHECK(calls_made - before <= 4);
        check_all_is_given_back();
    }
    held_call = 0;
}

/* Others hold all of the budget but for a room that doubles, until the request fits. */
static void a_short_budget_refuses_and_never_truncates(void)
{
    struct budget *budget = &world.db->budget;
    for (size_t i = 0; i < REQUESTS; i++) {
        size_t refusals = 0;
        for (uint64_t room = 8 << 10; room < budget->limit_bytes / 2; room += room / 2) {
            bool is_analysis = i >= TRAVERSALS;
            enum budget_use use = is_analysis ? USE_WORK : USE_QUERIES;
            uint64_t all = is_analysis ? budget_for_analyses(budget) : budget->limit_bytes / 2;
            budget_charge(budget, use, (int64_t)(all - room));
            pith_code code = attempt(i);
            budget_charge(budget, use, -(int64_t)(all - room));
            check_all_is_given_back();
            if (code == PITH_OK || !CHECK_EQUAL(code, PITH_RESOURCE_EXHAUSTED)) {
                break;
            }
            refusals++;
        }
        CHECK(refusals > 0 && refusals < 16);
    }
}

static void rows_are_remembered_only_if_they_could_repeat(void)
{
    pith_bytes queries[] = {pith_string("?x (a|^a|b|^b)* ?y"), pith_string("?x a ?y")};
    pith_request request = {PITH_MATCH, true, true, 1000000, .match = {queries, .query_count = 1}};
    world.shape.memory_bytes = PITH_MIN_MEMORY_BYTES;
    world_reopen(&world, PITH_OPEN_READ);
    CHECK_OK(status_from_db(world.db, &request));
    request.match.query_count = 2;
    CHECK_FAILS(status_from_db(world.db, &request), PITH_RESOURCE_EXHAUSTED, "budget");
    check_all_is_given_back();
}

/* Each pass reads the edges again, but in order, and so each page about once. */
static void the_ranks_are_the_same_when_the_edges_are_streamed(void)
{
    enum {
        ITERATIONS = 4
    };
    pith_analyze request = {PITH_PAGERANK, .has_iterations = true, .iterations = ITERATIONS};
    world_make(&world, &dice, (struct world_shape){IDS_DENSE, 8000, 80000, 0, 1, .cores = 1});
    const double *resident = world_analyze(&world, request);
    world.shape.tuning.page_bytes = 32 * (size_t)PAGE_BYTES;
    world_reopen(&world, PITH_OPEN_READ);
    check_values(&world, world_analyze(&world, request), resident, 0);
    uint64_t first_reads = shard_info(world.db, 0).page_reads;
    check_values(&world, world_analyze(&world, request), resident, 0);
    pith_shard_info info = shard_info(world.db, 0);
    uint64_t reads = info.page_reads - first_reads;
    CHECK(reads > ITERATIONS && reads < (ITERATIONS + 1) * info.disk_bytes / PAGE_BYTES);
    world_free(&world);
}

/* ---- Faults ---- */

/* The first few in turn, and then ever fewer. Returns how many struck. */
static long sweep_faults(size_t which, enum fault_kind kind, bool lasting)
{
    uint64_t stride = kind == FAULT_IO ? 32 : 1;
    long struck = 0;
    for (long nth = 0;;
         nth += 1 + (long)random_below(&dice, (uint64_t)nth * stride / 8), struck++) {
        if (kind == FAULT_IO) {
            world_reopen(&world, PITH_OPEN_READ);
        }
        faults_arm(kind, nth, lasting);
        pith_code code = attempt(which);
        bool has_struck = faults_disarm();
        check_all_is_given_back();
        if (!has_struck) {
            CHECK_EQUAL(code, PITH_OK);
            return struck;
        }
        if (!CHECK(code == PITH_OK || code == PITH_RESOURCE_EXHAUSTED ||
                   code == PITH_UNAVAILABLE)) {
            (void)fprintf(stderr, "# request %zu gave %s\n", which, pith_code_name(code));
        }
    }
}

static void reads_fail(void)
{
    for (size_t i = 0; i < REQUESTS; i++) {
        CHECK(sweep_faults(i, FAULT_IO, i % 2 == 0) > 0);
    }
}

static void allocations_fail(void)
{
    for (enum steering steering = STEER_TOP_DOWN; steering <= STEER_BOTTOM_UP; steering++) {
        struct tuning tuning = {.least_spread_nodes = 1, .least_shared_arcs = 1, steering};
        make_requests((struct world_shape){IDS_MIXED, 40, 90, 0, 2, 2, .tuning = tuning});
        for (size_t i = 0; i < REQUESTS; i++) {
            CHECK(sweep_faults(i, FAULT_ALLOCATION, world_below(&world, 2) == 0) > 0);
        }
        world_free(&world);
    }
}

int main(void)
{
    dice = seeded_random();
    RUN(a_small_query_does_not_grow_with_the_graph);
    RUN(the_ranks_are_the_same_when_the_edges_are_streamed);
    RUN(allocations_fail);
    make_requests((struct world_shape){IDS_DENSE, 2000, 5000, 0, 2, 1, .memory_bytes = 32 << 20});
    RUN(patience_ends_every_op);
    RUN(a_short_budget_refuses_and_never_truncates);
    RUN(reads_fail);
    RUN(rows_are_remembered_only_if_they_could_repeat);
    world_free(&world);
    return tap_finish();
}
