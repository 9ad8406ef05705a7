/* The registry on a healthy etcd. Each test has a cluster of its own name. */
#include <pthread.h>

#include "cluster/etcd/keys.h"
#include "tests/cluster/etcd/fixture.h"

static struct etcd_server server;
static const char *endpoint;
static struct etcd *etcd;

static void bad_options_are_refused(void)
{
    const struct registry_options good = {
        .endpoints = endpoint, .cluster = "a", .member = 1, .address = "127.0.0.1:1", .lease_s = 5};
    char long_name[CLUSTER_NAME_MAX_BYTES + 2] = "";
    memset(long_name, 'n', sizeof(long_name) - 1);
    struct registry_options bad[] = {good, good, good, good, good, good, good, good};
    bad[0].cluster = "";
    bad[1].cluster = "a/b";
    bad[2].cluster = long_name;
    bad[3].endpoints = "";
    bad[4].endpoints = "127.0.0.1:1,";
    bad[5].address = "nowhere";
    bad[6].member = NO_MEMBER;
    bad[7].lease_s = 0;
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        struct registry *registry;
        CHECK_FAILS(registry_start(&bad[i], &registry), STATUS_INVALID_ARGUMENT, "");
    }
    struct node node = {.id = UINT64_MAX};
    (void)node_join(&node, endpoint, long_name + 1, LONG_LEASE_S);
    CHECK_EQUAL(glance(&node).coordinator, UINT64_MAX);
    node_stop(&node);
}

static void the_oldest_session_coordinates(void)
{
    struct node nodes[] = {{.id = 3}, {.id = 1}, {.id = 2}};
    struct node neighbour = {.id = 9};
    (void)node_join(&neighbour, endpoint, "elect.2", LONG_LEASE_S);
    uint64_t first = node_join(&nodes[0], endpoint, "elect", LONG_LEASE_S);
    (void)node_join(&nodes[1], endpoint, "elect", LONG_LEASE_S);
    (void)node_join(&nodes[2], endpoint, "elect", LONG_LEASE_S);
    for (size_t i = 0; i < COUNT_OF(nodes); i++) {
        AWAIT(glance(&nodes[i]).attendees == 3);
        CHECK_EQUAL(glance(&nodes[i]).coordinator, 3);
        CHECK_EQUAL(session_seen(&nodes[i], 3), first);
    }
    CHECK_FAILS(put_map(&nodes[1], 0, 1, true), STATUS_ABORTED, "not the coordinator");
    CHECK_OK(put_map(&nodes[0], 0, 1, true));

    registry_leave(nodes[0].registry);
    CHECK(!registry_has_lease(nodes[0].registry, first));
    CHECK_FAILS(put_map(&nodes[0], 0, 1, false), STATUS_UNAVAILABLE, "has left");
    node_stop(&nodes[0]);
    CHECK(node_join(&nodes[0], endpoint, "elect", LONG_LEASE_S) != first);
    for (size_t i = 0; i < COUNT_OF(nodes); i++) {
        AWAIT(glance(&nodes[i]).coordinator == 1);
    }
    CHECK_OK(put_map(&nodes[1], glance(&nodes[1]).map_revision, 2, true));
    for (size_t i = 0; i < COUNT_OF(nodes); i++) {
        node_stop(&nodes[i]);
    }
    CHECK_EQUAL(glance(&neighbour).attendees, 1);
    node_stop(&neighbour);
}

static void a_coordinator_that_has_not_heard_of_its_end_loses(void)
{
    struct node old = {.id = 1};
    struct node next = {.id = 2};
    uint64_t session = node_join(&old, endpoint, "deposed", LONG_LEASE_S);
    (void)node_join(&next, endpoint, "deposed", LONG_LEASE_S);
    old.dawdles = true;
    MUST(etcd_revoke(etcd, session, 10 * SECOND_NS));
    CHECK_FAILS(put_map(&old, 0, 1, true), STATUS_ABORTED, "not the coordinator");
    CHECK(glance(&old).coordinator == 2 && !glance(&old).has_map);
    node_stop(&old);
    node_stop(&next);
}

enum {
    RAISES = 10
};

static void *raise_epoch(void *argument)
{
    const struct node *node = argument;
    for (int wins = 0; wins < RAISES;) {
        struct glance before = glance(node);
        pith_status status = put_map(node, before.map_revision, before.epoch + 1, false);
        REQUIRE(status == STATUS_OK || status_code(status) == STATUS_ABORTED);
        CHECK(glance(node).map_revision > before.map_revision);
        wins += status == STATUS_OK;
        status_free(status);
    }
    return NULL;
}

