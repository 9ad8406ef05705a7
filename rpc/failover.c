#include "rpc/failover.h"

#include <errno.h>
#include <grpc/health/v1/health.pb-c.h>
#include <stdatomic.h>
#include <sys/random.h>

#include "rpc/poller.h"
#include "runtime/clock.h"
#include "runtime/vector.h"
#include "store/bits/word.h"

enum {
    FIRST_CHECK_NS = 500000000,
    LONGEST_CHECK_NS = 2000000000,
    FIRST_BACKOFF_NS = 20000000,
    LONGEST_BACKOFF_NS = 250000000,
    POLLS_PER_PING = 8,
};

struct failover_tuning failover_tuning = {
    .patience_ms = 30000, .ping_after_ms = 2000, .ping_timeout_ms = 3000, .starts_at_random = true};

struct failover {
    VECTOR(struct channel *) servers;
    atomic_size_t preferred;
    struct poller *poller;
    uint64_t name[2]; /* random; with a count, it makes a request id */
    atomic_uint_least64_t write_count;
};

/* ---- The servers ---- */

static pith_status add_servers(struct failover *failover, const char *addresses,
                               struct endpoint_options options, bool pings)
{
    if (pings) {
        options.ping_after_ms = (int)failover_tuning.ping_after_ms;
        options.ping_timeout_ms = (int)failover_tuning.ping_timeout_ms;
    }
    for (const char *next = addresses;; next++) {
        pith_bytes address = {next, strcspn(next, ",")};
        TRY(VECTOR_RESERVE(&failover->servers, 1));
        TRY(channel_open(address, &options, &failover->servers.items[failover->servers.count]));
        failover->servers.count++;
        next += address.size;
        if (*next == '\0') {
            return STATUS_OK;
        }
    }
}

static pith_status prepare(struct failover *failover, const char *addresses,
                           struct endpoint_options options, bool pings)
{
    TRY(add_servers(failover, addresses, options, pings));
    if (!pings) {
        return STATUS_OK;
    }
    if (getentropy(failover->name, sizeof(failover->name)) != 0) {
        return status_errno(errno, "cannot make request ids");
    }
    if (failover_tuning.starts_at_random) {
        failover->preferred = failover->name[0] % failover->servers.count;
    }
    return poller_start(failover_tuning.ping_timeout_ms / POLLS_PER_PING, &failover->poller);
}

pith_status failover_open(const char *addresses, struct endpoint_options options, bool pings,
                          struct failover **failover)
{
    struct failover *made = memory_zeroed(1, sizeof(*made));
    if (made == NULL) {
        return status_no_memory();
    }
    pith_status status = prepare(made, addresses, options, pings);
    if (status != STATUS_OK) {
        failover_close(made);
        return status;
    }
    *failover = made;
    return STATUS_OK;
}

void failover_close(struct failover *failover)
{
    poller_stop(failover->poller);
    for (size_t i = 0; i < failover->servers.count; i++) {
        channel_close(failover->servers.items[i]);
    }
    VECTOR_FREE(&failover->servers);
    memory_free(failover);
}

const struct endpoint *failover_endpoint(const struct failover *failover)
{
    return channel_endpoint(failover->servers.items[failover->preferred]);
}

static bool has_several_servers(const struct failover *failover)
{
    return failover->servers.count > 1;
}

bool failover_name_write(struct failover *failover, const pith_request *request,
                         struct automatic_id *id)
{
    if (!has_several_servers(failover) || !pith_op_is_write(request->op) ||
        request->request_id.size > 0) {
        return false;
    }
    *id = automatic_id_make(failover->name, failover->write_count++);
    return true;
}

uint64_t failover_deadline(uint64_t start_ns, uint64_t timeout_ms)
{
    bool never = timeout_ms == 0 || timeout_ms > INT64_MAX / GPR_NS_PER_MS;
    return never ? 0 : start_ns + timeout_ms * GPR_NS_PER_MS;
}

/* ---- Retrying ---- */

struct retry {
    const struct retried *request;
    size_t server_count;
    uint64_t give_up_ns;
    uint64_t check_ns;
    pith_status cause;    /* the failure to report if the time runs out */
    size_t cause_lasts;   /* if an attempt gave it: for how many more failures to connect */
    bool has_failed_call; /* as opposed to a connection */
};

/* Connects if need be, with a call that is harmless. Errors: UNAVAILABLE; DEADLINE_EXCEEDED if the
 * server says nothing. Any other failure is an answer, perhaps from a proxy. */
static pith_status check_health(struct channel *channel, uint64_t deadline_ns)
{
    Grpc__Health__V1__HealthCheckRequest message = GRPC__HEALTH__V1__HEALTH_CHECK_REQUEST__INIT;
    struct channel_request call = {.path = "/grpc.health.v1.Health/Check",
                                   .message = &message.base,
                                   .reply_type =
                                       &grpc__health__v1__health_check_response__descriptor,
                                   .deadline_ns = deadline_ns};
    struct arena arena = {0};
    void *reply;
    pith_status status = channel_call(channel, &call, &arena, &reply);
    if (status == STATUS_OK &&
        ((Grpc__Health__V1__HealthCheckResponse *)reply)->status ==
            GRPC__HEALTH__V1__HEALTH_CHECK_RESPONSE__SERVING_STATUS__NOT_SERVING) {
        status = status_new(STATUS_UNAVAILABLE, "%s is stopping", channel_address(channel));
    }
    arena_free(&arena);
    if (status_code(status) == STATUS_UNAVAILABLE ||
        status_code(status) == STATUS_DEADLINE_EXCEEDED) {
        return status;
    }
    status_free(status);
    return STATUS_OK;
}

