/* The registry on an etcd that is paused, killed, wiped or out of reach. */
#include "tests/cluster/etcd/fixture.h"

static struct etcd_server servers[3];
static struct etcd_server single;

/* The first node knows only the server that is paused, so it is cut off and the second is not. */
static void trust_ends_before_the_session_does(void)
{
    struct node cut = {.id = 1};
    struct node other = {.id = 2};
    uint64_t session = node_join(&cut, servers[0].client.address, "cut", 1);
    (void)node_join(&other, servers[1].client.address, "cut", LONG_LEASE_S);
    etcd_server_pause(&servers[0]);
    AWAIT(session_seen(&other, 1) != session || !registry_has_lease(cut.registry, session));
    CHECK(!registry_has_lease(cut.registry, session));
    AWAIT(glance(&other).coordinator == 2);

    /* What it has missed is then compacted away. */
    MUST(put_map(&other, 0, 1, true));
    MUST(put_map(&other, glance(&other).map_revision, 2, true));
    etcd_server_compact(&servers[1]);
    CHECK(!glance(&cut).has_map);
    etcd_server_resume(&servers[0]);
    AWAIT(glance(&cut).epoch == 2 && registry_has_lease(cut.registry, glance(&cut).session));
    CHECK(glance(&cut).session != session && !registry_has_lease(cut.registry, session));
    CHECK_EQUAL(glance(&cut).coordinator, 2);
    node_stop(&cut);
    node_stop(&other);
}

static void a_hung_endpoint_is_left_in_time(void)
{
    char endpoints[96];
    (void)snprintf(endpoints, sizeof(endpoints), "%s,%s,%s", servers[0].client.address,
                   servers[1].client.address, servers[2].client.address);
    struct node early = {.id = 1};
    struct node late = {.id = 2};
    uint64_t session = node_join(&early, endpoints, "hung", 3);
    etcd_server_pause(&servers[0]);
    uint64_t until_ns = clock_system_ns() + 5 * SECOND_NS / 2;
    node_start(&late, endpoints, "hung", 3);
    bool has_kept_it = true;
    while (clock_system_ns() < until_ns) {
        has_kept_it &= registry_has_lease(early.registry, session);
        (void)usleep(1000);
    }
    CHECK(has_kept_it);
    AWAIT(glance(&early).attendees == 2 && glance(&late).session != 0);

    etcd_server_resume(&servers[0]);
    etcd_server_await(&servers[0]);
    etcd_server_kill(&servers[1]);
    etcd_server_await(&servers[2]);
    CHECK_OK(put_map(&early, 0, 1, true));
    AWAIT(glance(&late).has_map);
    CHECK_EQUAL(glance(&early).session, session);
    node_stop(&early);
    node_stop(&late);
}

static void no_lease_is_trusted_without_a_quorum(void)
{
    struct node node = {.id = 1};
    uint64_t session = node_join(&node, servers[2].client.address, "quorum", 1);
    etcd_server_kill(&servers[0]);
    (void)usleep(800000);
    CHECK(!registry_has_lease(node.registry, session));
    node_stop(&node);
}

static void a_session_outlives_a_restart_of_etcd(void)
{
    struct node node = {.id = 1};
    struct node newcomer = {.id = 2};
    uint64_t session = node_join(&node, single.client.address, "restart", 2);
    MUST(put_map(&node, 0, 1, true));
    int64_t revision = glance(&node).map_revision;
    etcd_server_kill(&single);
    node_start(&newcomer, single.client.address, "restart", 2);
    CHECK_FAILS(put_map(&node, revision, 2, true), STATUS_UNAVAILABLE, single.client.address);
    AWAIT(!registry_has_lease(node.registry, session));
    CHECK(registry_outlook(newcomer.registry) == NULL);

    etcd_server_restart(&single);
    AWAIT(registry_has_lease(node.registry, session));
    CHECK_OK(put_map(&node, revision, 2, true));
    AWAIT(glance(&newcomer).epoch == 2 && glance(&newcomer).session != 0);
    node_stop(&node);
    node_stop(&newcomer);
}

static bool put_fails_with(const struct node *node, const char *part)
{
    pith_status status = put_map(node, 1, 1, false);
    REQUIRE(status_code(status) == STATUS_UNAVAILABLE);
    bool has_part = strstr(status_message(status), part) != NULL;
    status_free(status);
    return has_part;
}

static void check_replacement(unsigned token, const char *complaint)
{
    struct node node = {.id = 1};
    uint64_t session = node_join(&node, single.client.address, "replaced", 4);
    MUST(put_map(&node, 0, 1, true));
    int64_t revision = glance(&node).revision;
    etcd_server_wipe(&single);
    single.token = token;
    etcd_server_restart(&single);
    AWAIT(put_fails_with(&node, complaint));
    AWAIT(!registry_has_lease(node.registry, session));
    CHECK(glance(&node).has_map && glance(&node).revision == revision);
    node_stop(&node);
}

static void a_wiped_etcd_is_not_believed(void)
{
    check_replacement(single.token, "went back");
}

static void another_etcd_is_not_believed(void)
{
    check_replacement(single.token + 1, "belongs to etcd cluster");
}

int main(void)
{
    etcd_servers_start(servers, COUNT_OF(servers));
    RUN(trust_ends_before_the_session_does);
    RUN(a_hung_endpoint_is_left_in_time);
    RUN(no_lease_is_trusted_without_a_quorum);
    etcd_servers_stop(servers, COUNT_OF(servers));

    etcd_servers_start(&single, 1);
    RUN(a_session_outlives_a_restart_of_etcd);
    RUN(a_wiped_etcd_is_not_believed);
    RUN(another_etcd_is_not_believed);
    etcd_servers_stop(&single, 1);
    return tap_finish();
}
