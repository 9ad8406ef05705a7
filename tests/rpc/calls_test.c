/* The life of a call: flow control, cancellation, deadlines, bad messages, and the server's end. */
#include <grpc/health/v1/health.pb-c.h>
#include <pith/v1/service.pb-c.h>

#include "rpc/channel.h"
#include "rpc/requests.h"
#include "runtime/clock.h"
#include "tests/rpc/fixture.h"
#include "tests/rpc/job_probe.h"
#include "tests/support/faults.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

enum {
    VALUE_BYTES = 64 << 10,
    REPEATS = 50000, /* of one node: 3 GiB, which no buffer on the way can hold */
    TEXT_BYTES = 1 << 20,
};

static struct fixture fixture;
static struct channel *channel;
static struct arena arena;
static pith_bytes repeated_ids[REPEATS];
static const pith_request endless = {PITH_NODE_GET, .node_get = {repeated_ids, REPEATS}};
static const pith_request small = {PITH_TEXT_EXTRACT, .text_extract = {{"text", 4}, 0, 3}};
static const pith_request slow = {PITH_TEXT_SEARCH, .text_search = {{"text", 4}, {"aaa", 3}}};

static void load(void)
{
    struct random random = seeded_random();
    byte_buffer nodes = {0};
    print_to(&nodes, "id,value\nn,");
    print_run(&nodes, 'v', VALUE_BYTES);
    byte_buffer text = {0};
    while (text.count < TEXT_BYTES) {
        print_run(&text, (char)('a' + random_below(&random, 4)), 1);
    }
    pith_bytes contents[] = {bytes_of(&nodes), bytes_of(&text)};
    pith_input inputs[] = {input_from_memory(PITH_INPUT_NODES, NULL, &contents[0]),
                           input_from_memory(PITH_INPUT_TEXT, "text", &contents[1])};
    pith_import_options options = {.inputs = inputs, .input_count = 2, .sample_rate = 128};
    MUST(pith_db_import(fixture.db, &options, NULL));
    VECTOR_FREE(&nodes);
    VECTOR_FREE(&text);
    for (size_t i = 0; i < REPEATS; i++) {
        repeated_ids[i] = pith_string("n");
    }
}

static pith_status enough(void)
{
    return status_new(STATUS_ABORTED, "seen enough");
}

static void check_job_was_stopped(void)
{
    await_value(&job_probe.unfreed, 0);
    CHECK(job_probe.last_code == STATUS_CANCELLED ||
          job_probe.last_code == STATUS_DEADLINE_EXCEEDED);
}

/* Stalls on the first page, then reads until the job has moved on. */
static pith_status read_slowly(void *context, const pith_rows *rows)
{
    (void)rows;
    long *stalled_at = context;
    if (*stalled_at == 0) {
        *stalled_at = await_standstill(&job_probe.pages);
        CHECK_EQUAL(job_probe.running, 1);
        struct client *other = fixture_connect(&fixture, "grpc://@");
        CHECK_OK(client_run(other, &small, ignore_rows, NULL));
        client_close(other);
    }
    return job_probe.pages > *stalled_at + 3 ? enough() : STATUS_OK;
}

static void a_slow_reader_holds_back_only_its_own_job(void)
{
    long stalled_at = 0;
    CHECK_FAILS(client_run(fixture.client, &endless, read_slowly, &stalled_at), STATUS_ABORTED,
                "seen enough");
    CHECK(stalled_at > 0 && stalled_at < 200);
    check_job_was_stopped();
}

static pith_status outwait_the_job(void *context, const pith_rows *rows)
{
    (void)context;
    (void)rows;
    await_value(&job_probe.running, 0);
    return STATUS_OK;
}

static void a_deadline_ends_a_stream_that_is_not_read(void)
{
    pith_request request = endless;
    request.timeout_ms = 300;
    CHECK_FAILS(client_run(fixture.client, &request, outwait_the_job, NULL),
                STATUS_DEADLINE_EXCEEDED, "");
    check_job_was_stopped();
}

static struct channel_request call_to(const char *path, const ProtobufCMessage *message)
{
    return (struct channel_request){path, message,
                                    .reply_type = &pith__v1__batch_response__descriptor};
}

