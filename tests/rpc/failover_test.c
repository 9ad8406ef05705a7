/* A client of several addresses. They all lead to one database, as those of a cluster do. */
#include <unistd.h>

#include "rpc/failover.h"
#include "store/query/job.h"
#include "tests/rpc/fixture.h"
#include "tests/rpc/relay.h"
#include "tests/support/tap.h"

enum {
    PATIENCE_MS = 1500,
    MAX_MOCKED = 4,
    LONG_REPEATS = 2000,
    VALUE_BYTES = 32 << 10,
};

static struct fixture fixture;
static struct relay relay;
static const pith_request append = {PITH_TEXT_APPEND, .text_append = {{"log", 3}, {"x", 1}}};
static const pith_request count_log = {PITH_TEXT_SEARCH, .count = true,
                                       .text_search = {{"log", 3}, {"x", 1}}};
static pith_bytes repeated_ids[LONG_REPEATS];
static const pith_request long_read = {PITH_NODE_GET, .node_get = {repeated_ids, LONG_REPEATS}};

/* ---- What the server's jobs do ---- */

static struct {
    atomic_int jobs;
    atomic_int refusals;       /* so many jobs are UNAVAILABLE as a whole */
    atomic_int write_refusals; /* in so many, the first request is not run, and is UNAVAILABLE */
    _Atomic(enum relay_state) next_relay_state; /* from the start of the next job */
    atomic_size_t id_bytes;                     /* of the first request of the latest job */
    atomic_char id_start;

    struct job_options options;
    pith_request requests[MAX_MOCKED];
    pith_answer answers[MAX_MOCKED];
    pith_status no_primary;
} mock;

pith_status __real_job_start(pith_db *db, const struct job_options *options, struct job **job);
pith_status __wrap_job_start(pith_db *db, const struct job_options *options, struct job **job);

static void fail_first_answer(void *context, const pith_answer *answers)
{
    memcpy(mock.answers, answers, mock.options.request_count * sizeof(*answers));
    mock.answers[0] = (pith_answer){.status = mock.no_primary};
    mock.options.on_done(context, mock.answers);
}

pith_status __wrap_job_start(pith_db *db, const struct job_options *options, struct job **job)
{
    mock.jobs++;
    pith_bytes id = options->request_count > 0 ? options->requests[0].request_id : pith_string("");
    mock.id_bytes = id.size;
    mock.id_start = *(id.size > 0 ? id.data : "");
    enum relay_state state = atomic_exchange(&mock.next_relay_state, RELAY_PASSING);
    if (state != RELAY_PASSING) {
        relay.state = state;
    }
    if (mock.refusals > 0) {
        mock.refusals--;
        return status_copy(mock.no_primary);
    }
    struct job_options changed = *options;
    if (mock.write_refusals > 0 && options->request_count > 0) {
        mock.write_refusals--;
        ASSUME(options->request_count <= MAX_MOCKED);
        mock.options = *options;
        memcpy(mock.requests, options->requests, options->request_count * sizeof(pith_request));
        mock.requests[0] = count_log;
        changed.requests = mock.requests;
        changed.on_done = fail_first_answer;
    }
    return __real_job_start(db, &changed, job);
}

/* ---- Tools ---- */

static pith_status keep_count(void *context, const pith_rows *rows)
{
    *(uint64_t *)context = rows->counts[0];
    return STATUS_OK;
}

static uint64_t appends(void)
{
    uint64_t count = 0;
    MUST(client_run(fixture.client, &count_log, keep_count, &count));
    return count;
}

static struct client *connect_after(const char *first)
{
    char addresses[64];
    (void)snprintf(addresses, sizeof(addresses), "grpc://%s,@", first);
    return fixture_connect(&fixture, addresses);
}

static struct client *connect_by_relay(void)
{
    relay_start(&relay, server_address(fixture.server));
    return connect_after(relay.address);
}

static void hang_up(struct client *client)
{
    client_close(client);
    relay_stop(&relay);
}

static uint64_t ms_since(uint64_t start_ns)
{
    return (clock_now_ns() - start_ns) / 1000000;
}

/* ---- Tests ---- */