/* A server that hangs gets only its share of the time, and a little more at each turn. */
static pith_status reach(struct retry *retry, struct channel *channel)
{
    if (!retry->request->checks_first && channel_is_connected(channel)) {
        return STATUS_OK;
    }
    uint64_t now_ns = clock_now_ns();
    uint64_t left_ns = retry->give_up_ns > now_ns ? retry->give_up_ns - now_ns : 0;
    uint64_t patience_ns = word_min(retry->check_ns, left_ns / retry->server_count);
    pith_status status = check_health(channel, now_ns + patience_ns);
    if (status_code(status) != STATUS_DEADLINE_EXCEEDED) {
        return status;
    }
    status_free(status);
    if (patience_ns < retry->check_ns && retry->cause != STATUS_OK) {
        return status_copy(retry->cause); /* it was hardly given a chance */
    }
    retry->check_ns = word_min(retry->check_ns + retry->check_ns / 4, LONGEST_CHECK_NS);
    return status_new(STATUS_UNAVAILABLE, "cannot reach %s: it does not answer",
                      channel_address(channel));
}

/* gRPC has several codes for a call that lost its server. We never cancel one that may go on. */
static bool was_lost(pith_status status, const struct channel *channel)
{
    enum status_code code = status_code(status);
    return code == STATUS_UNAVAILABLE || code == STATUS_CANCELLED ||
           ((code == STATUS_UNKNOWN || code == STATUS_INTERNAL) && !channel_is_connected(channel));
}

/* What a server said tells more than that another is down, until each has had another turn. */
static void note_failure(struct retry *retry, pith_status failure, bool is_of_call)
{
    if (retry->cause == STATUS_OK && retry->request->deadline_ns == 0) {
        /* A request that has run for long before it fails still gets a chance. */
        uint64_t least_ns = failover_deadline(clock_now_ns(), failover_tuning.patience_ms / 2);
        retry->give_up_ns = word_max(retry->give_up_ns, least_ns);
    }
    retry->has_failed_call |= is_of_call;
    if (!is_of_call && retry->cause_lasts > 0) {
        retry->cause_lasts--;
        status_free(failure);
        return;
    }
    retry->cause_lasts = is_of_call ? retry->server_count - 1 : 0;
    status_free(retry->cause);
    retry->cause = failure;
}

static pith_status give_up(const struct retry *retry)
{
    return status_new(STATUS_UNAVAILABLE, "%s", status_message(retry->cause));
}

/* Returns whether the request is over, and then sets its result. */
static bool try_server(struct retry *retry, struct channel *channel, pith_status *result,
                       bool *was_sound)
{
    pith_status status = reach(retry, channel);
    if (status != STATUS_OK) {
        note_failure(retry, status, false);
        return false;
    }
    struct attempt attempt = {.channel = channel, .last_failure = retry->cause};
    status = retry->request->run(retry->request->context, &attempt);
    bool is_lost = was_lost(status, channel);
    bool is_late = status_code(status) == STATUS_DEADLINE_EXCEEDED;
    *was_sound = !is_lost && !is_late;
    if (is_lost && !attempt.is_last) {
        note_failure(retry, status, true);
        return false;
    }
    if (is_late && !attempt.is_last && retry->has_failed_call) {
        status_free(status);
        status = give_up(retry);
    }
    *result = status;
    return true;
}

static pith_status try_servers(struct failover *failover, struct retry *retry)
{
    uint64_t backoff_ns = FIRST_BACKOFF_NS;
    size_t index = failover->preferred;
    for (size_t turns = 1;; turns++) {
        pith_status result = STATUS_OK;
        bool was_sound = false;
        bool is_over = try_server(retry, failover->servers.items[index], &result, &was_sound);
        if (!was_sound) {
            size_t failed = index;
            index = (index + 1) % retry->server_count;
            (void)atomic_compare_exchange_strong(&failover->preferred, &failed, index);
        }
        if (is_over) {
            return result;
        }
        uint64_t now_ns = clock_now_ns();
        if (turns % retry->server_count == 0 && now_ns < retry->give_up_ns) {
            /* The clock's low bits keep clients from coming back in step. */
            uint64_t pause_ns = backoff_ns - now_ns * 7919 % (backoff_ns / 2);
            poller_sleep(word_min(pause_ns, retry->give_up_ns - now_ns));
            backoff_ns = word_min(2 * backoff_ns, LONGEST_BACKOFF_NS);
        }
        if (clock_now_ns() >= retry->give_up_ns) {
            return give_up(retry);
        }
    }
}

pith_status failover_run(struct failover *failover, const struct retried *request)
{
    if (!has_several_servers(failover)) {
        struct attempt attempt = {.channel = failover->servers.items[0], .is_last = true};
        return request->run(request->context, &attempt);
    }
    struct retry retry = {.request = request,
                          .server_count = failover->servers.count,
                          .give_up_ns =
                              request->deadline_ns != 0
                                  ? request->deadline_ns
                                  : failover_deadline(clock_now_ns(), failover_tuning.patience_ms),
                          .check_ns = FIRST_CHECK_NS};
    pith_status status = try_servers(failover, &retry);
    status_free(retry.cause);
    return request->writes && retry.has_failed_call ? channel_add_doubt(status) : status;
}