static void cancellation_and_deadlines_end_a_batch(void)
{
    Pith__V1__BatchRequest batch = batch_of(&arena, &slow, 1500);
    batch.max_response_bytes = PITH_MAX_BATCH_BYTES;
    struct channel_request call = call_to(PITH_METHOD("Batch"), &batch.base);
    call.more_follow = true; /* so that there is a way to wait until it has been sent */
    struct exchange exchange;
    MUST(exchange_start(channel, &call, &exchange));
    CHECK(exchange_wait_to_send(&exchange));
    await_value(&job_probe.running, 1);
    CHECK_FAILS(exchange_finish(&exchange, enough()), STATUS_ABORTED, "");
    check_job_was_stopped();

    call.deadline_ns = clock_now_ns() + 200000000;
    void *reply = NULL;
    pith_status status = channel_call(channel, &call, &arena, &reply);
    if (status == STATUS_OK) { /* the job noticed first */
        const Pith__V1__Error *error = ((Pith__V1__BatchResponse *)reply)->answers[1499]->error;
        CHECK(error != NULL && error->code == STATUS_DEADLINE_EXCEEDED);
    } else {
        CHECK_FAILS(status, STATUS_DEADLINE_EXCEEDED, "");
    }
    check_job_was_stopped();
}

/* gRPC cancels a call at its deadline, so that a job stops does not show that it was told of one.
 * The deadline travels as a rounded interval, which is why it comes back only roughly. */
static void check_deadline_reaches_the_job(const char *path, const ProtobufCMessage *message,
                                           const ProtobufCMessageDescriptor *reply_type)
{
    const uint64_t hour_ns = 3600 * UINT64_C(1000000000);
    for (uint64_t hours = 0; hours <= 2; hours++) {
        uint64_t wanted_ns = hours > 0 ? clock_now_ns() + hours * hour_ns : 0;
        struct channel_request call = {path, message, reply_type, .deadline_ns = wanted_ns};
        void *reply = NULL;
        CHECK_OK(channel_call(channel, &call, &arena, &reply));
        uint64_t given_ns = job_probe.last_deadline_ns;
        uint64_t slack_ns = hours * hour_ns / 10;
        CHECK(given_ns >= wanted_ns - slack_ns && given_ns <= wanted_ns + slack_ns);
    }
}

static void the_deadline_of_each_kind_of_call_reaches_its_job(void)
{
    const pith_request write = {PITH_NODE_DELETE, .node.id = {"nobody", 6}};
    Pith__V1__BatchRequest reads = batch_of(&arena, &small, 1);
    Pith__V1__BatchRequest writes = batch_of(&arena, &write, 1);
    const ProtobufCMessage *extract = &reads.requests[0]->extract_text->base;
    const ProtobufCMessageDescriptor *answer = &pith__v1__answer__descriptor;
    const ProtobufCMessageDescriptor *answers = &pith__v1__batch_response__descriptor;
    check_deadline_reaches_the_job(PITH_METHOD("ExtractText"), extract, answer);
    check_deadline_reaches_the_job(PITH_METHOD("StreamText"), extract, answer);
    check_deadline_reaches_the_job(PITH_METHOD("DeleteNode"),
                                   &writes.requests[0]->delete_node->base, answer);
    check_deadline_reaches_the_job(PITH_METHOD("Batch"), &reads.base, answers);
    check_deadline_reaches_the_job(PITH_METHOD("Pipeline"), &writes.base, answers);
}

static void a_pipeline_that_is_not_read_stops_reading(void)
{
    enum {
        MESSAGES = 200
    };
    pith_request request = {PITH_TEXT_EXTRACT, .text_extract = {{"text", 4}, 0, 200000}};
    Pith__V1__BatchRequest batch = batch_of(&arena, &request, 1);
    struct channel_request call = call_to(PITH_METHOD("Pipeline"), &batch.base);
    call.more_follow = true;
    long before = job_probe.started;
    struct exchange exchange;
    MUST(exchange_start(channel, &call, &exchange));
    int sent = 1;
    int received = 0;
    void *reply = &reply;
    while (reply != NULL) {
        while (exchange_wait_to_send(&exchange)) {
            MUST(exchange_send(&exchange, sent++ < MESSAGES ? &batch.base : NULL));
        }
        if (received == 0) {
            CHECK(await_standstill(&job_probe.started) - before < MESSAGES / 2);
        }
        MUST(exchange_receive(&exchange, &arena, &reply));
        received += reply != NULL;
    }
    CHECK_OK(exchange_finish(&exchange, STATUS_OK));
    CHECK_EQUAL(received, MESSAGES);
}

