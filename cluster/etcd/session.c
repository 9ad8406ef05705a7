/* The thread that holds this server's lease, and the key that is bound to it.
 *
 * 1. A lease is trusted from when its grant or renewal was sent, never from when it was answered.
 * 2. A renewal counts once a later linearizable read has the same Raft term. Any other leader of
 *    etcd then takes office after the renewal was sent, and gives every lease its full time anew.
 * 3. The next lease is asked for only when etcd has confirmed the end of the last.
 */
#include <inttypes.h>

#include "cluster/etcd/registry_state.h"
#include "cluster/lease.h"
#include "runtime/clock.h"
#include "runtime/log.h"

struct keeper {
    struct registry *registry;
    struct etcd_lease lease; /* its id is 0 if there is none */
    bool has_joined;         /* the key has been bound to this lease */
    bool has_ever_joined;
    struct arena arena;
    /* What has been logged. */
    bool is_failing;
    bool is_waiting;
    bool has_lapsed;
};

static void trust(struct keeper *keeper, uint64_t sent_ns, uint64_t granted_ns)
{
    keeper->registry->trusted_until_ns = lease_trusted_until_ns(sent_ns, granted_ns);
}

static pith_status read_own_key(struct keeper *keeper, struct etcd_reading *reading)
{
    struct registry *registry = keeper->registry;
    return etcd_read(registry->etcd, (struct etcd_span){.key = pith_string(registry->keys.own)},
                     registry->patience_ns, &keeper->arena, reading);
}

static bool is_bound(const struct keeper *keeper, const struct etcd_reading *reading)
{
    return reading->count > 0 && reading->entries[0].lease == keeper->lease.id;
}

/* It reads first, to leave nothing in an etcd that has lost its history. */
static pith_status begin(struct keeper *keeper)
{
    struct registry *registry = keeper->registry;
    struct etcd_reading reading;
    TRY(read_own_key(keeper, &reading));
    struct etcd_lease lease;
    uint64_t sent_ns = lease_clock_ns();
    TRY(etcd_grant(registry->etcd, registry->lease_s, REGISTRY_SLOW_CALL_NS, &lease));
    keeper->lease = lease;
    trust(keeper, sent_ns, lease.granted_ns);
    registry->session = lease.id;
    return STATUS_OK;
}

static pith_status end(struct keeper *keeper, uint64_t patience_ns)
{
    keeper->registry->session = 0;
    TRY(etcd_revoke(keeper->registry->etcd, keeper->lease.id, patience_ns));
    keeper->lease.id = 0;
    keeper->has_joined = keeper->has_lapsed = false;
    return STATUS_OK;
}

static pith_status claim_key(struct keeper *keeper, struct etcd_outcome *outcome)
{
    struct registry *registry = keeper->registry;
    pith_bytes key = pith_string(registry->keys.own);
    struct etcd_transaction transaction = {
        .conditions = {{key, ETCD_CREATED_AT, 0}},
        .condition_count = 1,
        .put = {.key = key, .value = pith_string(registry->address), .lease = keeper->lease.id}};
    TRY(etcd_transact(registry->etcd, &transaction, REGISTRY_SLOW_CALL_NS, &keeper->arena,
                      outcome));
    keeper->has_joined = outcome->has_won || is_bound(keeper, &outcome->found);
    return STATUS_OK;
}

/* This process has the directory and the port, so the one that had them before is dead. A key that
 * turns up after this one has joined is from a copy of the directory, and may well be alive. */
static bool is_from_predecessor(const struct keeper *keeper, const struct etcd_reading *found)
{
    return !keeper->has_ever_joined && found->count > 0 && found->entries[0].lease != 0 &&
           bytes_equal(found->entries[0].value, pith_string(keeper->registry->address));
}

static pith_status join(struct keeper *keeper)
{
    struct registry *registry = keeper->registry;
    struct etcd_outcome outcome;
    TRY(claim_key(keeper, &outcome));
    if (!keeper->has_joined && is_from_predecessor(keeper, &outcome.found)) {
        TRY(etcd_revoke(registry->etcd, outcome.found.entries[0].lease, REGISTRY_SLOW_CALL_NS));
        TRY(claim_key(keeper, &outcome));
    }
    if (keeper->has_joined) {
        keeper->has_ever_joined = true;
        log_write(LOG_INFO, "began session %" PRIx64 " in etcd", keeper->lease.id);
    } else if (!keeper->is_waiting && outcome.found.count > 0) {
        const struct etcd_entry *entry = &outcome.found.entries[0];
        log_write(LOG_WARNING, "etcd has this member at '%.*s' already; waiting for %s to %s",
                  BYTES_SHOWN(entry->value), registry->keys.own,
                  entry->lease != 0 ? "expire" : "be deleted, as it has no lease");
    }
    keeper->is_waiting = !keeper->has_joined;
    return STATUS_OK;
}

