#include "tools/pith/cluster_wait.h"

#include <inttypes.h>
#include <stdio.h>

#include "runtime/clock.h"
#include "store/base/bytes.h"
#include "tools/pith/progress.h"
#include "tools/pith/stop.h"

enum {
    FIRST_PAUSE_MS = 25, /* it doubles: a small change is soon done */
    LONGEST_PAUSE_MS = 250,
    POLL_TIMEOUT_MS = 10 * 1000,
    LONGEST_SILENCE_MS = 60 * 1000,
};

#define GOES_ON "the change goes on, and \"pith cluster status\" shows it"

struct wait {
    struct client *client;
    enum admin_op op;
    pith_bytes drained; /* an id; if it is empty, every member that is draining */
    uint64_t deadline_ms;
    uint64_t answered_ms;
    bool is_silent;
    struct arena latest; /* holds the status, once a poll has given one */
    struct progress progress;
};

static uint64_t now_ms(void)
{
    return clock_now_ns() / 1000000;
}

/* An address may be that of several members, or be spelt otherwise in the status. */
static pith_bytes find_drained(const struct cluster_status *cluster, pith_bytes name)
{
    pith_bytes id = {0};
    size_t found = 0;
    for (size_t i = 0; i < cluster->member_count; i++) {
        const struct member_status *member = &cluster->members[i];
        if (member->is_draining &&
            (bytes_equal(member->id, name) || bytes_equal(member->address, name))) {
            id = member->id;
            found++;
        }
    }
    return found == 1 ? id : (pith_bytes){0};
}

static bool is_awaited(const struct wait *wait, const struct member_status *member)
{
    return wait->drained.size > 0 ? bytes_equal(member->id, wait->drained) : member->is_draining;
}

static uint64_t replicas_left(const struct wait *wait, const struct cluster_status *cluster)
{
    if (wait->op != ADMIN_DRAIN) {
        return cluster->moves;
    }
    uint64_t left = 0;
    for (size_t i = 0; i < cluster->member_count; i++) {
        left += is_awaited(wait, &cluster->members[i]) ? cluster->members[i].replicas : 0;
    }
    return left;
}

static bool is_done(const struct wait *wait, const struct cluster_status *cluster)
{
    return wait->op == ADMIN_INIT ? cluster->is_healthy : replicas_left(wait, cluster) == 0;
}

static pith_status check_drain_goes_on(const struct wait *wait,
                                       const struct cluster_status *cluster)
{
    for (size_t i = 0; i < cluster->member_count; i++) {
        if (is_awaited(wait, &cluster->members[i]) && !cluster->members[i].is_draining) {
            return status_new(STATUS_ABORTED, "the drain has been cancelled");
        }
    }
    return STATUS_OK;
}

static void show_progress(struct wait *wait, const struct cluster_status *cluster)
{
    if (!wait->progress.messages.is_terminal) {
        return;
    }
    uint64_t left = replicas_left(wait, cluster);
    char line[80] = "waiting for the cluster to be healthy";
    if (left > 0) {
        (void)snprintf(line, sizeof(line), "waiting for %" PRIu64 " replica%s to move", left,
                       left == 1 ? "" : "s");
    }
    progress_show(&wait->progress, wait->is_silent ? "waiting for the cluster to answer" : line);
}

/* Consumes a poll's failure, unless it is of another kind or has lasted. */
static pith_status bear_silence(struct wait *wait, pith_status status)
{
    enum status_code code = status_code(status);
    if ((code != STATUS_UNAVAILABLE && code != STATUS_DEADLINE_EXCEEDED) ||
        now_ms() - wait->answered_ms >= LONGEST_SILENCE_MS) {
        return status_prefix(status, "the change goes on, but cannot be watched");
    }
    wait->is_silent = true;
    status_free(status);
    return STATUS_OK;
}

/* Without an answer, `cluster` stays as it was. */
static pith_status poll_status(struct wait *wait, uint64_t timeout_ms,
                               struct cluster_status *cluster)
{
    struct arena arena = {0};
    struct cluster_status answer;
    pith_status status = client_admin(wait->client, &(struct admin_request){.op = ADMIN_STATUS},
                                      timeout_ms, &arena, &answer);
    if (status != STATUS_OK) {
        arena_free(&arena);
        return bear_silence(wait, status);
    }
    arena_free(&wait->latest);
    wait->latest = arena;
    wait->answered_ms = now_ms();
    wait->is_silent = false;
    *cluster = answer;
    return STATUS_OK;
}

static uint64_t within_deadline(const struct wait *wait, uint64_t wanted_ms)
{
    uint64_t now = now_ms();
    if (wait->deadline_ms == 0 || now + wanted_ms <= wait->deadline_ms) {
        return wanted_ms;
    }
    return wait->deadline_ms > now ? wait->deadline_ms - now : 0;
}

static pith_status poll_until_done(struct wait *wait, struct cluster_status *cluster)
{
    uint64_t pause_ms = FIRST_PAUSE_MS;
    while (!is_done(wait, cluster)) {
        TRY(wait->op == ADMIN_DRAIN ? check_drain_goes_on(wait, cluster) : STATUS_OK);
        show_progress(wait, cluster);
        stop_pause((int)within_deadline(wait, pause_ms));
        pause_ms = 2 * pause_ms < LONGEST_PAUSE_MS ? 2 * pause_ms : LONGEST_PAUSE_MS;
        if (stop_is_requested()) {
            return status_new(STATUS_CANCELLED, "the wait was interrupted; " GOES_ON);
        }
        uint64_t timeout_ms = within_deadline(wait, POLL_TIMEOUT_MS);
        if (timeout_ms == 0) {
            return status_new(STATUS_DEADLINE_EXCEEDED, "the wait timed out; " GOES_ON);
        }
        TRY(poll_status(wait, timeout_ms, cluster));
    }
    return STATUS_OK;
}

pith_status cluster_wait(struct client *client, const struct admin_request *request,
                         uint64_t deadline_ms, struct arena *arena, struct cluster_status *cluster)
{
    if (request->op == ADMIN_STATUS || request->op == ADMIN_REMOVE || request->cancel) {
        return STATUS_OK;
    }
    TRY(stop_catch_signals());
    struct wait wait = {client, request->op, .deadline_ms = deadline_ms, .answered_ms = now_ms()};
    if (request->op == ADMIN_DRAIN) {
        wait.drained = find_drained(cluster, request->member);
    }
    progress_start(&wait.progress);
    pith_status status = poll_until_done(&wait, cluster);
    progress_finish(&wait.progress);
    arena_adopt(arena, &wait.latest);
    return status;
}
