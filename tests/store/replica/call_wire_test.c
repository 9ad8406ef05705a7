/* Every call of random queries is sent through its encoding, as if to another server. The answers
 * must be the model's. Each message is also read again with damage, which must do no harm. */
#include "store/query/database.h"
#include "store/shard/call_wire.h"
#include "tests/support/sample.h"
#include "tests/support/scratch.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

static struct random dice;
static struct random damage; /* for the database's one actor */
static size_t refusals;
static bool was_sent[SHARD_OP_COUNT];

static pith_bytes damaged(pith_bytes message, struct arena *arena)
{
    MUST(bytes_copy(arena, message, &message));
    ((char *)message.data)[random_below(&damage, message.size)] = (char)random_next(&damage);
    message.size -= random_below(&damage, 4) == 0 ? random_below(&damage, message.size) : 0;
    return message;
}

static struct shard_call read_call(pith_bytes message, struct arena *arena, pith_status *status)
{
    struct shard_call call = {0};
    struct wire wire = wire_reader(message, arena);
    wire_call(&wire, &call);
    *status = wire_finish(&wire);
    return call;
}

static void read_with_damage(pith_bytes request, pith_bytes reply, struct arena *arena)
{
    pith_status status;
    (void)read_call(damaged(request, arena), arena, &status);
    refusals += status != STATUS_OK;
    status_free(status);
    struct shard_call call = read_call(request, arena, &status);
    MUST(status);
    struct wire wire = wire_reader(damaged(reply, arena), arena);
    wire_reply(&wire, &call, arena);
    refusals += wire.status != STATUS_OK;
    status_free(wire_finish(&wire));
    status_free(call.status);
    hit_set_free(&call.hits);
}

static void relay(pith_db *db, struct shard_call *call, struct arena *rows, struct arena *scratch)
{
    struct arena far = {0};
    byte_buffer request = {0};
    byte_buffer reply = {0};
    struct wire wire = wire_writer(&request);
    wire_call(&wire, call);
    MUST(wire_finish(&wire));
    pith_status status;
    struct shard_call copy = read_call(buffer_bytes(&request), &far, &status);
    MUST(status);
    copy.context = call->context;
    struct arena far_scratch = {0};
    shard_exchange(db->shards, &copy, 1, &far, &far_scratch);
    wire = wire_writer(&reply);
    wire_reply(&wire, &copy, NULL);
    MUST(wire_finish(&wire));
    read_with_damage(buffer_bytes(&request), buffer_bytes(&reply), &far);
    status_free(copy.status);
    hit_set_free(&copy.hits);
    arena_free(&far_scratch);
    arena_free(&far);
    VECTOR_FREE(&request);
    wire = wire_reader(buffer_bytes(&reply), scratch);
    wire_reply(&wire, call, rows);
    MUST(wire_finish(&wire));
    VECTOR_FREE(&reply);
}

/* Requests are made one at a time, so the writer's calls do not overlap a query's. */
static void exchange(void *context, struct shard_call *calls, size_t count, struct arena *rows,
                     struct arena *scratch)
{
    pith_db *db = context;
    for (size_t i = 0; i < count; i++) {
        was_sent[calls[i].op] = true;
        if (calls[i].op <= SHARD_APPLY) {
            relay(db, &calls[i], rows, scratch);
        } else {
            shard_exchange(db->shards, &calls[i], 1, rows, scratch);
        }
    }
}

static void answers_are_the_same_through_the_wire(void)
{
    struct path folder = scratch_make();
    struct tuning tuning = {.index_bytes = 700, .text_block_bytes = 50, .steering = STEER_TOP_DOWN};
    pith_db *db;
    MUST(database_open(folder.text, &(pith_open_options){PITH_OPEN_CREATE, .cores = 1}, tuning,
                       &db));
    struct sample sample;
    sample_make(&sample, &dice, (struct sample_shape){IDS_MIXED, 150, 500, 900, .shards = 3});
    MUST(sample_import(&sample, db));
    db->transport = (struct transport){exchange, db};
    struct arena arena = {0};
    for (int step = 0; step < 1500 && tap_state.failed_checks == 0; step++) {
        pith_request request = sample_request(&sample.model, &dice, &arena);
        check_request(db, &sample.model, &request);
        request = sample_write(&sample.shape, &sample.model, &dice, &arena);
        check_writes(db, &sample.model, &request, step % 5 == 0);
    }
    CHECK(refusals > 1000);
    CHECK(was_sent[SHARD_APPLY] && was_sent[SHARD_EDGE_MATCH] && was_sent[SHARD_TEXT_PLAN]);
    pith_db_close(db);
    arena_free(&arena);
    sample_free(&sample);
    scratch_remove(&folder);
}

int main(void)
{
    dice = seeded_random();
    damage = (struct random){random_next(&dice)};
    RUN(answers_are_the_same_through_the_wire);
    return tap_finish();
}
