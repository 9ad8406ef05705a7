/* Calls between peers, and the ways in which they end. */
#include <pthread.h>
#include <unistd.h>

#include "rpc/peer_wire.h"
#include "tests/rpc/peer_fixture.h"
#include "tests/support/faults.h"
#include "tests/support/tap.h"

enum {
    NOISE_BYTES = 48 << 20,
    THREADS = 6,
    WINDOW = 50,
};

static struct fixture fixture;
static struct server *server;
static char address[64];
static struct peers *peers;
static char *noise;
static const pith_bytes word = {"word", 4};

static void bodies_of_every_size(void)
{
    const size_t sizes[] = {
        0, 1, PEER_PIECE_BYTES - 1, PEER_PIECE_BYTES, PEER_PIECE_BYTES + 1, 2 * PEER_PIECE_BYTES};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        struct test_call call;
        CHECK_OK(ask_and_wait(peers, address, (pith_bytes){noise, sizes[i]}));
        ask(peers, address, &call, KIND_FAIL, (pith_bytes){noise, sizes[i]}, 0);
        CHECK_FAILS(await_call(&call), STATUS_ABORTED, "as asked");
    }
    CHECK_FAILS(ask_and_wait(peers, address, (pith_bytes){noise, PEER_MAX_BODY_BYTES + 1}),
                STATUS_RESOURCE_EXHAUSTED, "too large");
}

static void *ask_many(void *context)
{
    struct random random = {(uint64_t)(*(int *)context) + 1};
    struct test_call calls[WINDOW];
    for (int round = 0; round < 20; round++) {
        for (int i = 0; i < WINDOW; i++) {
            size_t size = random_below(&random, random_below(&random, 100) == 0 ? 1 << 20 : 200);
            pith_bytes body = {noise + random_below(&random, 1 << 20), size};
            ask(peers, address, &calls[i], KIND_ECHO, body, 0);
        }
        for (int i = 0; i < WINDOW; i++) {
            CHECK_OK(await_call(&calls[i]));
        }
    }
    return NULL;
}

static void many_threads_share_a_stream(void)
{
    pthread_t threads[THREADS];
    int seeds[THREADS];
    for (int i = 0; i < THREADS; i++) {
        seeds[i] = i;
        ASSUME(pthread_create(&threads[i], NULL, ask_many, &seeds[i]) == 0);
    }
    for (int i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
    }
}

static void small_calls_overtake_a_large_one(void)
{
    struct test_call large, small;
    ask(peers, address, &large, KIND_HOLD, (pith_bytes){noise, NOISE_BYTES}, 0);
    ask(peers, address, &small, KIND_HOLD, word, 0);
    struct peer_request *first = take_held();
    CHECK_EQUAL(first->body.size, word.size);
    echo(take_held(), STATUS_OK);
    echo(first, STATUS_OK);
    CHECK_OK(await_call(&small));
    CHECK_OK(await_call(&large));
}

static void answers_come_in_any_order(void)
{
    struct test_call calls[8];
    struct peer_request *requests[COUNT_OF(calls)];
    for (size_t i = 0; i < COUNT_OF(calls); i++) {
        ask(peers, address, &calls[i], KIND_HOLD, (pith_bytes){noise + i, 9}, 0);
        requests[i] = take_held();
    }
    for (size_t i = COUNT_OF(calls); i-- > 0;) {
        CHECK(!calls[i].is_done);
        echo(requests[i], STATUS_OK);
        CHECK_OK(await_call(&calls[i]));
    }
}

static void the_pace_reaches_the_handler(void)
{
    struct test_call call;
    ask(peers, address, &call, KIND_HOLD, word, 0);
    struct peer_request *request = take_held();
    CHECK(request->pace.deadline_ns == 0 && !*request->pace.cancelled);
    call.cancelled = true;
    CHECK_FAILS(await_call(&call), STATUS_CANCELLED, "");
    CHECK(call.call.was_sent);
    await_cancellation(request);
    echo(request, STATUS_OK);

    ask(peers, address, &call, KIND_HOLD, word, 300);
    request = take_held();
    CHECK(request->pace.deadline_ns - call.call.pace.deadline_ns < 1000000000);
    CHECK_FAILS(await_call(&call), STATUS_DEADLINE_EXCEEDED, "");
    await_cancellation(request);
    echo(request, STATUS_OK);
}

static void a_body_may_be_given_up_part_way(void)
{
    for (uint64_t timeout_ms = 1; timeout_ms < 100; timeout_ms *= 3) {
        struct test_call call;
        ask(peers, address, &call, KIND_ECHO, (pith_bytes){noise, NOISE_BYTES}, timeout_ms);
        pith_status status = await_call(&call);
        CHECK(status == STATUS_OK || status_code(status) == STATUS_DEADLINE_EXCEEDED);
        status_free(status);
        CHECK_OK(ask_and_wait(peers, address, word));
    }
}

static void await_reachable(void)
{
    pith_status status = ask_and_wait(peers, address, word);
    for (int i = 0; i < 100 && status != STATUS_OK; i++) {
        status_free(status);
        usleep(10000);
        status = ask_and_wait(peers, address, word);
    }
    CHECK_OK(status);
}

static void *stop_server(void *context)
{
    server_stop(context);
    return NULL;
}

