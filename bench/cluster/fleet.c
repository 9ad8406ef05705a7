#include "bench/cluster/fleet.h"

#include <assert.h>
#include <errno.h>
#include <ftw.h>
#include <inttypes.h>
#include <unistd.h>

#include "bench/folder.h"
#include "bench/load/shards.h"
#include "runtime/clock.h"
#include "store/base/bytes.h"
#include "store/bits/word.h"

#define MS_NS UINT64_C(1000000)

enum {
    LOOK_MS = 50,
    STARTING_MS = 60000,
    LONGEST_WAIT_MS = 1800000,
    OPEN_FOLDERS = 8,
};

/* ---- Processes ---- */

static pith_status start_etcd(struct fleet *fleet)
{
    /* No ETCD_ setting is inherited. Before 3.5, etcd needs this one on ARM. */
    static char *environment[] = {"ETCD_UNSUPPORTED_ARCH=arm64", NULL};
    char urls[2][40];
    for (size_t i = 0; i < COUNT_OF(urls); i++) {
        TRY(port_hold(&fleet->etcd_ports[i]));
        (void)snprintf(urls[i], sizeof(urls[i]), "http://%s", fleet->etcd_ports[i].address);
    }
    char members[48];
    (void)snprintf(members, sizeof(members), "default=%s", urls[1]);
    char data[PATH_MAX];
    TRY(folder_join(data, fleet->folder, "etcd"));
    TRY(folder_join(fleet->etcd.log, fleet->folder, "etcd.log"));
    struct peer command;
    peer_on_path("etcd", &command);
    command.environment = environment;
    peer_add(&command, "--data-dir", data);
    peer_add(&command, "--listen-client-urls", urls[0]);
    peer_add(&command, "--advertise-client-urls", urls[0]);
    peer_add(&command, "--listen-peer-urls", urls[1]);
    peer_add(&command, "--initial-advertise-peer-urls", urls[1]);
    peer_add(&command, "--initial-cluster", members);
    peer_add(&command, "--heartbeat-interval", "20");
    peer_add(&command, "--election-timeout", "150");
    return child_start(&fleet->etcd, &command);
}

static pith_status start_server(struct fleet *fleet)
{
    assert(fleet->count < FLEET_MOST_SERVERS);
    const struct fleet_plan *plan = &fleet->plan;
    size_t index = fleet->count++;
    struct fleet_server *server = &fleet->servers[index];
    char name[40];
    (void)snprintf(name, sizeof(name), "server%zu", index + 1);
    TRY(folder_join(server->directory, fleet->folder, name));
    (void)snprintf(name, sizeof(name), "server%zu.log", index + 1);
    TRY(folder_join(server->child.log, fleet->folder, name));
    TRY(port_hold(&server->port));

    struct peer command;
    TRY(child_find_pith(&command));
    peer_add(&command, "serve", server->directory);
    peer_add(&command, "--listen", server->port.address);
    peer_add_number(&command, "--cores", plan->cores);
    if (plan->memory_mib[index] != 0) {
        peer_add_number(&command, "--memory", plan->memory_mib[index] << 20);
    }
    if (plan->replicas != 0) {
        peer_add(&command, "--etcd", fleet->etcd_ports[0].address);
        peer_add_number(&command, "--lease", FLEET_LEASE_S);
        peer_add_number(&command, "--grace", FLEET_GRACE_S);
    }
    if (plan->repair_mib_per_s != 0) {
        peer_add_number(&command, "--repair-rate", plan->repair_mib_per_s << 20);
    }
    TRY(child_start(&server->child, &command));
    (void)snprintf(name, sizeof(name), "grpc://%s", server->port.address);
    return client_open(name, &server->target.client);
}

pith_status fleet_wait(struct fleet *fleet, uint64_t duration_ms)
{
    uint64_t end_ns = clock_system_ns() + duration_ms * MS_NS;
    do {
        sleep_until(word_min(end_ns, clock_system_ns() + LOOK_MS * MS_NS));
        TRY(interruption_status());
        TRY(status_prefix(child_check(&fleet->etcd), "etcd"));
        for (size_t i = 0; i < fleet->count; i++) {
            TRY(status_prefix(child_check(&fleet->servers[i].child), "pith serve"));
        }
    } while (clock_system_ns() < end_ns);
    return STATUS_OK;
}

