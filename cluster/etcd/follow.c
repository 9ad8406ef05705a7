/* The thread that keeps the outlook current.
 *
 * 1. Every outlook comes from one linearizable read of all the keys. A watch only says when to
 *    read, so one that is lost, compacted or wrong can delay an outlook but never spoil it.
 * 2. Between short watches it asks etcd whether anything has changed. That finds a silent watch,
 *    and moves away from an endpoint that hangs or has no quorum.
 */
#include <inttypes.h>

#include "cluster/etcd/registry_state.h"
#include "runtime/clock.h"
#include "runtime/log.h"

static void announce(const struct registry *registry)
{
    if (registry->on_change != NULL) {
        registry->on_change(registry->context);
    }
}

static void mark_checked(struct registry *registry, int64_t revision)
{
    pthread_mutex_lock(&registry->lock);
    registry->checked_revision = revision;
    pthread_cond_broadcast(&registry->changed);
    pthread_mutex_unlock(&registry->lock);
}

static void refuse(struct registry *registry, pith_status refusal)
{
    pith_status reason = status_copy(refusal);
    pthread_mutex_lock(&registry->lock);
    registry->refusal = refusal;
    pthread_mutex_unlock(&registry->lock);
    registry_close(registry, reason);
    announce(registry);
}

/* Takes over the outlook. */
static void publish(struct registry *registry, const struct survey *survey)
{
    struct outlook *before = registry->survey.outlook;
    struct outlook *outlook = survey->outlook;
    if (before != NULL && before->session != outlook->session) {
        uint64_t ended = before->session;
        (void)atomic_compare_exchange_strong(&registry->session, &ended, 0);
    }
    pith_status refusal =
        registry->admit != NULL ? registry->admit(registry->context, outlook) : STATUS_OK;
    if (refusal != STATUS_OK) {
        outlook_release(outlook);
        refuse(registry, refusal);
        return;
    }
    if (outlook->damage != STATUS_OK && survey->map_revision != registry->survey.map_revision) {
        log_write(LOG_ERROR, "%s", status_message(outlook->damage));
    }
    pthread_mutex_lock(&registry->lock);
    registry->survey = *survey;
    pthread_mutex_unlock(&registry->lock);
    mark_checked(registry, outlook->revision);
    outlook_release(before);
    announce(registry);
}

static pith_status take_reading(struct registry *registry, const struct etcd_reading *reading)
{
    struct survey survey;
    TRY(survey_make(&registry->keys, reading, registry->session, &survey));
    /* Other writers may have taken a wiped or restored etcd past the revision that it had. */
    if (survey.map_revision < registry->survey.map_revision) {
        outlook_release(survey.outlook);
        return status_new(STATUS_DATA_LOSS, "etcd has lost the cluster's map of revision %" PRId64,
                          registry->survey.map_revision);
    }
    publish(registry, &survey);
    return STATUS_OK;
}

static pith_status read_keys(struct registry *registry)
{
    struct arena arena = {0};
    struct etcd_reading reading;
    pith_status status = etcd_read(registry->etcd, cluster_keys_span(&registry->keys),
                                   REGISTRY_SLOW_CALL_NS, &arena, &reading);
    if (status == STATUS_OK && !registry->is_closed) {
        status = take_reading(registry, &reading);
    }
    arena_free(&arena);
    return status;
}

static pith_status check_keys(struct registry *registry)
{
    int64_t same_at = 0;
    if (registry->survey.outlook != NULL) {
        TRY(etcd_check_unchanged(registry->etcd, cluster_keys_span(&registry->keys),
                                 registry->checked_revision, registry->survey.key_count,
                                 registry->patience_ns, &same_at));
    }
    if (same_at == 0) {
        return read_keys(registry);
    }
    mark_checked(registry, same_at);
    return STATUS_OK;
}

/* Lets other threads cancel the watch. False if one has asked for that already. */
static bool show_watch(struct registry *registry, struct etcd_watch *watch)
{
    pthread_mutex_lock(&registry->lock);
    registry->watch = watch;
    bool may_wait = !registry->wants_check && !registry->is_closed;
    pthread_mutex_unlock(&registry->lock);
    return may_wait;
}

static pith_status watch_keys(struct registry *registry)
{
    struct etcd_watch *watch;
    TRY(etcd_watch_open(registry->etcd, cluster_keys_span(&registry->keys),
                        registry->checked_revision, registry->patience_ns, &watch));
    pith_status status = STATUS_OK;
    bool goes_on = show_watch(registry, watch);
    while (goes_on) {
        int64_t revision = etcd_watch_next(watch);
        if (revision > registry->checked_revision) {
            status = read_keys(registry);
        }
        goes_on = revision != 0 && status == STATUS_OK;
    }
    (void)show_watch(registry, NULL);
    etcd_watch_close(watch);
    return status;
}

static void rest(struct registry *registry, uint64_t until_ns)
{
    pthread_mutex_lock(&registry->lock);
    while (!registry->wants_check && registry_wait(registry, until_ns)) {
    }
    registry->wants_check = false;
    pthread_mutex_unlock(&registry->lock);
}

void *registry_follow(void *argument)
{
    struct registry *registry = argument;
    bool is_failing = false;
    while (!registry->is_closed) {
        uint64_t began_ns = clock_system_ns();
        pith_status status = check_keys(registry);
        if (status == STATUS_OK) {
            if (is_failing) {
                log_write(LOG_INFO, "etcd can be read again");
            }
            is_failing = false;
            status = watch_keys(registry);
        }
        registry_close_if_rewound(registry, status);
        if (status != STATUS_OK && !is_failing && !registry->is_closed) {
            log_write(LOG_WARNING, "cannot read etcd, and will keep trying: %s",
                      status_message(status));
            is_failing = true;
        }
        status_free(status);
        rest(registry, began_ns + REGISTRY_RETRY_NS);
    }
    return NULL;
}