/* Returns whether the call that was under way was told why it ended. */
static bool stop_and_start_again(void)
{
    struct test_call call;
    ask(peers, address, &call, KIND_HOLD, word, 0);
    struct peer_request *request = take_held();
    uint64_t start_ns = clock_now_ns();
    pthread_t stopper;
    ASSUME(pthread_create(&stopper, NULL, stop_server, server) == 0);
    pith_status status = await_call(&call);
    bool was_told = status != STATUS_OK && strstr(status_message(status), "stopping") != NULL;
    CHECK_FAILS(status, STATUS_UNAVAILABLE, "");
    CHECK(call.call.was_sent);
    await_cancellation(request);
    echo(request, STATUS_OK);
    pthread_join(stopper, NULL);
    CHECK(clock_now_ns() - start_ns < 2000000000); /* the drain would take 4 s */

    for (int i = 0; i < 2; i++) {
        ask(peers, address, &call, KIND_ECHO, word, 0);
        CHECK_FAILS(await_call(&call), STATUS_UNAVAILABLE, address);
        CHECK(!call.call.was_sent);
    }
    server = start_peer(fixture.db, address);
    await_reachable();
    return was_told;
}

/* The socket closes a tenth of a second after the reason is due, which a busy machine can miss. */
static void a_server_stops_and_starts_again(void)
{
    bool was_told = false;
    for (int tries = 0; tries < 3 && !was_told; tries++) {
        was_told = stop_and_start_again();
    }
    CHECK(was_told);
}

/* An import that is in flight holds the server in its drain. */
static pith_status ask_while_draining(void *context, char *buffer, size_t capacity, size_t *size)
{
    (void)buffer;
    (void)capacity;
    *size = 0;
    struct client *client = fixture_connect(&(struct fixture){.server = server}, "grpc://@");
    const pith_request stats = {.op = PITH_STATS};
    usleep(100000); /* for the import to be admitted */
    ASSUME(pthread_create(context, NULL, stop_server, server) == 0);
    pith_status status = STATUS_OK;
    while (status == STATUS_OK) {
        status = client_run(client, &stats, ignore_rows, NULL);
    }
    CHECK_FAILS(status, STATUS_UNAVAILABLE, "stopping");
    client_close(client);

    struct peers *newcomer = NULL;
    MUST(peers_start(NULL, &newcomer));
    CHECK_OK(ask_and_wait(peers, address, word));
    CHECK_OK(ask_and_wait(newcomer, address, word));
    peers_stop(newcomer);
    return STATUS_OK;
}

static void peers_are_served_during_the_drain(void)
{
    pthread_t stopper;
    struct client *client = fixture_connect(&(struct fixture){.server = server}, "grpc://@");
    pith_input input = {PITH_INPUT_TEXT, .name = "t", .path = "t", .read = ask_while_draining,
                        .context = &stopper};
    MUST(client_run(client, &(pith_request){.op = PITH_STATS}, ignore_rows, NULL));
    MUST(client_import(client, &(pith_import_options){.inputs = &input, .input_count = 1}, NULL));
    client_close(client);
    pthread_join(stopper, NULL);
    server = start_peer(fixture.db, address);
    await_reachable();
}

static void closing_ends_every_call(void)
{
    struct peers *closing = NULL;
    MUST(peers_start(NULL, &closing));
    struct test_call call;
    ask(closing, address, &call, KIND_HOLD, word, 0);
    struct peer_request *request = take_held();
    peers_close(closing);
    CHECK_FAILS(await_call(&call), STATUS_UNAVAILABLE, "stopping");
    CHECK_FAILS(ask_and_wait(closing, address, word), STATUS_UNAVAILABLE, "stopping");
    CHECK_FAILS(ask_and_wait(closing, server_address(fixture.server), word), STATUS_UNAVAILABLE,
                "stopping");
    peers_stop(closing);
    await_cancellation(request);
    echo(request, STATUS_OK);
}

static void wrong_addresses(void)
{
    CHECK_FAILS(ask_and_wait(peers, server_address(fixture.server), word),
                STATUS_FAILED_PRECONDITION, "--etcd");
    CHECK_FAILS(ask_and_wait(peers, "no port", word), STATUS_INVALID_ARGUMENT, "");
}

static void any_allocation_may_fail(void)
{
    bool struck = true;
    for (long nth = 0; struck; nth++) {
        struct peers *fresh = NULL;
        MUST(peers_start(NULL, &fresh));
        faults_arm(FAULT_ALLOCATION, nth, false);
        pith_status status =
            ask_and_wait(fresh, address, (pith_bytes){noise, PEER_PIECE_BYTES + 1});
        struck = faults_disarm();
        CHECK(struck || status == STATUS_OK);
        status_free(status);
        peers_stop(fresh);
    }
}

int main(void)
{
    noise = malloc(NOISE_BYTES);
    ASSUME(noise != NULL);
    for (uint32_t i = 0; i < NOISE_BYTES; i++) {
        noise[i] = (char)(i * 2654435761U >> 24);
    }
    fixture_open(&fixture);
    server = start_peer(fixture.db, "127.0.0.1:0");
    (void)snprintf(address, sizeof(address), "%s", server_address(server));
    MUST(peers_start(NULL, &peers));
    RUN(bodies_of_every_size);
    RUN(many_threads_share_a_stream);
    RUN(small_calls_overtake_a_large_one);
    RUN(answers_come_in_any_order);
    RUN(the_pace_reaches_the_handler);
    RUN(a_body_may_be_given_up_part_way);
    RUN(a_server_stops_and_starts_again);
    RUN(peers_are_served_during_the_drain);
    RUN(closing_ends_every_call);
    RUN(wrong_addresses);
    RUN(any_allocation_may_fail);
    server_stop(server);
    peers_stop(peers);
    fixture_close(&fixture);
    free(noise);
    return tap_finish();
}
