/* Passes over a graph whose shards are on other servers. The answers must be those of a database of
 * its own, and the edges must stay where they are. */
#include <math.h>
#include <unistd.h>

#include "cluster/boards.h"
#include "tests/cluster/members/fleet.h"
#include "tests/support/model.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

enum {
    NODES = 12000,
    EDGES = 30000,
    EDGES_AT_ONCE = 1000,
    ROUND_ARCS = 5000,
    BUSY_US = 200000,
    ASKED = 1, /* of the three servers, the one with two cores */
    LOOK_INTERVAL_US = 2000,
    MOST_LOOKS = 15000,
};

/* They make the three kinds of space: plain, with a gap, and by rank. */
enum ids {
    IDS_COUNTING,
    IDS_SOME_WORDS,
    IDS_FAR_APART,
};

static struct random dice;
static struct etcd_server etcd;
static uint32_t shard_count = 4;
static struct fleet fleet;
static struct path twin_folder;
static pith_db *twin;

/* It watches the calls of the server that is asked. */
static struct {
    struct transport transport;
    atomic_size_t list_calls;
    atomic_size_t gathers;
    atomic_size_t declined;
    atomic_size_t most_gathers; /* in one exchange */
    atomic_bool holds_gathers;
    atomic_bool holds_lists; /* once each shard has had some */
    atomic_bool has_held;
} spy;

static void hold_while(const atomic_bool *holds)
{
    while (*holds) {
        spy.has_held = true;
        usleep(LOOK_INTERVAL_US);
    }
}

static void exchange(void *context, struct shard_call *calls, size_t count, struct arena *rows,
                     struct arena *scratch)
{
    if (count > 0 && calls->op == SHARD_ARCS &&
        atomic_fetch_add(&spy.list_calls, count) >= 3 * shard_count) {
        hold_while(&spy.holds_lists);
    }
    if (count > 0 && calls->op == SHARD_GATHER && calls->gathering->gather != PITH_GATHER_COUNT) {
        spy.gathers += count;
        spy.most_gathers = word_max(spy.most_gathers, count);
        hold_while(&spy.holds_gathers);
    }
    spy.transport.exchange(context, calls, count, rows, scratch);
    for (size_t i = 0; i < count; i++) {
        spy.declined += calls[i].op == SHARD_GATHER && calls[i].is_declined;
    }
}

static pith_bytes make_id(enum ids ids, uint64_t node, char text[24])
{
    (void)snprintf(text, 24, ids == IDS_SOME_WORDS && node % 3 == 1 ? "n%d" : "%d",
                   (int)(ids == IDS_FAR_APART ? node * 1009 : node));
    return pith_string(text);
}

static void run_batch(pith_db *db, const pith_request *requests, size_t count)
{
    pith_batch *batch;
    MUST(pith_batch_run(db, requests, count, &batch));
    for (size_t i = 0; i < count; i++) {
        MUST(status_copy(pith_batch_answer(batch, i)->status));
    }
    pith_batch_free(batch);
}

/* Half the edges are in segments, and half in the logs. A few leave node 0. */
static void add_edges(enum ids ids)
{
    static char texts[EDGES_AT_ONCE][2][24];
    static pith_request requests[EDGES_AT_ONCE];
    for (size_t added = 0; added < EDGES; added += EDGES_AT_ONCE) {
        for (size_t i = 0; i < EDGES_AT_ONCE; i++) {
            pith_bytes source = make_id(ids, i > 0 ? random_below(&dice, NODES) : 0, texts[i][0]);
            pith_bytes target = make_id(ids, random_below(&dice, NODES), texts[i][1]);
            requests[i] = (pith_request){PITH_EDGE_ADD, .edge = {source, .dst = target}};
        }
        run_batch(fleet.ships[ASKED].db, requests, EDGES_AT_ONCE);
        run_batch(twin, requests, EDGES_AT_ONCE);
        if (added == EDGES / 2) {
            check_op(fleet.ships[ASKED].db, PITH_COMPACT);
        }
    }
}

static void start(const char *name, enum ids ids, uint32_t replicas, enum steering steering)
{
    struct tuning tuning = {
        .round_arcs = ROUND_ARCS, .least_spread_nodes = 1, .steering = steering};
    fleet = (struct fleet){&etcd, name, tuning, .count = 3};
    fleet_start(&fleet, shard_count, replicas);
    twin_folder = scratch_make();
    MUST(database_open(twin_folder.text, &(pith_open_options){PITH_OPEN_CREATE, .relaxed = true},
                       (struct tuning){.steering = STEER_TOP_DOWN}, &twin));
    add_edges(ids);
    spy.transport = fleet.ships[ASKED].db->transport;
    fleet.ships[ASKED].db->transport.exchange = exchange;
    spy.list_calls = spy.gathers = spy.declined = spy.most_gathers = 0;
    spy.has_held = false;
}

static void stop(void)
{
    fleet_stop(&fleet);
    pith_db_close(twin);
    scratch_remove(&twin_folder);
}

/* ---- Comparing ---- */

static const pith_request pagerank = {
    PITH_ANALYZE, .analyze = {PITH_PAGERANK, .has_iterations = true, .iterations = 4}};

/* A line is an id, a type and a rank. The order of a sum changes its last digits. */
static bool are_alike(const char *got, const char *expected)
{
    size_t id_size = strcspn(expected, " ");
    size_t rank_start = id_size + strlen(" type0 ");
    return strncmp(got, expected, rank_start) == 0 &&
           fabs(strtod(got + rank_start, NULL) / strtod(expected + rank_start, NULL) - 1) < 1e-9;
}

