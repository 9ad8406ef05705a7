/* Opening, joining and closing. */
#include <errno.h>
#include <inttypes.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "cluster/admin.h"
#include "cluster/boards.h"
#include "cluster/chores.h"
#include "cluster/congestion.h"
#include "cluster/copying.h"
#include "cluster/forwarder.h"
#include "cluster/importing.h"
#include "cluster/keeper.h"
#include "cluster/leading.h"
#include "cluster/loads.h"
#include "cluster/moments.h"
#include "cluster/own_orders.h"
#include "cluster/routing.h"
#include "cluster/sequencer.h"
#include "cluster/standing.h"
#include "cluster/steward.h"

/* So that a directory that will be refused is seldom announced. */
#define FIRST_NEWS_NS (2000 * MS_NS)
#define JOINING_NS (2000 * MS_NS)
#define LAST_WRITES_NS (3000 * MS_NS)

/* ---- The outlook ---- */

pith_status cluster_outlook(struct cluster *cluster, struct outlook **outlook)
{
    struct registry *registry = cluster->registry;
    struct outlook *latest = registry != NULL ? registry_outlook(registry) : NULL;
    pith_status status = STATUS_OK;
    if (atomic_load(&cluster->is_stopping)) {
        status = status_new(STATUS_UNAVAILABLE, "the server is stopping");
    } else if (latest == NULL || !registry_has_lease(registry, latest->session)) {
        status = status_new(STATUS_UNAVAILABLE, "the server has no lease from etcd at %s",
                            cluster->options.etcd);
    } else {
        status = status_copy(latest->damage);
    }
    if (status != STATUS_OK) {
        outlook_release(latest);
        return status;
    }
    *outlook = latest;
    return STATUS_OK;
}

pith_status cluster_joined_outlook(struct cluster *cluster, struct outlook **outlook)
{
    for (uint64_t give_up_ns = 0;; keeper_nap(cluster)) {
        struct outlook *latest;
        TRY(cluster_outlook(cluster, &latest));
        bool has_map = latest->has_map;
        if (has_map && atomic_load(&cluster->id) != 0) {
            *outlook = latest;
            return STATUS_OK;
        }
        outlook_release(latest);
        if (!has_map) {
            return status_new(STATUS_FAILED_PRECONDITION,
                              "the cluster '%s' is waiting for `pith cluster init`",
                              cluster->options.name);
        }
        give_up_ns = give_up_ns != 0 ? give_up_ns : clock_now_ns() + JOINING_NS;
        if (clock_now_ns() > give_up_ns) {
            return status_new(STATUS_UNAVAILABLE, "the server has not yet joined the cluster");
        }
    }
}

/* ---- Joining ---- */

static pith_status check_belonging(const struct cluster *cluster, const struct outlook *outlook)
{
    struct version *version = database_version(cluster->db);
    uint64_t own = version->manifest->cluster;
    version_release(version);
    const char *path = cluster->db->directory.path;
    if (outlook->damage != STATUS_OK || own == 0) {
        return STATUS_OK;
    }
    if (!outlook->has_map || outlook->map.id != own) {
        return status_new(STATUS_FAILED_PRECONDITION,
                          "%s belongs to another cluster than '%s' in etcd at %s", path,
                          cluster->options.name, cluster->options.etcd);
    }
    if (map_was_removed(&outlook->map, cluster->member)) {
        return status_new(STATUS_FAILED_PRECONDITION,
                          "member %016" PRIx64 " was removed from the cluster; "
                          "start the server with an empty directory in place of %s",
                          cluster->member, path);
    }
    return STATUS_OK;
}

static pith_status admit(void *context, const struct outlook *outlook)
{
    struct cluster *cluster = context;
    TRY(check_belonging(cluster, outlook));
    if (outlook->has_map) {
        cluster->known_id = outlook->map.id;
    }
    return STATUS_OK;
}

static void note_change(void *cluster)
{
    keeper_wake(cluster);
}

pith_status cluster_join(struct cluster *cluster, const char *address)
{
    struct registry_options options = {
        .endpoints = cluster->options.etcd,
        .tls = cluster->options.etcd_tls,
        .cluster = cluster->options.name,
        .member = cluster->member,
        .address = address,
        .lease_s = cluster->options.lease_s,
        .admit = admit,
        .on_change = note_change,
        .context = cluster,
    };
    struct registry *registry;
    TRY(registry_start(&options, &registry));
    cluster->registry = registry;
    for (uint64_t until_ns = clock_now_ns() + FIRST_NEWS_NS; clock_now_ns() < until_ns;) {
        struct outlook *outlook = NULL;
        TRY(cluster_refusal(cluster));
        status_free(cluster_outlook(cluster, &outlook));
        outlook_release(outlook);
        if (outlook != NULL) {
            break;
        }
        keeper_nap(cluster);
    }
    return STATUS_OK;
}