/* Errors: NOT_FOUND if the session is over; ABORTED if the renewal does not count. */
static pith_status renew(struct keeper *keeper)
{
    struct registry *registry = keeper->registry;
    struct etcd_lease renewed;
    struct etcd_reading reading;
    uint64_t sent_ns = lease_clock_ns();
    TRY(etcd_renew(registry->etcd, keeper->lease.id, registry->patience_ns, &renewed));
    TRY(read_own_key(keeper, &reading));
    if (keeper->has_joined && !is_bound(keeper, &reading)) {
        return status_new(STATUS_NOT_FOUND, "its key is gone");
    }
    if (reading.term != renewed.term) {
        return status_new(STATUS_ABORTED, "etcd has a new leader");
    }
    trust(keeper, sent_ns, renewed.granted_ns);
    return STATUS_OK;
}

static pith_status advance(struct keeper *keeper)
{
    if (keeper->lease.id != 0 && keeper->registry->session == 0) {
        uint64_t ended = keeper->lease.id;
        TRY(end(keeper, REGISTRY_SLOW_CALL_NS));
        log_write(LOG_WARNING, "session %" PRIx64 " has ended in etcd", ended);
    }
    TRY(keeper->lease.id == 0 ? begin(keeper) : renew(keeper));
    return keeper->has_joined || keeper->registry->is_closed ? STATUS_OK : join(keeper);
}

static void note_result(struct keeper *keeper, pith_status status)
{
    struct registry *registry = keeper->registry;
    enum status_code code = status_code(status);
    registry_close_if_rewound(registry, status);
    if (code == STATUS_NOT_FOUND) {
        registry->session = 0;
    } else if (code == STATUS_FAILED_PRECONDITION) {
        registry->trusted_until_ns = 0;
    }
    if (registry->is_closed || code == STATUS_NOT_FOUND || code == STATUS_ABORTED) {
        return;
    }
    if (status != STATUS_OK && !keeper->is_failing) {
        log_write(LOG_WARNING, "cannot keep a lease, and will keep trying: %s",
                  status_message(status));
    }
    keeper->is_failing = status != STATUS_OK;
    bool has_lapsed = keeper->has_joined && lease_clock_ns() >= registry->trusted_until_ns;
    if (has_lapsed != keeper->has_lapsed) {
        log_write(has_lapsed ? LOG_WARNING : LOG_INFO, "the lease of session %" PRIx64 " %s",
                  keeper->lease.id, has_lapsed ? "may have run out" : "is renewed after all");
    }
    keeper->has_lapsed = has_lapsed;
}

static void await_admission(struct registry *registry)
{
    pthread_mutex_lock(&registry->lock);
    while (registry->survey.outlook == NULL && !registry->is_closed) {
        pthread_cond_wait(&registry->changed, &registry->lock);
    }
    pthread_mutex_unlock(&registry->lock);
}

/* It is cut short if the follower sees the session end. */
static void rest(struct registry *registry, uint64_t until_ns)
{
    uint64_t session = registry->session;
    pthread_mutex_lock(&registry->lock);
    while (registry->session == session && registry_wait(registry, until_ns)) {
    }
    pthread_mutex_unlock(&registry->lock);
}

void *registry_keep_session(void *argument)
{
    struct registry *registry = argument;
    struct keeper keeper = {.registry = registry};
    await_admission(registry);
    while (!registry->is_closed) {
        uint64_t began_ns = clock_system_ns();
        pith_status status = advance(&keeper);
        bool is_settled = status == STATUS_OK && registry->session != 0;
        note_result(&keeper, status);
        status_free(status);
        arena_reset(&keeper.arena);
        rest(registry, began_ns + (is_settled ? lease_renewal_ns(keeper.lease.granted_ns)
                                              : REGISTRY_RETRY_NS));
    }
    if (keeper.lease.id != 0) {
        status_free(end(&keeper, registry->patience_ns)); /* or else it expires */
    }
    arena_free(&keeper.arena);
    pthread_mutex_lock(&registry->lock);
    registry->keeper_has_ended = true;
    pthread_cond_broadcast(&registry->changed);
    pthread_mutex_unlock(&registry->lock);
    return NULL;
}