/* ---- The cluster's status ---- */

static struct client *first_client(const struct fleet *fleet)
{
    size_t index = 0;
    while (index + 1 < fleet->count && fleet->servers[index].child.id == 0) {
        index++;
    }
    return fleet->servers[index].target.client;
}

static void add_replica(struct server_view *view, const struct replica_status *replica)
{
    const pith_shard_info *info = &replica->info;
    bool is_first = view->replicas++ == 0;
    view->lowest_rung = is_first || info->rung < view->lowest_rung ? info->rung : view->lowest_rung;
    view->highest_rung = info->rung > view->highest_rung ? info->rung : view->highest_rung;
    view->is_changing |= info->is_changing;
    view->calls += info->requests;
    view->queue_length += info->queue_length;
    view->page_reads += info->page_reads;
    view->resident_bytes += info->resident_bytes;
    view->disk_bytes += info->disk_bytes;
}

static struct server_view view_member(const struct cluster_status *status,
                                      const struct member_status *member)
{
    struct server_view view = {.is_live = member->is_live,
                               .is_primary = bytes_equal(member->id, status->primary),
                               .repairs = member->repairs,
                               .repair_bytes = member->repair_bytes,
                               .repair_millis = member->repair_millis};
    for (size_t shard = 0; shard < status->shard_count; shard++) {
        for (size_t i = 0; i < status->shards[shard].replica_count; i++) {
            const struct replica_status *replica = &status->shards[shard].replicas[i];
            if (replica->has_info && replica->is_in_sync &&
                bytes_equal(replica->member, member->id)) {
                add_replica(&view, replica);
            }
        }
    }
    return view;
}

static void view_fleet(const struct fleet *fleet, const struct cluster_status *status,
                       struct fleet_view *view)
{
    for (size_t i = 0; i < fleet->count; i++) {
        pith_bytes address = pith_string(fleet->servers[i].port.address);
        for (size_t member = 0; member < status->member_count; member++) {
            if (bytes_equal(status->members[member].address, address)) {
                view->servers[i] = view_member(status, &status->members[member]);
            }
        }
        view->live_count += view->servers[i].is_live;
        if (view->servers[i].is_primary && view->servers[i].is_live) {
            view->primary = i;
            view->is_settled = status->is_healthy && status->moves == 0;
        }
    }
}

pith_status fleet_order(struct fleet *fleet, struct admin_request request, struct fleet_view *view)
{
    *view = (struct fleet_view){0};
    struct arena arena = {0};
    struct cluster_status answer;
    pith_status status =
        client_admin(first_client(fleet), &request, FLEET_TIMEOUT_MS, &arena, &answer);
    if (status == STATUS_OK) {
        view_fleet(fleet, &answer, view);
    }
    arena_free(&arena);
    return status;
}

pith_status fleet_look(struct fleet *fleet, struct fleet_view *view)
{
    return fleet_order(fleet, (struct admin_request){.op = ADMIN_STATUS}, view);
}

/* ---- Waiting ---- */

static pith_status ignore_rows(void *context, const pith_rows *rows)
{
    (void)context;
    (void)rows;
    return STATUS_OK;
}

/* A lone server has settled once it answers. */
static pith_status look_at_any(struct fleet *fleet, struct fleet_view *view)
{
    if (fleet->plan.replicas != 0) {
        return fleet_look(fleet, view);
    }
    *view = (struct fleet_view){.is_settled = true, .live_count = 1};
    pith_request request = {PITH_SHARD_LIST, .timeout_ms = FLEET_TIMEOUT_MS};
    return client_run(first_client(fleet), &request, ignore_rows, NULL);
}

