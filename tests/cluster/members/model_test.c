/* A cluster against the naive model, with each request through a random server. The thresholds are
 * so small that the replicas of a shard are soon laid out quite differently. Traversals and
 * analyses are compared with those of a database of its own that is given the same writes. */
#include <unistd.h>

#include "store/replica/history.h"
#include "tests/cluster/members/fleet.h"
#include "tests/support/sample.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

enum {
    LONGEST_BATCH = 40,
    IMPORTS = 3,
};

static struct random dice;
static struct etcd_server etcd;

static const struct tuning tiny = {.log_bytes = 9000,
                                   .index_bytes = 700,
                                   .text_block_bytes = 50,
                                   .round_arcs = 16,
                                   .least_spread_nodes = 1};

struct trial {
    struct fleet fleet;
    struct sample_shape shape;
    enum steering steering;
    struct model model;
    struct path twin_folder;
    pith_db *twin;
    struct sample samples[IMPORTS];
    size_t import_count;
    struct arena arena;
};

static struct ship *any_ship(struct trial *trial)
{
    for (;;) {
        struct ship *ship = &trial->fleet.ships[random_below(&dice, trial->fleet.count)];
        if (ship->cluster != NULL) {
            return ship;
        }
    }
}

static void start(struct trial *trial, const char *name, size_t servers, uint32_t replicas)
{
    trial->fleet = (struct fleet){&etcd, name, tiny, .count = servers};
    trial->fleet.tuning.steering = trial->steering;
    trial->model.undirected = trial->shape.undirected;
    fleet_start(&trial->fleet, trial->shape.shards, replicas);
    trial->twin_folder = scratch_make();
    MUST(pith_db_open(trial->twin_folder.text,
                      &(pith_open_options){PITH_OPEN_CREATE, .cores = 1, .relaxed = true},
                      &trial->twin));
}

static void check_everything(struct trial *trial)
{
    CHECK_EQUAL(database_digest(any_ship(trial)->db), model_digest(&trial->model));
    check_op(any_ship(trial)->db, PITH_VERIFY);
}

static void finish(struct trial *trial)
{
    check_everything(trial);
    check_op(any_ship(trial)->db, PITH_COMPACT);
    check_everything(trial);
    fleet_stop(&trial->fleet);
    pith_db_close(trial->twin);
    scratch_remove(&trial->twin_folder);
    for (size_t i = 0; i < trial->import_count; i++) {
        sample_free(&trial->samples[i]);
    }
    model_free(&trial->model);
    arena_free(&trial->arena);
}

static void import(struct trial *trial)
{
    struct sample *sample = &trial->samples[trial->import_count++];
    struct sample_shape shape = trial->shape;
    shape.shards = 0;
    shape.text_bytes =
        trial->model.nodes.count + trial->model.texts.count > 0 ? 0 : shape.text_bytes;
    sample_make(sample, &dice, shape);
    const struct import_service *service = &any_ship(trial)->services.import;
    pith_import_options options = {sample->inputs, sample->input_count,
                                   .undirected = shape.undirected};
    pith_import_summary summary;
    MUST(service->run(service->context, &options, &summary));
    MUST(sample_import(sample, trial->twin));
    model_import(&trial->model, &sample->model);
}

static void write_some(struct trial *trial)
{
    pith_request requests[LONGEST_BATCH];
    size_t count = 1 + random_below(&dice, random_below(&dice, 4) == 0 ? LONGEST_BATCH : 3);
    for (size_t i = 0; i < count; i++) {
        requests[i] = sample_write(&trial->shape, &trial->model, &dice, &trial->arena);
    }
    check_writes(any_ship(trial)->db, &trial->model, requests, count);
    pith_batch *batch;
    MUST(pith_batch_run(trial->twin, requests, count, &batch));
    pith_batch_free(batch);
}

static void read_some(struct trial *trial)
{
    struct arena arena = {0};
    for (int i = 0; i < 3; i++) {
        pith_request request = sample_request(&trial->model, &dice, &arena);
        check_request(any_ship(trial)->db, &trial->model, &request);
    }
    arena_free(&arena);
}