static void of_racing_replacements_one_wins(void)
{
    struct node nodes[] = {{.id = 1}, {.id = 2}};
    pthread_t threads[3];
    for (size_t i = 0; i < COUNT_OF(nodes); i++) {
        (void)node_join(&nodes[i], endpoint, "race", LONG_LEASE_S);
        CHECK(!glance(&nodes[i]).has_map);
    }
    for (size_t i = 0; i < COUNT_OF(threads); i++) {
        ASSUME(pthread_create(&threads[i], NULL, raise_epoch, &nodes[i % 2]) == 0);
    }
    for (size_t i = 0; i < COUNT_OF(threads); i++) {
        pthread_join(threads[i], NULL);
    }
    etcd_server_put(&server, "elsewhere", "");
    for (size_t i = 0; i < COUNT_OF(nodes); i++) {
        CHECK_FAILS(put_map(&nodes[i], 0, 1, false), STATUS_ABORTED, "has changed");
        CHECK_EQUAL(glance(&nodes[i]).epoch, RAISES * COUNT_OF(threads));
        node_stop(&nodes[i]);
    }
}

/* With a long lease, the checks between watches are two seconds apart. */
static void the_watch_brings_news_at_once(void)
{
    struct node writer = {.id = 1};
    struct node reader = {.id = 2};
    (void)node_join(&writer, endpoint, "news", LONG_LEASE_S);
    (void)node_join(&reader, endpoint, "news", LONG_LEASE_S);
    uint64_t began_ns = clock_system_ns();
    for (uint64_t epoch = 1; epoch <= 4; epoch++) {
        int changes = reader.changes;
        MUST(put_map(&writer, glance(&writer).map_revision, epoch, true));
        AWAIT(glance(&reader).epoch == epoch && reader.changes > changes);
    }
    CHECK(clock_system_ns() - began_ns < 4 * SECOND_NS);
    node_stop(&writer);
    node_stop(&reader);
}

static void an_ended_session_is_followed_by_another(void)
{
    struct node node = {.id = 1};
    uint64_t first = node_join(&node, endpoint, "ended", LONG_LEASE_S);
    MUST(etcd_revoke(etcd, first, 10 * SECOND_NS));
    AWAIT(glance(&node).session != first);
    CHECK(!registry_has_lease(node.registry, first));
    uint64_t second;
    AWAIT(registry_has_lease(node.registry, second = glance(&node).session));

    etcd_server_delete(&server, "/pith/ended/members/0000000000000001");
    AWAIT(glance(&node).session != second && glance(&node).session != 0);
    CHECK(!registry_has_lease(node.registry, second));
    CHECK(!registry_has_lease(node.registry, 0));
    struct etcd_lease lease;
    CHECK_FAILS(etcd_renew(etcd, second, 10 * SECOND_NS, &lease), STATUS_NOT_FOUND, "");
    node_stop(&node);
}

/* What a process that was killed leaves behind. */
static uint64_t leave_key(const char *cluster, const char *address)
{
    struct cluster_keys keys;
    struct etcd_lease lease;
    MUST(cluster_keys_make(cluster, 1, &keys));
    MUST(etcd_grant(etcd, LONG_LEASE_S, 10 * SECOND_NS, &lease));
    struct etcd_transaction transaction = {
        .put = {.key = pith_string(keys.own), .value = pith_string(address), .lease = lease.id}};
    struct arena arena = {0};
    struct etcd_outcome outcome;
    MUST(etcd_transact(etcd, &transaction, 10 * SECOND_NS, &arena, &outcome));
    arena_free(&arena);
    return lease.id;
}

static void a_restart_at_the_same_address_does_not_wait(void)
{
    uint64_t old = leave_key("same", "127.0.0.1:1");
    struct node node = {.id = 1};
    CHECK(node_join(&node, endpoint, "same", LONG_LEASE_S) != old);
    struct etcd_lease lease;
    CHECK_FAILS(etcd_renew(etcd, old, 10 * SECOND_NS, &lease), STATUS_NOT_FOUND, "");
    node_stop(&node);
}

static void a_restart_at_another_address_waits(void)
{
    uint64_t old = leave_key("moved", "127.0.0.1:2");
    struct node node = {.id = 1};
    node_start(&node, endpoint, "moved", 2);
    AWAIT(session_seen(&node, 1) == old);
    (void)usleep(300000);
    CHECK_EQUAL(session_seen(&node, 1), old);
    CHECK_EQUAL(glance(&node).session, 0);
    CHECK(!registry_has_lease(node.registry, old));
    CHECK_FAILS(put_map(&node, 0, 1, true), STATUS_ABORTED, "not the coordinator");
    MUST(etcd_revoke(etcd, old, 10 * SECOND_NS));
    AWAIT(registry_has_lease(node.registry, glance(&node).session));
    node_stop(&node);
}

static void twins_do_not_take_turns(void)
{
    struct node first = {.id = 1};
    struct node second = {.id = 1};
    (void)node_join(&first, endpoint, "twins", LONG_LEASE_S);
    node_start(&second, endpoint, "twins", LONG_LEASE_S);
    AWAIT(glance(&second).session != 0);
    uint64_t session = glance(&second).session;
    AWAIT(session_seen(&first, 1) == session);
    (void)usleep(200000);
    CHECK_EQUAL(glance(&second).session, session);
    CHECK_EQUAL(glance(&first).session, 0);
    node_stop(&first);
    node_stop(&second);
}

