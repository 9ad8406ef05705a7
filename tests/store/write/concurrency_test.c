/* Readers, writers, flushes, merges, compactions and changes of rung at once. Each writer moves a
 * token between hubs on different shards, in one batch, so any reader that sees part of a batch, or
 * two moments at once, finds a token doubled or lost. It is also the test that TSan watches most
 * closely. */
#include <pthread.h>

#include "store/query/database.h"
#include "tests/support/model.h"
#include "tests/support/scratch.h"
#include "tests/support/seed.h"
#include "tests/support/stirrer.h"
#include "tests/support/tap.h"

enum {
    WRITERS = 3,
    READERS = 2,
    MOVES = 300,
    HUBS = 6,
};

static const char *const hubs[HUBS] = {"hub/a", "hub/b", "hub/c", "0", "64", "128"};
static const char *const tokens[WRITERS] = {"token/0", "token/1", "200"};

static struct path folder;
static pith_db *db;
static atomic_int writers_left = WRITERS;
static atomic_long answered[WRITERS];

struct worker {
    pthread_t thread;
    size_t index;
    struct random dice;
};

static void move_token(size_t index, long move, const char *from, const char *to)
{
    pith_bytes token = pith_string(tokens[index]);
    pith_property serial = {{"move", 4}, {PITH_INT, .scalar.integer = move}};
    pith_property held = {token, {PITH_BOOL, .scalar.boolean = true}};
    pith_request requests[] = {
        {.op = PITH_NODE_DELETE, .node.id = token},
        {.op = PITH_EDGE_ADD,
         .edge = {pith_string(to), {"has", 3}, token, .properties = &serial, 1}},
        {.op = PITH_NODE_UPDATE, .node_update = {pith_string(from), .unset = &token, 1}},
        {.op = PITH_NODE_UPDATE, .node_update = {pith_string(to), &held, .property_count = 1}},
        {.op = PITH_TEXT_APPEND, .text_append = {token, {"move;", 5}}},
    };
    pith_batch *batch;
    MUST(pith_batch_run(db, requests, COUNT_OF(requests), &batch));
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        REQUIRE(pith_batch_answer(batch, i)->status == NULL);
    }
    CHECK_EQUAL(pith_batch_answer(batch, 4)->rows.offsets[0], 5 * (move - 1));
    pith_batch_free(batch);
    answered[index] = move;
}

static void *write_moves(void *argument)
{
    struct worker *worker = argument;
    const char *from = hubs[0];
    for (long move = 2; move <= MOVES; move++) {
        const char *to = hubs[random_below(&worker->dice, HUBS)];
        move_token(worker->index, move, from, to);
        from = to;
    }
    writers_left--;
    return NULL;
}

/* Each of the requests is one query, and so sees one moment. */
static void look_at_token(pith_db *reader, size_t index, long at_least)
{
    pith_bytes token = pith_string(tokens[index]);
    pith_filter held = {token, PITH_EQUAL, {"true", 4}};
    pith_request requests[] = {
        {.op = PITH_EDGE_LIST, .edge_list = {token, .walk.direction = PITH_IN}},
        {.op = PITH_NODE_FIND, .node_find = {&held, 1, .full = true}},
        {.op = PITH_NEIGHBORS, .neighbors = {token, .walk.direction = PITH_IN, &held, 1}},
        {.op = PITH_TEXT_SEARCH, .count = true, .text_search = {token, {"ove;", 4}}},
    };
    pith_batch *batch;
    MUST(pith_batch_run(reader, requests, COUNT_OF(requests), &batch));
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        MUST(status_copy(pith_batch_answer(batch, i)->status));
        REQUIRE(pith_batch_answer(batch, i)->rows.count == 1);
    }
    CHECK(pith_batch_answer(batch, 0)->rows.edges->properties->value.scalar.integer >= at_least);
    CHECK(pith_batch_answer(batch, 3)->rows.counts[0] >= (uint64_t)at_least);
    pith_batch_free(batch);
}

static void *read_tokens(void *argument)
{
    struct worker *worker = argument;
    while (writers_left > 0) {
        size_t index = random_below(&worker->dice, WRITERS);
        look_at_token(db, index, answered[index]);
    }
    return NULL;
}

/* As another process would, from the files alone. */
static void open_beside(void)
{
    long at_least = answered[0];
    pith_db *other;
    MUST(pith_db_open(folder.text, &(pith_open_options){.cores = 1}, &other));
    look_at_token(other, 0, at_least);
    pith_db_close(other);
}

static void every_query_sees_one_moment(void)
{
    struct random dice = seeded_random();
    struct worker workers[WRITERS + READERS];
    struct stirrer stirrer = {0};
    stirrer_start(&stirrer, db, random_next(&dice));
    for (size_t i = 0; i < COUNT_OF(workers); i++) {
        workers[i] = (struct worker){.index = i, .dice = {random_next(&dice)}};
        ASSUME(pthread_create(&workers[i].thread, NULL, i < WRITERS ? write_moves : read_tokens,
                              &workers[i]) == 0);
    }
    for (int round = 0; writers_left > 0; round++) {
        check_op(db, round % 4 == 0 ? PITH_COMPACT : PITH_VERIFY);
        open_beside();
    }
    for (size_t i = 0; i < COUNT_OF(workers); i++) {
        ASSUME(pthread_join(workers[i].thread, NULL) == 0);
    }
    stirrer_stop(&stirrer);
    for (size_t i = 0; i < WRITERS; i++) {
        look_at_token(db, i, MOVES);
    }
    check_op(db, PITH_VERIFY);
    CHECK(db->next_file_number > 100);
}

int main(void)
{
    folder = scratch_make();
    struct tuning tiny = {.log_bytes = 10000, .index_bytes = 400, .text_block_bytes = 16};
    MUST(database_open(folder.text, &(pith_open_options){PITH_OPEN_CREATE, .cores = 3},
                       with_few_pages(tiny), &db));
    struct model model = {0};
    for (size_t i = 0; i < HUBS; i++) {
        check_writes(db, &model,
                     &(pith_request){.op = PITH_NODE_PUT, .node.id = pith_string(hubs[i])}, 1);
    }
    model_free(&model);
    for (size_t i = 0; i < WRITERS; i++) {
        move_token(i, 1, hubs[1], hubs[0]);
    }
    RUN(every_query_sees_one_moment);
    pith_db_close(db);
    scratch_remove(&folder);
    return tap_finish();
}
