#include "tests/cluster/members/fleet.h"

#include <unistd.h>

#include "tests/support/tap.h"

enum {
    MOST_LOOKS = 6000,
    LOOK_INTERVAL_US = 10000,
};

void fleet_launch(struct fleet *fleet, size_t index)
{
    struct ship *ship = &fleet->ships[index];
    struct cluster_options options = {fleet->etcd->client.address,
                                      fleet->name,
                                      .lease_s = 20,
                                      .grace_s = 600,
                                      .repair_bytes_per_s = 1 << 30,
                                      .tuning = &fleet->tuning,
                                      .order_patience_ms = fleet->order_patience_ms};
    pith_open_options open_options = {PITH_OPEN_CREATE, .cores = 1 + (uint32_t)index % 2};
    MUST(cluster_open(ship->folder.text, &open_options, &options, &ship->cluster));
    ship->services = (struct server_options){.listen = ship->port.address};
    ship->db = cluster_database(ship->cluster, &ship->services);
    MUST(server_start(ship->db, &ship->services, &ship->server));
    MUST(cluster_join(ship->cluster, ship->port.address));
}

void fleet_halt(struct fleet *fleet, size_t index)
{
    struct ship *ship = &fleet->ships[index];
    server_stop(ship->server);
    cluster_close(ship->cluster);
    ship->cluster = NULL;
}

static pith_status ask(struct fleet *fleet, const struct admin_request *request, bool *is_settled,
                       uint64_t *repairs)
{
    const struct ship *ship = fleet->ships;
    while (ship->cluster == NULL) {
        ship++;
    }
    struct arena arena = {0};
    struct cluster_status status = {0};
    const struct admin_service *admin = &ship->services.admin;
    pith_status failure = admin->run(admin->context, request, &(struct pace){0}, &arena, &status);
    *is_settled = status.is_healthy && status.moves == 0;
    *repairs = 0;
    for (size_t i = 0; failure == STATUS_OK && i < status.member_count; i++) {
        *repairs += status.members[i].repairs;
    }
    arena_free(&arena);
    return failure;
}

void fleet_admin(struct fleet *fleet, struct admin_request request)
{
    bool is_settled;
    uint64_t repairs;
    MUST(ask(fleet, &request, &is_settled, &repairs));
}

uint64_t fleet_settle(struct fleet *fleet)
{
    bool is_settled = false;
    uint64_t repairs = 0;
    for (int looks = 0; !is_settled; looks++) {
        ASSUME(looks < MOST_LOOKS);
        usleep(looks > 0 ? LOOK_INTERVAL_US : 0);
        status_free(ask(fleet, &(struct admin_request){.op = ADMIN_STATUS}, &is_settled, &repairs));
    }
    return repairs;
}

void fleet_start(struct fleet *fleet, uint32_t shards, uint32_t replicas)
{
    for (size_t i = 0; i < fleet->count; i++) {
        fleet->ships[i] = (struct ship){scratch_make(), .port = port_hold()};
        fleet_launch(fleet, i);
    }
    fleet_admin(fleet, (struct admin_request){ADMIN_INIT, shards, .replicas = replicas});
    fleet_admin(fleet, (struct admin_request){.op = ADMIN_REBALANCE});
    (void)fleet_settle(fleet);
}

void fleet_stop(struct fleet *fleet)
{
    for (size_t i = 0; i < fleet->count; i++) {
        if (fleet->ships[i].cluster != NULL) {
            fleet_halt(fleet, i);
        }
        port_release(&fleet->ships[i].port);
        scratch_remove(&fleet->ships[i].folder);
    }
}