static void *check_ranks(void *unused)
{
    struct lines got = lines_from_db(fleet.ships[ASKED].db, &pagerank, NULL);
    struct lines expected = lines_from_db(twin, &pagerank, NULL);
    lines_sort(&got);
    lines_sort(&expected);
    size_t alike = 0;
    for (size_t i = 0; i < got.rows.count && i < expected.rows.count; i++) {
        alike += are_alike(got.rows.items[i], expected.rows.items[i]);
    }
    CHECK(alike > NODES / 2);
    CHECK_EQUAL(alike, expected.rows.count);
    CHECK_EQUAL(got.rows.count, expected.rows.count);
    lines_free(&got);
    lines_free(&expected);
    return unused;
}

static void check_like_twin(pith_request request)
{
    struct lines expected = lines_from_db(twin, &request, NULL);
    CHECK(expected.rows.count > 1);
    check_rows(fleet.ships[ASKED].db, &request, &expected);
    lines_free(&expected);
}

static void check_analyses(void)
{
    pith_bytes source = pith_string("0");
    (void)check_ranks(NULL);
    check_like_twin((pith_request){PITH_ANALYZE, .analyze = {PITH_BFS, .source = source}});
    check_like_twin((pith_request){PITH_ANALYZE, .analyze = {.algorithm = PITH_DEGREE}});
}

static void check_hops(void)
{
    pith_walk walk = {.direction = PITH_BOTH};
    check_like_twin(
        (pith_request){PITH_NEIGHBORS, .neighbors = {pith_string("0"), walk, .hops = 4}});
}

static uint64_t hosts_work_bytes(void)
{
    return budget_used(&fleet.ships[0].db->budget, USE_WORK) +
           budget_used(&fleet.ships[2].db->budget, USE_WORK);
}

static void wait_until_held(void)
{
    for (int looks = 0; !spy.has_held; looks++) {
        REQUIRE(looks < MOST_LOOKS);
        usleep(LOOK_INTERVAL_US);
    }
}

/* ---- The tests ---- */

static void edges_stay_on_their_servers(void)
{
    static const char *const names[] = {"plain", "gap", "ranks"};
    for (enum ids ids = 0; ids < COUNT_OF(names); ids++) {
        start(names[ids], ids, 1, STEER_BOTTOM_UP);
        check_analyses();
        if (ids != IDS_FAR_APART) {
            check_hops();
        }
        CHECK(spy.gathers > 0);
        CHECK_EQUAL(spy.list_calls, 0);
        /* Sooner than boards expire. */
        for (int waited_ms = 0; hosts_work_bytes() > 0 && waited_ms < BOARD_IDLE_MS / 2;
             waited_ms++) {
            usleep(1000);
        }
        CHECK_EQUAL(hosts_work_bytes(), 0);
        stop();
    }
}

static void a_server_with_no_room_sends_its_edges(void)
{
    start("full", IDS_SOME_WORDS, 1, STEER_BOTTOM_UP);
    struct budget *budget = &fleet.ships[0].db->budget;
    int64_t taken = (int64_t)(budget->limit_bytes / 16 * 13);
    budget_charge(budget, USE_WORK, taken);
    check_analyses();
    check_hops();
    CHECK(spy.declined > 0 && spy.declined < spy.gathers);
    budget_charge(budget, USE_WORK, -taken);
    stop();
}

/* Lists are tied to one replica, and fetched in many calls. The host refuses one of the later ones.
 */
static void a_server_that_is_busy_is_asked_again(void)
{
    start("busy", IDS_COUNTING, 1, STEER_TOP_DOWN);
    spy.holds_lists = true;
    pthread_t asker;
    ASSUME(pthread_create(&asker, NULL, check_ranks, NULL) == 0);
    wait_until_held();
    struct budget *budget = &fleet.ships[0].db->budget;
    budget_charge(budget, USE_QUERIES, (int64_t)budget->limit_bytes);
    spy.holds_lists = false;
    usleep(BUSY_US);
    budget_charge(budget, USE_QUERIES, -(int64_t)budget->limit_bytes);
    ASSUME(pthread_join(asker, NULL) == 0);
    stop();
}

static void a_pass_over_many_shards_takes_them_a_few_at_a_time(void)
{
    shard_count = 23;
    start("many", IDS_COUNTING, 1, STEER_BOTTOM_UP);
    check_analyses();
    CHECK_EQUAL(spy.most_gathers, ROUND_ARCS / CALL_MAX_KEYS);
    stop();
}

static void another_replica_takes_over_in_a_pass(void)
{
    start("lost", IDS_COUNTING, 2, STEER_BY_COST);
    spy.holds_gathers = true;
    pthread_t asker;
    ASSUME(pthread_create(&asker, NULL, check_ranks, NULL) == 0);
    wait_until_held();
    CHECK(budget_used(&fleet.ships[0].db->budget, USE_WORK) >= NODES * sizeof(pith_word));
    fleet_halt(&fleet, 0);
    spy.holds_gathers = false;
    ASSUME(pthread_join(asker, NULL) == 0);
    CHECK_EQUAL(spy.list_calls, 0);
    stop();
}

int main(void)
{
    dice = seeded_random();
    etcd_servers_start(&etcd, 1);
    RUN(edges_stay_on_their_servers);
    RUN(a_server_with_no_room_sends_its_edges);
    RUN(another_replica_takes_over_in_a_pass);
    RUN(a_server_that_is_busy_is_asked_again);
    RUN(a_pass_over_many_shards_takes_them_a_few_at_a_time);
    etcd_servers_stop(&etcd, 1);
    return tap_finish();
}
