/* The life of a write: its order in a pipeline, a lost answer, and the server's end. */
#include <grpc/health/v1/health.pb-c.h>
#include <pthread.h>
#include <unistd.h>

#include "rpc/channel.h"
#include "rpc/requests.h"
#include "tests/rpc/fixture.h"
#include "tests/rpc/job_probe.h"
#include "tests/support/faults.h"
#include "tests/support/tap.h"

enum {
    RUN_OF_WRITES = 50,
    PAST_THE_GRACE_MS = 4500,
};

static struct fixture fixture;
static struct channel *channel;
static struct arena arena;
static const pith_request append = {PITH_TEXT_APPEND, .text_append = {{"log", 3}, {"x", 1}}};
static const pith_request measure = {PITH_TEXT_SEARCH, .count = true,
                                     .text_search = {{"log", 3}, {"x", 1}}};

static void set_up(void)
{
    fixture_open(&fixture);
    MUST(channel_open(pith_string(server_address(fixture.server)), &(struct endpoint_options){0},
                      &channel));
}

static void tear_down(void)
{
    channel_close(channel);
    fixture_close(&fixture);
    arena_free(&arena);
}

static pith_status keep_number(void *context, const pith_rows *rows)
{
    *(uint64_t *)context = rows->counts[0];
    return STATUS_OK;
}

static uint64_t log_length(void)
{
    pith_batch *batch = NULL;
    MUST(pith_batch_run(fixture.db, &measure, 1, &batch));
    const pith_answer *answer = pith_batch_answer(batch, 0);
    uint64_t length = answer->status == STATUS_OK ? answer->rows.counts[0] : 0;
    pith_batch_free(batch);
    return length;
}

static void open_pipeline(struct exchange *pipeline, const pith_request *first)
{
    Pith__V1__BatchRequest batch = batch_of(&arena, first, 1);
    struct channel_request call = {PITH_METHOD("Pipeline"), &batch.base,
                                   &pith__v1__batch_response__descriptor, .more_follow = true};
    MUST(exchange_start(channel, &call, pipeline));
}

/* Only while no reply is due. */
static void send_request(struct exchange *pipeline, const pith_request *request)
{
    Pith__V1__BatchRequest batch = batch_of(&arena, request, 1);
    REQUIRE(exchange_wait_to_send(pipeline));
    MUST(exchange_send(pipeline, &batch.base));
}

static const Pith__V1__Answer *next_answer(struct exchange *pipeline)
{
    void *reply = NULL;
    MUST(exchange_receive(pipeline, &arena, &reply));
    const Pith__V1__BatchResponse *response = reply;
    REQUIRE(response != NULL && response->n_answers == 1 && response->answers[0]->error == NULL);
    return response->answers[0];
}

/* Sends a run of appends, a read and one more append, and leaves the first run's answers held. */
static void fill_pipeline(struct exchange *pipeline)
{
    long before = job_probe.started;
    job_probe.holding = true;
    open_pipeline(pipeline, &append);
    for (int i = 1; i < RUN_OF_WRITES; i++) {
        send_request(pipeline, &append);
    }
    send_request(pipeline, &measure);
    send_request(pipeline, &append);
    REQUIRE(exchange_wait_to_send(pipeline));
    await_value(&job_probe.started, before + RUN_OF_WRITES);
    CHECK_EQUAL(await_standstill(&job_probe.started), before + RUN_OF_WRITES);
}

static void check_run_of_writes(struct exchange *pipeline)
{
    for (uint64_t i = 0; i < RUN_OF_WRITES; i++) {
        CHECK_EQUAL(next_answer(pipeline)->offset, i);
    }
}

static pith_status finish_pipeline(struct exchange *pipeline)
{
    void *reply = NULL;
    MUST(exchange_receive(pipeline, &arena, &reply));
    REQUIRE(reply == NULL);
    return exchange_finish(pipeline, STATUS_OK);
}

static void writes_fly_together_and_a_read_waits(void)
{
    set_up();
    struct exchange pipeline;
    fill_pipeline(&pipeline);
    MUST(exchange_send(&pipeline, NULL));
    job_probe.holding = false;
    check_run_of_writes(&pipeline);
    CHECK_EQUAL(next_answer(&pipeline)->count, RUN_OF_WRITES);
    CHECK_EQUAL(next_answer(&pipeline)->offset, RUN_OF_WRITES);
    CHECK_OK(finish_pipeline(&pipeline));
    tear_down();
}

static void a_cancelled_pipeline_starts_nothing_more(void)
{
    set_up();
    struct exchange pipeline;
    fill_pipeline(&pipeline);
    CHECK_FAILS(exchange_finish(&pipeline, status_new(STATUS_ABORTED, "left")), STATUS_ABORTED, "");
    long started = await_standstill(&job_probe.started);
    job_probe.holding = false;
    await_value(&job_probe.unfreed, 0);
    CHECK_EQUAL(job_probe.started, started);
    CHECK(log_length() <= RUN_OF_WRITES);
    tear_down();
}

static void a_lost_answer_is_said_to_be_in_doubt(void)
{
    set_up();
    CHECK_OK(client_run(fixture.client, &append, ignore_rows, NULL));
    pith_request request = append;
    request.request_id = pith_string("once");
    request.timeout_ms = 300;
    job_probe.holding = true;
    CHECK_FAILS(client_run(fixture.client, &request, ignore_rows, NULL), STATUS_DEADLINE_EXCEEDED,
                "may have been applied");
    job_probe.holding = false;
    request.timeout_ms = 0;
    for (int retry = 0; retry < 2; retry++) {
        uint64_t offset = 0;
        CHECK_OK(client_run(fixture.client, &request, keep_number, &offset));
        CHECK_EQUAL(offset, 1);
    }
    CHECK_EQUAL(log_length(), 2);
    tear_down();
}