/* protobuf-c writes an unknown field's data as it is, after a tag. */
static pith_status send_bytes(const char *path, unsigned tag, const uint8_t *data, size_t size)
{
    ProtobufCMessageUnknownField field = {tag >> 3, tag & 7, size, (uint8_t *)data};
    ProtobufCMessage message = {&pith__v1__end_of_input__descriptor, 1, &field};
    struct channel_request call = {path, &message, .reply_type = message.descriptor};
    struct exchange exchange;
    TRY(exchange_start(channel, &call, &exchange));
    void *reply;
    do {
        MUST(exchange_receive(&exchange, &arena, &reply));
    } while (reply != NULL);
    return exchange_finish(&exchange, STATUS_OK);
}

static void check_damaged_copies(struct random *random, const char *path,
                                 const ProtobufCMessage *message)
{
    uint8_t bytes[512];
    REQUIRE(protobuf_c_message_get_packed_size(message) <= sizeof(bytes));
    for (int round = 0; round < 300; round++) {
        size_t size = protobuf_c_message_pack(message, bytes);
        for (uint64_t left = 1 + random_below(random, 3); left > 0; left--) {
            bytes[random_below(random, size)] ^= (uint8_t)(1 << random_below(random, 8));
        }
        pith_status status = send_bytes(path, bytes[0] & 0x7fU, bytes + 1, size - 1);
        enum status_code code = status_code(status);
        CHECK(code == 0 || code == STATUS_INVALID_ARGUMENT || code == STATUS_NOT_FOUND);
        status_free(status);
    }
}

static void garbage_is_refused(void)
{
    static const uint8_t too_long[] = {0x7f, 'x'};
    static char paths[64][80];
    const ProtobufCServiceDescriptor *service = &pith__v1__pith_service__descriptor;
    REQUIRE(service->n_methods <= COUNT_OF(paths));
    for (unsigned i = 0; i < service->n_methods; i++) {
        (void)snprintf(paths[i], sizeof(paths[i]), PITH_METHOD("%s"), service->methods[i].name);
        CHECK_FAILS(send_bytes(paths[i], 0x0a, too_long, 2), STATUS_INVALID_ARGUMENT, "malformed");
    }
    CHECK_FAILS(send_bytes(PITH_METHOD("Nothing"), 0x0a, too_long, 2), STATUS_UNIMPLEMENTED, "");
    CHECK_FAILS(send_bytes(PITH_METHOD("GetNodes"), 0x0a, (const uint8_t *)"\2n\xff", 3),
                STATUS_INVALID_ARGUMENT, "the id 'n\\xff' is not valid UTF-8");

    struct random random = seeded_random();
    pith_filter filter = {{"value", 5}, PITH_LESS, {"a", 1}};
    pith_request request = {PITH_NEIGHBORS, .has_limit = true, .limit = 2,
                            .neighbors = {{"n", 1}, {repeated_ids, 2, PITH_BOTH}, &filter, 1}};
    Pith__V1__BatchRequest batch = batch_of(&arena, &request, 3);
    check_damaged_copies(&random, PITH_METHOD("Batch"), &batch.base);
    check_damaged_copies(&random, PITH_METHOD("FindNeighbors"),
                         &batch.requests[0]->find_neighbors->base);
    await_value(&job_probe.unfreed, 0);
}

static void any_allocation_may_fail(void)
{
    const pith_request requests[] = {small, {PITH_NODE_FIND, .node_find.full = true}};
    bool reached = true;
    for (long nth = 0; reached; nth++) {
        faults_arm(FAULT_ALLOCATION, nth, false);
        pith_status status = client_run(fixture.client, &requests[0], ignore_rows, NULL);
        status = status_first(status, client_run(fixture.client, &requests[1], ignore_rows, NULL));
        status = status_first(status,
                              client_run_batch(fixture.client, requests, 2, pass_on_failure, NULL));
        reached = faults_disarm();
        CHECK_FAILS(status, reached && status != STATUS_OK ? STATUS_RESOURCE_EXHAUSTED : 0, "");
    }
    await_value(&job_probe.unfreed, 0);
}

