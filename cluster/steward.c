#include "cluster/steward.h"

#include "cluster/copying.h"
#include "cluster/leading.h"
#include "cluster/protocol/coordinator.h"
#include "runtime/log.h"

#define ROUND_NS (250 * MS_NS)

struct steward {
    pthread_t thread;
    bool has_thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    bool has_news;
    struct coordinator coordinator; /* the thread's own */
};

static pith_status decide(struct cluster *cluster, const struct outlook *outlook,
                          struct cluster_map *map)
{
    bool changed = false;
    TRY(map_copy(&outlook->map, map));
    TRY(coordinator_decide(&cluster->steward->coordinator, &outlook->attendees, clock_now_ns(), map,
                           &changed));
    return changed ? registry_replace_map(cluster->registry, map, true) : STATUS_OK;
}

static void coordinate(struct cluster *cluster, const struct outlook *outlook)
{
    if (outlook == NULL || !outlook->has_map || outlook->coordinator != cluster->member) {
        coordinator_reset(&cluster->steward->coordinator);
        return;
    }
    struct cluster_map map = {0};
    pith_status status = decide(cluster, outlook, &map);
    if (status != STATUS_OK && status_code(status) != STATUS_ABORTED) {
        log_write(LOG_WARNING, "the coordinator cannot change the map: %s", status_message(status));
    }
    status_free(status);
    map_free(&map);
}

static bool wait_for_round(struct cluster *cluster)
{
    struct steward *steward = cluster->steward;
    pthread_mutex_lock(&steward->lock);
    if (!steward->has_news) {
        (void)wait_at_most(&steward->changed, &steward->lock, ROUND_NS);
    }
    steward->has_news = false;
    pthread_mutex_unlock(&steward->lock);
    return !atomic_load(&cluster->is_stopping);
}

static void *steward_main(void *argument)
{
    struct cluster *cluster = argument;
    while (wait_for_round(cluster)) {
        if (cluster->registry == NULL) {
            continue;
        }
        leading_propose(cluster);
        struct outlook *outlook = NULL;
        status_free(cluster_outlook(cluster, &outlook));
        coordinate(cluster, outlook);
        if (outlook != NULL && outlook->has_map) {
            copying_tidy(cluster, &outlook->map);
        }
        outlook_release(outlook);
    }
    coordinator_reset(&cluster->steward->coordinator);
    return NULL;
}

void steward_wake(struct cluster *cluster)
{
    struct steward *steward = cluster->steward;
    pthread_mutex_lock(&steward->lock);
    steward->has_news = true;
    pthread_cond_signal(&steward->changed);
    pthread_mutex_unlock(&steward->lock);
}

pith_status steward_start(struct cluster *cluster)
{
    struct steward *steward = cluster->steward = memory_alloc(sizeof(*steward));
    if (steward == NULL) {
        return status_no_memory();
    }
    uint64_t grace_s = word_min(cluster->options.grace_s, UINT32_MAX);
    *steward = (struct steward){.lock = PTHREAD_MUTEX_INITIALIZER,
                                .changed = PTHREAD_COND_INITIALIZER,
                                .coordinator.grace_ns = grace_s * 1000 * MS_NS};
    TRY(thread_start(&steward->thread, "pith-steward", steward_main, cluster));
    steward->has_thread = true;
    return STATUS_OK;
}

void steward_stop(struct cluster *cluster)
{
    if (cluster->steward != NULL && cluster->steward->has_thread) {
        steward_wake(cluster);
        pthread_join(cluster->steward->thread, NULL);
    }
}
