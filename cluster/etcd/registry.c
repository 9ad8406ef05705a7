#include <time.h>

#include "cluster/etcd/registry_state.h"
#include "runtime/clock.h"
#include "runtime/log.h"
#include "runtime/pool.h"

enum {
    LEAST_PATIENCE_NS = 250000000,
    MOST_PATIENCE_NS = 2000000000,
    CATCH_UP_NS = 2000000000,
};

/* ---- Starting and stopping ---- */

/* A hung endpoint must be left with time to spare for a renewal at the next. */
static uint64_t patience_for(unsigned lease_s)
{
    uint64_t fifth_ns = (uint64_t)lease_s * 1000000000 / 5;
    if (fifth_ns < LEAST_PATIENCE_NS) {
        return LEAST_PATIENCE_NS;
    }
    return fifth_ns < MOST_PATIENCE_NS ? fifth_ns : MOST_PATIENCE_NS;
}

static pith_status configure(struct registry *registry, const struct registry_options *options)
{
    if (options->member == NO_MEMBER || options->lease_s == 0) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a member needs an id, and a lease of at least a second");
    }
    struct address address;
    TRY(address_parse(pith_string(options->address), &address));
    address_format(&address, registry->address);
    registry->member = options->member;
    registry->lease_s = options->lease_s;
    registry->patience_ns = patience_for(options->lease_s);
    registry->admit = options->admit;
    registry->on_change = options->on_change;
    registry->context = options->context;
    TRY(cluster_keys_make(options->cluster, options->member, &registry->keys));
    return etcd_open(options->endpoints, options->tls, &registry->etcd);
}

/* The follower is last, so that nothing is called back if this fails. */
static pith_status start_threads(struct registry *registry)
{
    TRY(thread_start(&registry->keeper, "pith-lease", registry_keep_session, registry));
    pith_status status = thread_start(&registry->follower, "pith-watch", registry_follow, registry);
    if (status != STATUS_OK) {
        registry_leave(registry);
        pthread_join(registry->keeper, NULL);
    }
    return status;
}

static void free_registry(struct registry *registry)
{
    etcd_close(registry->etcd);
    outlook_release(registry->survey.outlook);
    status_free(registry->closure);
    status_free(registry->refusal);
    pthread_cond_destroy(&registry->changed);
    pthread_mutex_destroy(&registry->lock);
    memory_free(registry);
}

pith_status registry_start(const struct registry_options *options, struct registry **registry)
{
    struct registry *made = memory_zeroed(1, sizeof(*made));
    if (made == NULL) {
        return status_no_memory();
    }
    pthread_mutex_init(&made->lock, NULL);
    pthread_cond_init(&made->changed, NULL);
    *registry = made; /* a callback may need it before this returns */
    pith_status status = configure(made, options);
    if (status == STATUS_OK) {
        status = start_threads(made);
    }
    if (status != STATUS_OK) {
        *registry = NULL;
        free_registry(made);
    }
    return status;
}

static void interrupt_follower(struct registry *registry)
{
    registry->wants_check = true;
    if (registry->watch != NULL) {
        etcd_watch_cancel(registry->watch);
    }
    pthread_cond_broadcast(&registry->changed);
}

/* False if it was closed already. */
static bool close_once(struct registry *registry, pith_status reason)
{
    pthread_mutex_lock(&registry->lock);
    bool is_first = !registry->is_closed;
    registry->closure = status_first(registry->closure, reason);
    registry->is_closed = true;
    interrupt_follower(registry);
    pthread_mutex_unlock(&registry->lock);
    return is_first;
}

void registry_close(struct registry *registry, pith_status reason)
{
    (void)close_once(registry, reason);
}

void registry_close_if_rewound(struct registry *registry, pith_status failure)
{
    if (status_code(failure) == STATUS_DATA_LOSS && close_once(registry, status_copy(failure))) {
        log_write(LOG_ERROR,
                  "%s: it was wiped, or restored from a backup. This server gives up its lease, "
                  "and takes no part in the cluster until it is restarted",
                  status_message(failure));
    }
}

void registry_leave(struct registry *registry)
{
    registry_close(registry, status_new(STATUS_UNAVAILABLE, "this server has left the cluster"));
    pthread_mutex_lock(&registry->lock);
    while (!registry->keeper_has_ended) {
        pthread_cond_wait(&registry->changed, &registry->lock);
    }
    pthread_mutex_unlock(&registry->lock);
}

void registry_stop(struct registry *registry)
{
    if (registry == NULL) {
        return;
    }
    registry_leave(registry);
    pthread_join(registry->keeper, NULL);
    pthread_join(registry->follower, NULL);
    free_registry(registry);
}

bool registry_wait(struct registry *registry, uint64_t until_ns)
{
    uint64_t now_ns = clock_system_ns();
    if (registry->is_closed || now_ns >= until_ns) {
        return false;
    }
    (void)wait_at_most(&registry->changed, &registry->lock, until_ns - now_ns);
    return true;
}