static void ports_and_addresses(void)
{
    struct server *second = NULL;
    struct server_options options = {.listen = server_address(fixture.server)};
    CHECK_FAILS(server_start(fixture.db, &options, &second), STATUS_UNAVAILABLE, "in use");
    char by_name[32];
    (void)snprintf(by_name, sizeof(by_name), "localhost%s", strrchr(options.listen, ':'));
    options.listen = by_name;
    CHECK_FAILS(server_start(fixture.db, &options, &second), STATUS_UNAVAILABLE, "in use");
    options.listen = "7484";
    CHECK_FAILS(server_start(fixture.db, &options, &second), STATUS_INVALID_ARGUMENT, "HOST:PORT");

    options.listen = "127.0.0.1:0";
    MUST(server_start(fixture.db, &options, &second));
    char gone[32];
    (void)snprintf(gone, sizeof(gone), "grpc://%s", server_address(second));
    char both[40];
    (void)snprintf(both, sizeof(both), "%s,@", gone);
    server_stop(second);

    struct client *client = fixture_connect(&fixture, gone);
    CHECK_FAILS(client_run(client, &small, ignore_rows, NULL), STATUS_UNAVAILABLE, "cannot reach");
    client_close(client);
    client = fixture_connect(&fixture, "grpcs://@");
    CHECK_FAILS(client_run(client, &small, ignore_rows, NULL), STATUS_UNAVAILABLE, "cannot reach");
    client_close(client);
    client = fixture_connect(&fixture, both);
    CHECK_OK(client_run(client, &small, ignore_rows, NULL));
    client_close(client);
    CHECK_FAILS(client_open("grpc://127.0.0.1:1,", &client), STATUS_INVALID_ARGUMENT, "HOST:PORT");
}

static pith_status stop_the_server(void *context, const pith_rows *rows)
{
    (void)context;
    (void)rows;
    if (fixture.server != NULL) {
        server_stop(fixture.server);
        fixture.server = NULL;
    }
    return STATUS_OK;
}

static int next_health(struct exchange *watch)
{
    void *reply = NULL;
    MUST(exchange_receive(watch, &arena, &reply));
    return reply != NULL ? (int)((Grpc__Health__V1__HealthCheckResponse *)reply)->status : -1;
}

static void stopping_ends_open_streams(void)
{
    Grpc__Health__V1__HealthCheckRequest question = GRPC__HEALTH__V1__HEALTH_CHECK_REQUEST__INIT;
    struct channel_request call = {"/grpc.health.v1.Health/Watch", &question.base,
                                   .reply_type =
                                       &grpc__health__v1__health_check_response__descriptor};
    struct exchange watch;
    MUST(exchange_start(channel, &call, &watch));
    CHECK_EQUAL(next_health(&watch),
                GRPC__HEALTH__V1__HEALTH_CHECK_RESPONSE__SERVING_STATUS__SERVING);

    Pith__V1__BatchRequest batch = batch_of(&arena, &small, 1);
    call = call_to(PITH_METHOD("Pipeline"), &batch.base);
    call.more_follow = true;
    struct exchange pipeline;
    void *reply = NULL;
    MUST(exchange_start(channel, &call, &pipeline));
    MUST(exchange_receive(&pipeline, &arena, &reply));

    CHECK_FAILS(client_run(fixture.client, &endless, stop_the_server, NULL), STATUS_UNAVAILABLE,
                "");
    CHECK_EQUAL(job_probe.unfreed, 0);
    MUST(exchange_receive(&pipeline, &arena, &reply));
    CHECK_FAILS(exchange_finish(&pipeline, STATUS_OK), STATUS_UNAVAILABLE, "");
    CHECK_EQUAL(next_health(&watch),
                GRPC__HEALTH__V1__HEALTH_CHECK_RESPONSE__SERVING_STATUS__NOT_SERVING);
    CHECK_EQUAL(next_health(&watch), -1);
    CHECK_FAILS(exchange_finish(&watch, STATUS_OK), STATUS_UNAVAILABLE, "stopping");
}

int main(void)
{
    fixture_open(&fixture);
    load();
    MUST(channel_open(pith_string(server_address(fixture.server)), &(struct endpoint_options){0},
                      &channel));
    RUN(a_slow_reader_holds_back_only_its_own_job);
    RUN(a_deadline_ends_a_stream_that_is_not_read);
    RUN(cancellation_and_deadlines_end_a_batch);
    RUN(the_deadline_of_each_kind_of_call_reaches_its_job);
    RUN(a_pipeline_that_is_not_read_stops_reading);
    RUN(garbage_is_refused);
    RUN(any_allocation_may_fail);
    RUN(ports_and_addresses);
    RUN(stopping_ends_open_streams);
    channel_close(channel);
    arena_free(&arena);
    fixture_close(&fixture);
    return tap_finish();
}