int cluster_refusal_descriptor(const struct cluster *cluster)
{
    return cluster->refusal_descriptor;
}

pith_status cluster_refusal(struct cluster *cluster)
{
    return cluster->registry != NULL ? registry_refusal(cluster->registry) : STATUS_OK;
}

/* ---- Opening and closing ---- */

pith_db *cluster_database(struct cluster *cluster, struct server_options *server_options)
{
    server_options->admin = (struct admin_service){admin_run, cluster};
    server_options->peers = (struct peer_service){message_handle, cluster, &cluster->known_id};
    server_options->import = (struct import_service){importing_run, cluster};
    return cluster->db;
}

static pith_status start_workers(struct cluster *cluster)
{
    static const struct {
        unsigned threads;
        const char *name;
    } workers[WORKER_COUNT] = {
        [WORKER_FOLLOWER] = {1, "pith-follower"},
        [WORKER_FETCHER] = {1, "pith-fetcher"},
        [WORKER_STAGER] = {3, "pith-stager"},
        [WORKER_READER] = {1, "pith-reader"},
    };
    for (size_t i = 0; i < WORKER_COUNT; i++) {
        TRY(pool_start(workers[i].threads, workers[i].name, &cluster->workers[i]));
    }
    return STATUS_OK;
}

static pith_status start(struct cluster *cluster, const char *directory,
                         const pith_open_options *open_options)
{
    const struct tuning *tuning = cluster->options.tuning;
    TRY(database_open_replica(directory, open_options, tuning != NULL ? *tuning : DEFAULT_TUNING,
                              &cluster->db));
    pith_db *db = cluster->db;
    struct version *version = database_version(db);
    cluster->member = version->manifest->member;
    cluster->known_id = version->manifest->cluster;
    version_release(version);
    db->transport = (struct transport){routing_exchange, cluster};
    db->cluster = (struct cluster_ports){moments_take_snapshot, forwarder_submit, chores_run,
                                         standing_describe_shards, cluster};
    cluster->refusal_descriptor = eventfd(0, EFD_CLOEXEC);
    if (cluster->refusal_descriptor < 0) {
        return status_errno(errno, "cannot make an event descriptor");
    }
    TRY(peers_start(cluster->options.peer_tls, &cluster->peers));
    TRY(start_workers(cluster));
    TRY(loads_create(&cluster->loads));
    TRY(boards_create(&db->budget, &cluster->boards));
    TRY(moments_create(&cluster->moments));
    TRY(copying_create(&cluster->copying));
    TRY(congestion_create(&cluster->congestion));
    TRY(own_orders_create(&cluster->own_orders));
    TRY(leading_create(cluster, &cluster->leading));
    TRY(steward_start(cluster));
    TRY(keeper_start(cluster));
    TRY(sequencer_start(cluster));
    return forwarder_start(cluster);
}

pith_status cluster_open(const char *directory, const pith_open_options *open_options,
                         const struct cluster_options *options, struct cluster **cluster)
{
    struct cluster *opened = memory_zeroed(1, sizeof(*opened));
    if (opened == NULL) {
        return status_no_memory();
    }
    opened->options = *options;
    opened->refusal_descriptor = -1;
    pith_status status = start(opened, directory, open_options);
    if (status != STATUS_OK) {
        cluster_close(opened);
        return status;
    }
    *cluster = opened;
    return STATUS_OK;
}

void cluster_begin_stop(struct cluster *cluster)
{
    atomic_store(&cluster->overdue_ns, clock_now_ns() + LAST_WRITES_NS);
}

/* It is no longer the primary before the lease is given up. The keeper outlasts whatever may nap,
 * and the workers whatever may ask them. */
void cluster_close(struct cluster *cluster)
{
    atomic_store(&cluster->is_stopping, true);
    if (cluster->registry != NULL) {
        leading_observe(cluster);
        registry_leave(cluster->registry);
    }
    if (cluster->peers != NULL) {
        peers_close(cluster->peers);
    }
    forwarder_stop(cluster);
    sequencer_stop(cluster);
    steward_stop(cluster);
    keeper_stop(cluster);
    for (size_t i = 0; i < WORKER_COUNT; i++) {
        pool_stop(cluster->workers[i]);
    }
    peers_stop(cluster->peers);
    leading_free(cluster->leading);
    registry_stop(cluster->registry);
    memory_free(cluster->steward);
    memory_free(cluster->keeper);
    copying_free(cluster->copying);
    memory_free(cluster->congestion);
    memory_free(cluster->own_orders);
    memory_free(cluster->moments);
    loads_free(cluster->loads);
    boards_free(cluster->boards);
    follower_close(&cluster->follower);
    pith_db_close(cluster->db);
    if (cluster->refusal_descriptor >= 0) {
        close(cluster->refusal_descriptor);
    }
    memory_free(cluster);
}