/* RESOURCE_EXHAUSTED is what sends a read on to its stream. */
static void a_refused_write_is_not_sent_again(void)
{
    set_up();
    job_probe.refusing = true;
    for (pith_op op = PITH_NODE_PUT; op <= PITH_TEXT_DELETE; op++) {
        long before = job_probe.started;
        CHECK_FAILS(client_run(fixture.client, &(pith_request){.op = op}, ignore_rows, NULL),
                    STATUS_RESOURCE_EXHAUSTED, "");
        CHECK_EQUAL(job_probe.started, before + 1);
    }
    job_probe.refusing = false;
    tear_down();
}

static void a_write_gets_its_answer_whatever_the_budget(void)
{
    set_up();
    Pith__V1__BatchRequest batch = batch_of(&arena, &append, 3);
    MUST(request_to_wire(&arena, &measure, batch.requests[1]));
    batch.max_response_bytes = 1;
    struct channel_request call = {PITH_METHOD("Batch"), &batch.base,
                                   .reply_type = &pith__v1__batch_response__descriptor};
    void *reply = NULL;
    MUST(channel_call(channel, &call, &arena, &reply));
    Pith__V1__Answer **answers = ((Pith__V1__BatchResponse *)reply)->answers;
    CHECK(answers[0]->error == NULL && answers[2]->error == NULL && answers[2]->offset == 1);
    CHECK(answers[1]->error != NULL && answers[1]->error->code == STATUS_RESOURCE_EXHAUSTED);
    tear_down();
}

static void a_failed_allocation_hides_no_write(void)
{
    bool reached = true;
    for (long nth = 0; reached; nth++) {
        for (int batched = 0; batched < 2; batched++) {
            set_up();
            CHECK_OK(client_run(fixture.client, &append, ignore_rows, NULL));
            await_value(&job_probe.unfreed, 0);
            faults_arm(FAULT_ALLOCATION, nth, false);
            pith_status status =
                batched ? client_run_batch(fixture.client, &append, 1, pass_on_failure, NULL)
                        : client_run(fixture.client, &append, ignore_rows, NULL);
            reached = faults_disarm();
            if (strstr(status_message(status), "may ") == NULL) {
                CHECK_EQUAL(log_length(), 1 + (status == STATUS_OK));
            }
            status_free(status);
            tear_down();
        }
    }
}

static void *stop_server(void *context)
{
    server_stop(context);
    return NULL;
}

static void *append_once(void *context)
{
    CHECK_OK(client_run(fixture.client, &append, keep_number, context));
    return NULL;
}

static void await_not_serving(void)
{
    Grpc__Health__V1__HealthCheckRequest question = GRPC__HEALTH__V1__HEALTH_CHECK_REQUEST__INIT;
    struct channel_request call = {"/grpc.health.v1.Health/Check", &question.base,
                                   .reply_type =
                                       &grpc__health__v1__health_check_response__descriptor};
    void *reply = NULL;
    do {
        usleep(1000);
        MUST(channel_call(channel, &call, &arena, &reply));
    } while (((Grpc__Health__V1__HealthCheckResponse *)reply)->status !=
             GRPC__HEALTH__V1__HEALTH_CHECK_RESPONSE__SERVING_STATUS__NOT_SERVING);
}

/* The read and the write that wait in the pipeline are run too, unless the grace runs out. */
static void check_drain(bool overdue)
{
    set_up();
    struct exchange pipeline;
    fill_pipeline(&pipeline);
    long before = job_probe.started;
    uint64_t offset = 0;
    pthread_t writer;
    REQUIRE(pthread_create(&writer, NULL, append_once, &offset) == 0);
    await_value(&job_probe.started, before + 1);

    pthread_t stopper;
    REQUIRE(pthread_create(&stopper, NULL, stop_server, fixture.server) == 0);
    fixture.server = NULL;
    await_not_serving();
    CHECK_FAILS(client_run(fixture.client, &append, ignore_rows, NULL), STATUS_UNAVAILABLE,
                "stopping");
    usleep(overdue ? PAST_THE_GRACE_MS * 1000 : 0);
    job_probe.holding = false;

    check_run_of_writes(&pipeline);
    if (!overdue) {
        CHECK(next_answer(&pipeline)->count >= RUN_OF_WRITES);
        CHECK_EQUAL(next_answer(&pipeline)->offset, RUN_OF_WRITES + 1);
    }
    CHECK_FAILS(finish_pipeline(&pipeline), STATUS_UNAVAILABLE, "stopping");
    pthread_join(writer, NULL);
    pthread_join(stopper, NULL);
    CHECK_EQUAL(offset, RUN_OF_WRITES);

    pith_db_close(fixture.db);
    MUST(pith_db_open(fixture.folder.text, NULL, &fixture.db));
    CHECK_EQUAL(log_length(), RUN_OF_WRITES + (overdue ? 1 : 2));
    tear_down();
}

static void stopping_answers_the_writes_in_flight(void)
{
    check_drain(false);
}

static void stopping_outwaits_a_slow_write(void)
{
    check_drain(true);
}

int main(void)
{
    RUN(writes_fly_together_and_a_read_waits);
    RUN(a_cancelled_pipeline_starts_nothing_more);
    RUN(a_lost_answer_is_said_to_be_in_doubt);
    RUN(a_refused_write_is_not_sent_again);
    RUN(a_write_gets_its_answer_whatever_the_budget);
    RUN(a_failed_allocation_hides_no_write);
    RUN(stopping_answers_the_writes_in_flight);
    RUN(stopping_outwaits_a_slow_write);
    return tap_finish();
}
