#include "cluster/keeper.h"

#include <inttypes.h>
#include <sys/eventfd.h>

#include "cluster/boards.h"
#include "cluster/following.h"
#include "cluster/leading.h"
#include "cluster/loads.h"
#include "cluster/moments.h"
#include "cluster/own_orders.h"
#include "cluster/steward.h"
#include "cluster/vitals.h"
#include "runtime/log.h"
#include "store/replica/history.h"
#include "store/replica/replica.h"

#define ROUND_NS (20 * MS_NS)
#define JOIN_RETRY_NS (1000 * MS_NS)

struct napper {
    struct event woken;
    struct napper *next;
};

struct keeper {
    pthread_t thread;
    bool has_thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    bool has_news;
    bool is_done;
    struct napper *nappers;

    /* The thread's own. */
    struct outlook *outlook;
    uint64_t join_due_ns;
};

/* ---- News ---- */

static void log_absent(const roster *these, const roster *those, const char *what)
{
    for (size_t i = 0; i < these->count; i++) {
        const struct attendee *other = roster_find(those, these->items[i].id);
        if (other == NULL || other->session != these->items[i].session) {
            log_write(LOG_INFO, "member %016" PRIx64 " at %s %s", these->items[i].id,
                      these->items[i].address, what);
        }
    }
}

static void log_news(const struct outlook *before, const struct outlook *now)
{
    static const struct outlook nothing;
    before = before != NULL ? before : &nothing;
    log_absent(&before->attendees, &now->attendees, "has gone");
    log_absent(&now->attendees, &before->attendees, "is here");
    if (now->has_map && now->map.settled_epoch != before->map.settled_epoch) {
        log_write(LOG_INFO, "member %016" PRIx64 " is the primary, in epoch %" PRIu64,
                  now->map.primary, now->map.settled_epoch);
    }
}

static pith_status join(struct cluster *cluster, const struct cluster_map *map)
{
    struct version *version = database_version(cluster->db);
    bool is_new = version->manifest->cluster == 0;
    version_release(version);
    TRY(is_new ? replica_join(cluster->db->replica, map->id, map->shard_count) : STATUS_OK);
    if (atomic_load(&cluster->db->shard_count) != map->shard_count) {
        return status_new(STATUS_DATA_LOSS, "the map and the manifest disagree on the shards");
    }
    cluster->shard_count = map->shard_count;
    TRY(loads_add_shards(cluster->loads, map->shard_count));
    TRY(following_start(cluster, map));
    atomic_store(&cluster->id, map->id);
    return STATUS_OK;
}

static void take_news(struct cluster *cluster, struct registry *registry)
{
    struct keeper *keeper = cluster->keeper;
    struct outlook *outlook = registry_outlook(registry);
    if (outlook != keeper->outlook) {
        log_news(keeper->outlook, outlook);
        vitals_note_map(cluster, &outlook->map);
        steward_wake(cluster);
    }
    outlook_release(keeper->outlook);
    keeper->outlook = outlook;
    if (outlook != NULL && outlook->has_map && atomic_load(&cluster->id) == 0 &&
        clock_now_ns() >= keeper->join_due_ns) {
        pith_status status = join(cluster, &outlook->map);
        if (status != STATUS_OK) {
            log_write(LOG_ERROR, "cannot join the cluster: %s", status_message(status));
            keeper->join_due_ns = clock_now_ns() + JOIN_RETRY_NS;
        }
        status_free(status);
    }
    pith_status refusal = registry_refusal(registry);
    if (refusal != STATUS_OK) {
        (void)eventfd_write(cluster->refusal_descriptor, 1); /* it fails only if it is set */
    }
    status_free(refusal);
}

/* ---- The thread ---- */

static void wake_nappers(struct keeper *keeper)
{
    pthread_mutex_lock(&keeper->lock);
    struct napper *napper = keeper->nappers;
    keeper->nappers = NULL;
    pthread_mutex_unlock(&keeper->lock);
    while (napper != NULL) {
        struct napper *next = napper->next;
        event_set(&napper->woken);
        napper = next;
    }
}

static bool wait_for_round(struct keeper *keeper)
{
    pthread_mutex_lock(&keeper->lock);
    if (!keeper->has_news && !keeper->is_done) {
        (void)wait_at_most(&keeper->changed, &keeper->lock, ROUND_NS);
    }
    keeper->has_news = false;
    bool goes_on = !keeper->is_done;
    pthread_mutex_unlock(&keeper->lock);
    return goes_on;
}

static void *keeper_main(void *argument)
{
    struct cluster *cluster = argument;
    while (wait_for_round(cluster->keeper)) {
        if (cluster->registry != NULL) {
            take_news(cluster, cluster->registry);
            leading_observe(cluster);
            own_orders_expire(cluster);
            moments_dismiss_impatient(cluster);
            moments_claim_history(cluster);
            history_expire(cluster->db);
            boards_expire(cluster->boards, clock_now_ns());
        }
        uint64_t overdue_ns = atomic_load(&cluster->overdue_ns);
        atomic_store(&cluster->is_overdue, overdue_ns != 0 && clock_now_ns() > overdue_ns);
        wake_nappers(cluster->keeper);
    }
    wake_nappers(cluster->keeper);
    outlook_release(cluster->keeper->outlook);
    return NULL;
}

void keeper_wake(struct cluster *cluster)
{
    struct keeper *keeper = cluster->keeper;
    pthread_mutex_lock(&keeper->lock);
    keeper->has_news = true;
    pthread_cond_signal(&keeper->changed);
    pthread_mutex_unlock(&keeper->lock);
}

void keeper_nap(struct cluster *cluster)
{
    struct keeper *keeper = cluster->keeper;
    struct napper napper = {0};
    pthread_mutex_lock(&keeper->lock);
    bool naps = !keeper->is_done;
    if (naps) {
        napper.next = keeper->nappers;
        keeper->nappers = &napper;
    }
    pthread_mutex_unlock(&keeper->lock);
    if (naps) {
        event_wait(&napper.woken);
    }
} /* NOLINT(clang-analyzer-core.StackAddressEscape): it was taken off the list to be woken */

pith_status keeper_start(struct cluster *cluster)
{
    struct keeper *keeper = cluster->keeper = memory_alloc(sizeof(*keeper));
    if (keeper == NULL) {
        return status_no_memory();
    }
    *keeper =
        (struct keeper){.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    TRY(thread_start(&keeper->thread, "pith-keeper", keeper_main, cluster));
    keeper->has_thread = true;
    return STATUS_OK;
}

void keeper_stop(struct cluster *cluster)
{
    struct keeper *keeper = cluster->keeper;
    if (keeper == NULL || !keeper->has_thread) {
        return;
    }
    pthread_mutex_lock(&keeper->lock);
    keeper->is_done = true;
    pthread_cond_signal(&keeper->changed);
    pthread_mutex_unlock(&keeper->lock);
    pthread_join(keeper->thread, NULL);
}