pith_status fleet_await(struct fleet *fleet,
                        bool (*is_reached)(void *context, const struct fleet_view *view),
                        void *context)
{
    uint64_t start_ns = clock_now_ns();
    for (uint64_t heard_ns = start_ns; clock_now_ns() < start_ns + LONGEST_WAIT_MS * MS_NS;) {
        struct fleet_view view;
        pith_status status = look_at_any(fleet, &view);
        if (status == STATUS_OK && is_reached(context, &view)) {
            return STATUS_OK;
        }
        if (status == STATUS_OK) {
            heard_ns = clock_now_ns();
        } else if (status_code(status) != STATUS_UNAVAILABLE ||
                   clock_now_ns() > heard_ns + STARTING_MS * MS_NS) {
            return status;
        }
        status_free(status);
        TRY(fleet_wait(fleet, LOOK_MS));
    }
    return status_new(STATUS_DEADLINE_EXCEEDED, "the cluster does not settle");
}

static bool are_all_live(void *context, const struct fleet_view *view)
{
    const struct fleet *fleet = context;
    bool are_live = view->live_count > 0;
    for (size_t i = 0; i < fleet->count && fleet->plan.replicas != 0; i++) {
        are_live &= view->servers[i].is_live || fleet->servers[i].child.id == 0;
    }
    return are_live;
}

static bool is_at_rest(void *context, const struct fleet_view *view)
{
    (void)context;
    bool rests = view->is_settled;
    for (size_t i = 0; i < FLEET_MOST_SERVERS; i++) {
        rests &= !view->servers[i].is_changing;
    }
    return rests;
}

/* Until it has settled, and no layers are being built. */
static pith_status await_rest(struct fleet *fleet)
{
    return fleet_await(fleet, is_at_rest, NULL);
}

/* ---- Starting and stopping ---- */

pith_status fleet_start(struct fleet *fleet, const struct fleet_plan *plan)
{
    *fleet = (struct fleet){.plan = *plan};
    TRY(interruption_catch());
    TRY(folder_make_scratch(fleet->folder, plan->scratch_parent));
    TRY(plan->replicas != 0 ? start_etcd(fleet) : STATUS_OK);
    while (fleet->count < (plan->replicas != 0 ? FLEET_SERVERS : 1)) {
        TRY(start_server(fleet));
    }
    TRY(fleet_await(fleet, are_all_live, fleet));
    if (plan->replicas != 0) {
        struct admin_request init = {ADMIN_INIT, (uint32_t)plan->shards,
                                     .replicas = plan->replicas};
        TRY(fleet_order(fleet, init, &(struct fleet_view){0}));
    }
    return await_rest(fleet);
}

pith_status fleet_grow(struct fleet *fleet)
{
    TRY(start_server(fleet));
    return fleet_await(fleet, are_all_live, fleet);
}

static bool goes_on(void *context, const pith_import_progress *progress)
{
    (void)context;
    (void)progress;
    pith_status status = interruption_status();
    bool is_wanted = status == STATUS_OK;
    status_free(status);
    return is_wanted;
}

pith_status fleet_import(struct fleet *fleet, const pith_input *inputs, size_t count,
                         pith_import_summary *summary)
{
    pith_import_options options = {inputs, count, .shards = (uint32_t)fleet->plan.shards,
                                   .progress = goes_on};
    TRY(client_import(first_client(fleet), &options, summary));
    return await_rest(fleet);
}

pith_status fleet_set_rung(struct fleet *fleet, pith_rung setting)
{
    pith_request request = {PITH_SHARD_SET_RATE, .shard_set_rate = {true, .setting = setting}};
    TRY(client_run(first_client(fleet), &request, ignore_rows, NULL));
    return await_rest(fleet);
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *place)
{
    (void)facts;
    (void)kind;
    (void)place;
    return remove(path);
}

pith_status fleet_stop(struct fleet *fleet)
{
    pith_status status = STATUS_OK;
    for (struct fleet_server *at = fleet->servers; at < fleet->servers + fleet->count; at++) {
        status = status_first(status, target_close(&at->target));
        child_kill(&at->child);
        port_release(&at->port);
    }
    child_kill(&fleet->etcd);
    port_release(&fleet->etcd_ports[0]);
    port_release(&fleet->etcd_ports[1]);
    if (fleet->folder[0] != '\0' &&
        nftw(fleet->folder, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS) != 0) {
        status = status_first(status, status_errno(errno, "cannot remove %s", fleet->folder));
    }
    return status;
}