static void traverse(struct trial *trial)
{
    pith_bytes *ids = sample_array(&trial->arena, 2, sizeof(*ids));
    ids[0] = sample_id(trial->shape.ids, sample_skewed(&dice, trial->shape.nodes), &trial->arena);
    ids[1] = sample_id(trial->shape.ids, random_below(&dice, trial->shape.nodes), &trial->arena);
    pith_walk walk = {.direction = (pith_direction)random_below(&dice, 3)};
    const pith_request requests[] = {
        {PITH_NEIGHBORS, .neighbors = {ids[0], walk, .hops = 3}},
        {PITH_PATH, .count = true, .path = {ids[0], ids[1], walk}},
        {PITH_SUBGRAPH, .subgraph = {ids, 2, .hops = 1}},
        {PITH_ANALYZE, .analyze = {PITH_BFS, .source = ids[0], .direction = walk.direction}},
        {PITH_ANALYZE, .analyze = {PITH_DEGREE, .direction = walk.direction}},
        {PITH_ANALYZE, .analyze = {.algorithm = PITH_TRIANGLES}},
        {PITH_ANALYZE, .analyze = {.algorithm = PITH_KCORE}},
        {PITH_ANALYZE, .analyze = {PITH_CDLP, .has_iterations = true, .iterations = 2}},
    };
    const pith_request *request = &requests[random_below(&dice, COUNT_OF(requests))];
    struct lines got = lines_from_db(any_ship(trial)->db, request, NULL);
    struct lines expected = lines_from_db(trial->twin, request, NULL);
    lines_sort(&got);
    lines_sort(&expected);
    check_same(&got, &expected, request->op);
    lines_free(&got);
    lines_free(&expected);
}

static void work(struct trial *trial, int steps)
{
    for (int step = 0; step < steps && tap_state.failed_checks == 0; step++) {
        write_some(trial);
        read_some(trial);
        uint64_t event = random_below(&dice, 100);
        if (event < 15) {
            traverse(trial);
        } else if (event == 15) {
            check_everything(trial);
        } else if (event == 16 && trial->import_count < IMPORTS) {
            import(trial);
        }
    }
}

/* ---- The tests ---- */

static void with_every_call_on_another_server(void)
{
    struct trial trial = {.shape = {IDS_MIXED, 150, 500, 600, .shards = 5}};
    start(&trial, "spread", 3, 1);
    import(&trial);
    work(&trial, 250);
    finish(&trial);
}

/* Few ids, so that each is deleted and made again while only some replicas have merged. */
static void with_replicas_that_stop_and_catch_up(void)
{
    struct trial trial = {.shape = {IDS_WORDS, 12, 60, 300, .undirected = true, .shards = 3}};
    start(&trial, "restarts", 3, 3);
    import(&trial);
    uint64_t repairs = 0;
    for (size_t round = 0; round < 6; round++) {
        fleet_halt(&trial.fleet, round % 3);
        work(&trial, round < 3 ? 1 : 40);
        fleet_launch(&trial.fleet, round % 3);
        work(&trial, 15);
        repairs += fleet_settle(&trial.fleet);
    }
    CHECK(repairs > 0);
    finish(&trial);
}

static void with_shards_that_move(void)
{
    struct trial trial = {.shape = {IDS_GAPPY, 200, 600, .shards = 4}, STEER_BOTTOM_UP};
    start(&trial, "moves", 4, 2);
    work(&trial, 30);
    import(&trial);
    for (size_t round = 0; round < 4; round++) {
        struct admin_request drain = {ADMIN_DRAIN,
                                      .member = pith_string(trial.fleet.ships[round].port.address)};
        fleet_admin(&trial.fleet, drain);
        work(&trial, 40);
        CHECK(fleet_settle(&trial.fleet) > 0);
        drain.cancel = true;
        fleet_admin(&trial.fleet, drain);
    }
    work(&trial, 30);
    (void)fleet_settle(&trial.fleet);
    finish(&trial);
}

/* The stream has not yet been to most shards when their logs are compressed and merged. */
static void a_slow_stream_keeps_its_moment(void)
{
    struct trial trial = {.shape = {IDS_WORDS, 3000, 9000, .shards = 4}};
    start(&trial, "slow", 3, 1);
    import(&trial);
    work(&trial, 10);
    pith_request request = {.op = PITH_EDGE_FIND};
    struct lines expected = model_answer(&trial.model, &request);
    struct lines got = {0};
    pith_query *query;
    const pith_rows *rows;
    MUST(pith_query_start(any_ship(&trial)->db, &request, &query));
    MUST(pith_query_next(query, &rows));
    REQUIRE(rows != NULL && rows->count < expected.rows.count / 2);
    usleep(HISTORY_GRACE_MS / 3 * 1000);
    for (int i = 0; i < 60; i++) {
        write_some(&trial);
    }
    check_op(any_ship(&trial)->db, PITH_COMPACT);
    usleep((HISTORY_GRACE_MS + 200) * 1000);
    while (rows != NULL) {
        lines_add(&got, rows);
        MUST(pith_query_next(query, &rows));
    }
    pith_query_close(query);
    lines_sort(&got);
    lines_sort(&expected);
    check_same(&got, &expected, request.op);
    lines_free(&got);
    lines_free(&expected);
    finish(&trial);
}

int main(void)
{
    dice = seeded_random();
    etcd_servers_start(&etcd, 1);
    RUN(with_every_call_on_another_server);
    RUN(with_replicas_that_stop_and_catch_up);
    RUN(with_shards_that_move);
    RUN(a_slow_stream_keeps_its_moment);
    etcd_servers_stop(&etcd, 1);
    return tap_finish();
}