static void one_address_is_tried_once(void)
{
    mock.jobs = 0;
    mock.refusals = 1;
    CHECK_FAILS(client_run(fixture.client, &append, ignore_rows, NULL), STATUS_UNAVAILABLE, "");
    mock.write_refusals = 1;
    CHECK_FAILS(client_run_batch(fixture.client, &append, 1, pass_on_failure, NULL),
                STATUS_UNAVAILABLE, "no primary");
    CHECK(mock.jobs == 2 && mock.id_bytes == 0);
}

static void a_write_whose_answer_is_lost_is_applied_once(void)
{
    for (int way = 0; way < 4; way++) {
        struct client *client = connect_by_relay();
        uint64_t before = appends();
        mock.jobs = 0;
        mock.next_relay_state = way % 2 == 0 ? RELAY_CUT : RELAY_MUTE;
        CHECK_OK(way < 2 ? client_run(client, &append, ignore_rows, NULL)
                         : client_run_batch(client, (pith_request[]){append, append}, 2,
                                            pass_on_failure, NULL));
        CHECK(mock.jobs == 2 && mock.id_bytes >= 16 && mock.id_start == PITH_AUTOMATIC_REQUEST_ID);
        CHECK_EQUAL(appends(), before + (way < 2 ? 1 : 2));
        pith_request named = append;
        named.request_id = pith_string("mine");
        CHECK_OK(client_run(client, &named, ignore_rows, NULL));
        CHECK_EQUAL(mock.id_bytes, 4);
        hang_up(client);
    }
}

static void a_server_that_never_speaks_is_passed_over(void)
{
    char address[32];
    int mute = listen_mutely(address);
    struct client *client = connect_after(address);
    CHECK_OK(client_run(client, &append, ignore_rows, NULL));
    client_close(client);

    client = connect_after(address);
    pith_bytes content = pith_string("text");
    pith_input input = input_from_memory(PITH_INPUT_TEXT, "imported", &content);
    CHECK_OK(
        client_import(client, &(pith_import_options){.inputs = &input, .input_count = 1}, NULL));
    client_close(client);
    close(mute);
}

static void the_cause_outlives_the_time(void)
{
    struct client *client = connect_by_relay();
    relay.state = RELAY_CUT;
    mock.refusals = 3;
    CHECK_OK(client_run(client, &append, ignore_rows, NULL));

    mock.refusals = 1000;
    pith_request hurried = append;
    hurried.timeout_ms = 300;
    CHECK_FAILS(client_run(client, &hurried, ignore_rows, NULL), STATUS_UNAVAILABLE,
                "the write may have been applied: no primary");
    uint64_t start_ns = clock_now_ns();
    CHECK_FAILS(client_run(client, &count_log, ignore_rows, NULL), STATUS_UNAVAILABLE,
                "no primary");
    CHECK(ms_since(start_ns) >= PATIENCE_MS && mock.refusals > 900);
    mock.refusals = 0;

    char addresses[80];
    (void)snprintf(addresses, sizeof(addresses), "grpc://%s,%s", relay.address, relay.address);
    struct client *lonely = fixture_connect(&fixture, addresses);
    pith_status status = client_run(lonely, &hurried, ignore_rows, NULL);
    CHECK(strstr(status_message(status), "applied") == NULL);
    CHECK_FAILS(status, STATUS_UNAVAILABLE, "cannot reach");
    client_close(lonely);
    hang_up(client);
}

static pith_status check_count(void *context, size_t index, const pith_answer *answer)
{
    CHECK_OK(status_copy(answer->status));
    CHECK(index == 0 || answer->rows.counts[0] == *(uint64_t *)context);
    return STATUS_OK;
}

static pith_status check_only_write_failed(void *context, size_t index, const pith_answer *answer)
{
    if (index > 0) {
        return check_count(context, index, answer);
    }
    CHECK_FAILS(status_copy(answer->status), STATUS_UNAVAILABLE, "been applied: no primary");
    return STATUS_OK;
}