/* ---- Questions ---- */

struct outlook *registry_outlook(struct registry *registry)
{
    pthread_mutex_lock(&registry->lock);
    struct outlook *outlook = outlook_hold(registry->survey.outlook);
    pthread_mutex_unlock(&registry->lock);
    return outlook;
}

uint64_t lease_clock_ns(void)
{
    struct timespec now;
    (void)clock_gettime(CLOCK_BOOTTIME, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

/* The session is read on both sides of the time, so that the time is not that of another. */
bool registry_has_lease(struct registry *registry, uint64_t session)
{
    if (session == 0 || registry->session != session) {
        return false;
    }
    uint64_t until_ns = registry->trusted_until_ns;
    return registry->session == session && !registry->is_closed && lease_clock_ns() < until_ns;
}

pith_status registry_refusal(struct registry *registry)
{
    pthread_mutex_lock(&registry->lock);
    pith_status refusal = status_copy(registry->refusal);
    pthread_mutex_unlock(&registry->lock);
    return refusal;
}

/* ---- Replacing the map ---- */

/* This and the next are called with the lock held. */
static pith_status check_open(const struct registry *registry)
{
    return registry->is_closed
               ? status_new(STATUS_UNAVAILABLE, "%s", status_message(registry->closure))
               : STATUS_OK;
}

static pith_status require_office(const struct registry *registry,
                                  struct etcd_transaction *transaction)
{
    const struct outlook *outlook = registry->survey.outlook;
    if (outlook == NULL) {
        return status_new(STATUS_UNAVAILABLE, "etcd has not answered yet");
    }
    if (outlook->coordinator != registry->member || outlook->session == 0) {
        return status_new(STATUS_ABORTED, "this server is not the coordinator");
    }
    transaction->conditions[transaction->condition_count++] = (struct etcd_condition){
        pith_string(registry->keys.own), ETCD_CREATED_AT, registry->survey.elected_revision};
    return STATUS_OK;
}

/* A transaction that lost made no event, so the watch might never reach its revision. */
static pith_status catch_up(struct registry *registry, const struct etcd_outcome *outcome)
{
    int64_t revision = outcome->found.revision;
    uint64_t until_ns = clock_system_ns() + CATCH_UP_NS;
    pith_status status = STATUS_OK;
    pthread_mutex_lock(&registry->lock);
    if (!outcome->has_won && registry->checked_revision < revision) {
        interrupt_follower(registry);
    }
    while (registry->checked_revision < revision && registry_wait(registry, until_ns)) {
    }
    if (registry->checked_revision < revision) {
        status = status_first(check_open(registry),
                              status_new(STATUS_UNAVAILABLE, "etcd could not be read in time"));
    }
    pthread_mutex_unlock(&registry->lock);
    return status;
}

static pith_status commit(struct registry *registry, const struct etcd_transaction *transaction,
                          struct arena *arena)
{
    struct etcd_outcome outcome;
    pith_status failure =
        etcd_transact(registry->etcd, transaction, REGISTRY_SLOW_CALL_NS, arena, &outcome);
    if (failure != STATUS_OK) {
        registry_close_if_rewound(registry, failure);
        pith_status status = status_new(STATUS_UNAVAILABLE, "%s", status_message(failure));
        status_free(failure);
        return status;
    }
    TRY(catch_up(registry, &outcome));
    if (outcome.has_won) {
        return STATUS_OK;
    }
    if (outcome.was_repeated) {
        return status_new(STATUS_UNAVAILABLE,
                          "etcd's answer was lost, and the cluster has changed");
    }
    int64_t revision = outcome.found.count > 0 ? outcome.found.entries[0].mod_revision : 0;
    return status_new(STATUS_ABORTED, revision == transaction->conditions[0].revision
                                          ? "this server is not the coordinator"
                                          : "the cluster's map has changed");
}

pith_status registry_replace_map(struct registry *registry, const struct cluster_map *map,
                                 bool as_coordinator)
{
    pith_bytes key = pith_string(registry->keys.map);
    struct etcd_transaction transaction = {.conditions = {{key, ETCD_MODIFIED_AT, map->revision}},
                                           .condition_count = 1,
                                           .put.key = key};
    pthread_mutex_lock(&registry->lock);
    pith_status status = check_open(registry);
    if (status == STATUS_OK && as_coordinator) {
        status = require_office(registry, &transaction);
    }
    pthread_mutex_unlock(&registry->lock);
    TRY(status);

    byte_buffer bytes = {0};
    struct arena arena = {0};
    status = map_encode(map, &bytes);
    if (status == STATUS_OK) {
        transaction.put.value = buffer_bytes(&bytes);
        status = commit(registry, &transaction, &arena);
    }
    arena_free(&arena);
    VECTOR_FREE(&bytes);
    return status;
}