static void a_refusal_ends_everything(void)
{
    struct node witness = {.id = 1};
    struct node never = {.id = 2, .refuses = true};
    struct node later = {.id = 3};
    (void)node_join(&witness, endpoint, "refuse", LONG_LEASE_S);
    int64_t revision = glance(&witness).revision;
    node_start(&never, endpoint, "refuse", LONG_LEASE_S);
    AWAIT(never.changes == 1);
    CHECK_FAILS(registry_refusal(never.registry), STATUS_FAILED_PRECONDITION, "not this one");
    CHECK_FAILS(put_map(&never, 0, 1, false), STATUS_UNAVAILABLE, "not this one");
    CHECK(registry_outlook(never.registry) == NULL);
    node_stop(&never);
    CHECK_EQUAL(glance(&witness).revision, revision);

    uint64_t session = node_join(&later, endpoint, "refuse", LONG_LEASE_S);
    CHECK_OK(registry_refusal(later.registry));
    later.refuses = true;
    MUST(put_map(&witness, 0, 1, false));
    AWAIT(session_seen(&witness, 3) == 0);
    CHECK(!registry_has_lease(later.registry, session));
    CHECK(!glance(&later).has_map);
    CHECK_FAILS(registry_refusal(later.registry), STATUS_FAILED_PRECONDITION, "not this one");
    node_stop(&later);
    node_stop(&witness);
}

static void damage_is_reported_and_strays_are_ignored(void)
{
    etcd_server_put(&server, "/pith/damaged/map", "\1garbage");
    etcd_server_put(&server, "/pith/damaged/members/0000000000000005", "127.0.0.1:5");
    etcd_server_put(&server, "/pith/damaged/members/x", "");
    struct node node = {.id = 1};
    (void)node_join(&node, endpoint, "damaged", LONG_LEASE_S);
    struct glance seen = glance(&node);
    CHECK(!seen.has_map && seen.damage == STATUS_DATA_LOSS);
    CHECK(seen.attendees == 1 && seen.coordinator == 1);
    CHECK_FAILS(put_map(&node, seen.map_revision, 1, false), STATUS_ABORTED, "has changed");
    etcd_server_put(&server, "/pith/damaged/map", "\177");
    AWAIT(glance(&node).damage == STATUS_FAILED_PRECONDITION);
    node_stop(&node);
}

static void a_map_never_goes_away(void)
{
    struct node node = {.id = 1};
    uint64_t session = node_join(&node, endpoint, "lost", LONG_LEASE_S);
    MUST(put_map(&node, 0, 1, true));
    etcd_server_delete(&server, "/pith/lost/map");
    AWAIT(!registry_has_lease(node.registry, session));
    CHECK(glance(&node).has_map);
    CHECK_FAILS(put_map(&node, 0, 1, false), STATUS_UNAVAILABLE, "lost the cluster's map");
    node_stop(&node);
}

static atomic_ulong allocations;
static atomic_ulong failure_period;

static bool allows(size_t size)
{
    (void)size;
    unsigned long period = failure_period;
    return period == 0 || ++allocations % period != 0;
}

static void it_recovers_from_a_lack_of_memory(void)
{
    struct node node = {.id = 1};
    for (unsigned long period = 3; period < 40; period += 5) {
        node_start(&node, endpoint, "memory", LONG_LEASE_S);
        failure_period = period;
        for (int i = 0; i < 5; i++) {
            (void)usleep(2000);
            status_free(put_map(&node, glance(&node).map_revision, 1, true));
        }
        failure_period = 0;
        AWAIT(registry_has_lease(node.registry, glance(&node).session));
        CHECK_EQUAL(glance(&node).damage, 0);
        node_stop(&node);
    }
}

int main(void)
{
    memory_set_gate(allows);
    etcd_servers_start(&server, 1);
    endpoint = server.client.address;
    MUST(etcd_open(endpoint, NULL, &etcd));
    RUN(bad_options_are_refused);
    RUN(the_oldest_session_coordinates);
    RUN(a_coordinator_that_has_not_heard_of_its_end_loses);
    RUN(of_racing_replacements_one_wins);
    RUN(the_watch_brings_news_at_once);
    RUN(an_ended_session_is_followed_by_another);
    RUN(a_restart_at_the_same_address_does_not_wait);
    RUN(a_restart_at_another_address_waits);
    RUN(twins_do_not_take_turns);
    RUN(a_refusal_ends_everything);
    RUN(damage_is_reported_and_strays_are_ignored);
    RUN(a_map_never_goes_away);
    RUN(it_recovers_from_a_lack_of_memory);
    etcd_close(etcd);
    etcd_servers_stop(&server, 1);
    return tap_finish();
}