static void a_batch_retries_what_failed(void)
{
    struct client *client = fixture_connect(&fixture, "grpc://@,@");
    pith_request requests[] = {append, count_log};
    uint64_t expected = appends() + 1;
    mock.write_refusals = 3;
    CHECK_OK(client_run_batch(client, requests, 2, check_count, &expected));

    requests[0].timeout_ms = 200;
    mock.write_refusals = 1000;
    uint64_t start_ns = clock_now_ns();
    CHECK_OK(client_run_batch(client, requests, 2, check_only_write_failed, &expected));
    CHECK(ms_since(start_ns) < PATIENCE_MS);
    mock.write_refusals = 0;
    client_close(client);
}

static pith_status cut_the_relay(void *context, const pith_rows *rows)
{
    *(size_t *)context += rows->count;
    relay.state = RELAY_CUT;
    return STATUS_OK;
}

static void a_stream_is_retried_only_before_its_rows(void)
{
    const pith_request find = {PITH_NODE_FIND, .node_find.full = true};
    struct client *client = connect_by_relay();
    size_t rows = 0;
    mock.next_relay_state = RELAY_CUT;
    CHECK_OK(client_run(client, &find, cut_the_relay, &rows));
    CHECK_EQUAL(rows, 1);
    hang_up(client);

    client = connect_by_relay();
    rows = 0;
    pith_status status = client_run(client, &long_read, cut_the_relay, &rows);
    CHECK(rows > 0 && rows < LONG_REPEATS);
    CHECK_FAILS(status, STATUS_UNAVAILABLE, "");
    CHECK_OK(client_run(client, &find, ignore_rows, NULL));
    hang_up(client);
}

static pith_status dawdle_once(void *context, const pith_rows *rows)
{
    if (*(size_t *)context == 0) {
        usleep(1000 * (PATIENCE_MS + 200));
    }
    *(size_t *)context += rows->count;
    return STATUS_OK;
}

static void a_slow_reader_is_not_cut_off(void)
{
    struct client *client = fixture_connect(&fixture, "grpc://@,@");
    size_t rows = 0;
    CHECK_OK(client_run(client, &long_read, dawdle_once, &rows));
    CHECK_EQUAL(rows, LONG_REPEATS);
    client_close(client);
}

static pith_status read_and_cut(void *context, char *buffer, size_t capacity, size_t *size)
{
    ++*(int *)context;
    relay.state = RELAY_CUT;
    usleep(20000);
    buffer[0] = 'x';
    *size = capacity > 0;
    return STATUS_OK;
}

static void an_import_that_has_read_is_not_retried(void)
{
    struct client *client = connect_by_relay();
    int reads = 0;
    pith_input input = {PITH_INPUT_TEXT, .path = "endless", .read = read_and_cut,
                        .context = &reads};
    CHECK_FAILS(
        client_import(client, &(pith_import_options){.inputs = &input, .input_count = 1}, NULL),
        STATUS_UNAVAILABLE, "");
    CHECK(reads > 0);
    hang_up(client);
}

int main(void)
{
    failover_tuning = (struct failover_tuning){
        .patience_ms = PATIENCE_MS, .ping_after_ms = 300, .ping_timeout_ms = 700};
    mock.no_primary = status_new(STATUS_UNAVAILABLE, "no primary");
    fixture_open(&fixture);
    byte_buffer nodes = {0};
    print_to(&nodes, "id,value\nn,");
    print_run(&nodes, 'v', VALUE_BYTES);
    pith_bytes content = bytes_of(&nodes);
    pith_input input = input_from_memory(PITH_INPUT_NODES, NULL, &content);
    MUST(pith_db_import(fixture.db, &(pith_import_options){.inputs = &input, .input_count = 1},
                        NULL));
    VECTOR_FREE(&nodes);
    for (size_t i = 0; i < LONG_REPEATS; i++) {
        repeated_ids[i] = pith_string("n");
    }
    MUST(client_run(fixture.client, &append, ignore_rows, NULL));
    RUN(one_address_is_tried_once);
    RUN(a_write_whose_answer_is_lost_is_applied_once);
    RUN(a_server_that_never_speaks_is_passed_over);
    RUN(the_cause_outlives_the_time);
    RUN(a_batch_retries_what_failed);
    RUN(a_stream_is_retried_only_before_its_rows);
    RUN(a_slow_reader_is_not_cut_off);
    RUN(an_import_that_has_read_is_not_retried);
    fixture_close(&fixture);
    status_free(mock.no_primary);
    return tap_finish();
}
