/* The coordinator's decisions and the operators' plans, with a stand-in for the primary. */
#include "cluster/protocol/coordinator.h"
#include "tests/support/faults.h"
#include "tests/support/tap.h"

#define GRACE_NS 1000

static struct coordinator coordinator = {.grace_ns = GRACE_NS};
static roster attendees;
static struct cluster_map map;
static uint64_t now_ns;

static void arrive(uint64_t id, uint64_t host)
{
    static uint64_t last_session;
    struct attendee attendee = {id, .session = ++last_session};
    (void)snprintf(attendee.address, sizeof(attendee.address), "host%" PRIu64 ":1", host);
    MUST(VECTOR_PUSH(&attendees, attendee));
}

static void depart(uint64_t id)
{
    const struct attendee *attendee = roster_find(&attendees, id);
    ASSUME(attendee != NULL);
    attendees.items[attendee - attendees.items] = attendees.items[--attendees.count];
}

static void clear(void)
{
    coordinator_reset(&coordinator);
    VECTOR_FREE(&attendees);
    map_free(&map);
}

/* The members are 1, 2, 3 and so on. */
static void start(uint64_t servers, uint32_t shards, uint32_t replicas)
{
    clear();
    for (uint64_t id = 1; id <= servers; id++) {
        arrive(id, id);
    }
    MUST(plan_init(&attendees, 7, shards, replicas, &map));
    map.settled_epoch = map.epoch;
}

static bool decide(void)
{
    bool changed = false;
    MUST(coordinator_decide(&coordinator, &attendees, now_ns, &map, &changed));
    return changed;
}

static void wait_out_the_grace(void)
{
    (void)decide();
    now_ns += GRACE_NS;
}

/* Does what a primary would. Returns how many copies it made. */
static size_t replicate(void)
{
    size_t made = 0;
    map.settled_epoch = map.epoch;
    for (uint32_t shard = 0; shard < map.shard_count; shard++) {
        for (size_t i = 0; i < map.shards[shard].count; i++) {
            struct copy *copy = &map.shards[shard].items[i];
            bool attends = roster_find(&attendees, copy->member) != NULL;
            made += attends && !copy->is_in_sync && !copy->is_leaving;
            copy->is_in_sync = attends && (copy->is_in_sync || !copy->is_leaving);
        }
    }
    return made;
}

static size_t come_to_rest(void)
{
    size_t made = replicate();
    for (int round = 0; decide(); round++) {
        ASSUME(round < 1000);
        made += replicate();
    }
    return made;
}

/* `expected` has each copy's member, then ? if it is behind and - if it is leaving. */
static bool copies_are(uint32_t shard, const char *expected)
{
    char text[MAP_MAX_COPIES * 24] = "";
    for (size_t i = 0; i < map.shards[shard].count; i++) {
        const struct copy *copy = &map.shards[shard].items[i];
        (void)snprintf(text + strlen(text), 24, "%s%" PRIu64 "%s%s", i > 0 ? " " : "", copy->member,
                       copy->is_in_sync ? "" : "?", copy->is_leaving ? "-" : "");
    }
    if (strcmp(text, expected) != 0) {
        printf("# the copies are %s\n", text);
    }
    return strcmp(text, expected) == 0;
}

static bool is_even(void)
{
    size_t share = (size_t)map.shard_count * map.replica_count / map.members.count;
    bool holds = plan_count_moves(&map) == 0;
    for (size_t i = 0; i < map.members.count; i++) {
        size_t load = map_count_copies(&map, map.members.items[i].id);
        holds &= load == share || load == share + 1;
    }
    return holds;
}

static void the_first_map_is_even_and_at_rest(void)
{
    for (uint64_t servers = 1; servers <= 9; servers++) {
        start(servers, servers % 2 == 0 ? 0 : 11, 0);
        CHECK_EQUAL(map.shard_count, servers % 2 == 0 ? 4 * servers : 11);
        CHECK_EQUAL(map.replica_count, servers < 3 ? servers : 3);
        CHECK_EQUAL(map.least_copies, servers < 3 ? 1 : 2);
        CHECK(map_primary_attends(&map, &attendees) && map_is_in_sync(&map, 0, map.primary));
        CHECK(is_even());
        CHECK(!decide());
    }
}

static void unsound_plans_are_refused(void)
{
    struct cluster_map other;
    roster nobody = {0};
    start(3, 3, 1);
    CHECK_FAILS(plan_init(&nobody, 7, 0, 0, &other), STATUS_FAILED_PRECONDITION, "too few");
    CHECK_FAILS(plan_init(&attendees, 7, 0, 4, &other), STATUS_FAILED_PRECONDITION, "too few");
    CHECK_FAILS(plan_init(&attendees, 7, 0, 8, &other), STATUS_INVALID_ARGUMENT, "replicas");
    CHECK_FAILS(plan_init(&attendees, 7, 1025, 1, &other), STATUS_INVALID_ARGUMENT, "shards");
    CHECK_FAILS(plan_replicas(&map, &attendees, 0), STATUS_INVALID_ARGUMENT, "replicas");
    CHECK_FAILS(plan_replicas(&map, &attendees, 4), STATUS_FAILED_PRECONDITION, "too few");
    CHECK_FAILS(plan_drain(&map, &attendees, 9, true), STATUS_NOT_FOUND, "no member");
    CHECK_FAILS(plan_remove(&map, &attendees, 9), STATUS_NOT_FOUND, "no member");
    CHECK_FAILS(plan_remove(&map, &attendees, 2), STATUS_FAILED_PRECONDITION, "drain it");
    depart(2);
    CHECK_FAILS(plan_remove(&map, &attendees, 2), STATUS_FAILED_PRECONDITION, "only replica");
    start(3, 3, 3);
    CHECK_FAILS(plan_drain(&map, &attendees, 1, true), STATUS_FAILED_PRECONDITION, "too few");
}

static void members_are_admitted_unless_removed(void)
{
    start(3, 1, 3);
    arrive(4, 4);
    depart(2);
    arrive(2, 22);
    CHECK(decide());
    CHECK(strcmp(map_find_member(&map, 2)->address, "host22:1") == 0);
    CHECK_OK(plan_remove(&map, &attendees, 4));
    CHECK(!decide());
    for (uint64_t id = 5; id < MAP_MAX_MEMBERS + 9; id++) {
        arrive(id, 100 + id);
    }
    CHECK(decide());
    CHECK_EQUAL(map.members.count, MAP_MAX_MEMBERS);
}

static void a_primary_is_named_from_those_in_sync(void)
{
    start(4, 1, 4);
    map_find_copy(&map, 0, 2)->is_in_sync = false;
    map_find_copy(&map, 0, 3)->is_leaving = true;
    depart(1);
    CHECK(decide() && map.primary == 4 && map.epoch == 2);
    depart(3);
    depart(4);
    CHECK(!decide());
    arrive(4, 4);
    CHECK(decide() && map.epoch == 3 && map_primary_attends(&map, &attendees));
}

static void a_member_is_replaced_after_the_grace(void)
{
    start(4, 1, 3);
    depart(3);
    CHECK(!decide());
    now_ns += GRACE_NS - 1;
    arrive(3, 3);
    CHECK(!decide());
    depart(3);
    wait_out_the_grace();
    CHECK(copies_are(0, "1 2 3"));
    CHECK(decide() && copies_are(0, "1 2 3- 4?"));
    CHECK_EQUAL(come_to_rest(), 1);
    CHECK(copies_are(0, "1 2 4") && map_find_member(&map, 3) != NULL);
}

static void a_copy_with_nowhere_to_go_stays(void)
{
    start(3, 1, 3);
    depart(3);
    wait_out_the_grace();
    (void)come_to_rest();
    CHECK(copies_are(0, "1 2 3?"));
}

static void a_wiped_member_is_replaced_at_once(void)
{
    start(3, 6, 3);
    depart(3);
    arrive(4, 3);
    CHECK(decide() && !map_was_removed(&map, 3));
    CHECK_EQUAL(come_to_rest(), 6);
    CHECK(map_was_removed(&map, 3) && is_even());
}

static void a_wiped_members_lease_does_not_oust_its_heir(void)
{
    start(3, 1, 3);
    arrive(4, 3);
    CHECK(decide());
    depart(4);
    (void)come_to_rest();
    CHECK(!map_was_removed(&map, 4));
    arrive(4, 3);
    depart(3);
    (void)come_to_rest();
    CHECK(map_was_removed(&map, 3) && copies_are(0, "1 2 4"));
}

static void the_primary_keeps_shard_0_until_it_gives_way(void)
{
    start(4, 1, 3);
    CHECK_OK(plan_drain(&map, &attendees, 1, true));
    CHECK(plan_count_moves(&map) > 0);
    (void)come_to_rest();
    CHECK(copies_are(0, "1- 2 3 4"));
    map.primary = 2;
    map.primary_session = roster_find(&attendees, 2)->session;
    CHECK(decide() && copies_are(0, "2 3 4"));
    CHECK_EQUAL(plan_count_moves(&map), 0);
}

static void a_leaving_copy_is_kept_if_that_is_cheaper(void)
{
    start(4, 1, 3);
    CHECK_OK(plan_drain(&map, &attendees, 3, true));
    CHECK(decide() && copies_are(0, "1 2 3- 4?"));
    CHECK_OK(plan_drain(&map, &attendees, 3, false));
    CHECK(decide() && copies_are(0, "1 2 3"));

    CHECK_OK(plan_drain(&map, &attendees, 3, true));
    CHECK(decide());
    depart(4);
    wait_out_the_grace();
    CHECK(decide() && copies_are(0, "1 2 3"));
    CHECK(!decide());
}

static void a_draining_member_is_the_last_resort(void)
{
    start(4, 1, 3);
    CHECK_OK(plan_drain(&map, &attendees, 4, true));
    depart(3);
    wait_out_the_grace();
    CHECK_EQUAL(come_to_rest(), 0);
    depart(2);
    wait_out_the_grace();
    CHECK_EQUAL(come_to_rest(), 1);
    CHECK(map_is_in_sync(&map, 0, 4));
    arrive(2, 2);
    arrive(3, 3);
    (void)come_to_rest();
    CHECK(map_count_copies(&map, 4) == 0 && map_count_in_sync(&map, 0) == 3);
}

static void a_full_shard_gets_room(void)
{
    start(21, 1, MAP_MAX_REPLICAS);
    for (uint64_t id = 2; id <= 13; id++) {
        CHECK_OK(plan_drain(&map, &attendees, id, true));
        (void)decide();
    }
    CHECK_OK(plan_drain(&map, &attendees, 1, true));
    CHECK(decide() && map.shards[0].count == MAP_MAX_COPIES);
    depart(14);
    wait_out_the_grace();
    (void)come_to_rest();
    CHECK(copies_are(0, "1- 15 16 17 18 19 20 21"));
}

static void the_least_copies_fall_at_once_and_rise_when_they_can(void)
{
    start(5, 10, 3);
    map_find_copy(&map, 0, 2)->is_in_sync = false;
    CHECK_OK(plan_replicas(&map, &attendees, 2));
    CHECK_EQUAL(map.least_copies, 1);
    CHECK(decide() && copies_are(0, "1 3"));
    CHECK_OK(plan_replicas(&map, &attendees, 1));
    (void)come_to_rest();
    CHECK(copies_are(0, "1") && is_even());
    CHECK_OK(plan_replicas(&map, &attendees, 3));
    CHECK_EQUAL(plan_count_moves(&map), 20);
    CHECK(decide() && map.least_copies == 1);
    (void)come_to_rest();
    CHECK(map.least_copies == 2 && is_even());
}

static void a_new_server_gets_its_share_while_all_is_well(void)
{
    start(3, 40, 3);
    map_find_copy(&map, 5, 2)->is_in_sync = false;
    arrive(4, 4);
    CHECK(decide() && map_count_copies(&map, 4) == 0);
    (void)replicate();
    CHECK(decide() && map_count_copies(&map, 4) == 4);
    CHECK(!decide());
    CHECK_EQUAL(come_to_rest(), 30);
    CHECK(is_even() && map_is_in_sync(&map, 0, 1));
}

static void a_large_cluster_makes_no_move_twice(void)
{
    start(80, PITH_MAX_SHARDS, 3);
    for (uint64_t id = 81; id <= 100; id++) {
        arrive(id, id);
    }
    CHECK(decide());
    struct cluster_map before;
    MUST(map_copy(&map, &before));
    CHECK_EQUAL(come_to_rest(), 20 * 30);
    CHECK(is_even());
    map_free(&map);
    map = before;
    CHECK_OK(plan_rebalance(&map, &attendees));
    CHECK_EQUAL(replicate(), 20 * 30);
    CHECK_EQUAL(come_to_rest(), 0);
    CHECK(is_even());
}

static void a_shortage_of_memory_leaves_nothing_to_store(void)
{
    bool struck = true;
    for (long nth = 0; struck; nth++) {
        start(8, 1, 3);
        depart(8);
        arrive(9, 8);
        bool changed = false;
        faults_arm(FAULT_ALLOCATION, nth, false);
        pith_status status = coordinator_decide(&coordinator, &attendees, now_ns, &map, &changed);
        struck = faults_disarm();
        CHECK_EQUAL(status_code(status), struck ? STATUS_RESOURCE_EXHAUSTED : 0);
        CHECK(changed == !struck);
        status_free(status);
    }
}

int main(void)
{
    RUN(the_first_map_is_even_and_at_rest);
    RUN(unsound_plans_are_refused);
    RUN(members_are_admitted_unless_removed);
    RUN(a_primary_is_named_from_those_in_sync);
    RUN(a_member_is_replaced_after_the_grace);
    RUN(a_copy_with_nowhere_to_go_stays);
    RUN(a_wiped_member_is_replaced_at_once);
    RUN(a_wiped_members_lease_does_not_oust_its_heir);
    RUN(the_primary_keeps_shard_0_until_it_gives_way);
    RUN(a_leaving_copy_is_kept_if_that_is_cheaper);
    RUN(a_draining_member_is_the_last_resort);
    RUN(a_full_shard_gets_room);
    RUN(the_least_copies_fall_at_once_and_rise_when_they_can);
    RUN(a_new_server_gets_its_share_while_all_is_well);
    RUN(a_large_cluster_makes_no_move_twice);
    RUN(a_shortage_of_memory_leaves_nothing_to_store);
    clear();
    return tap_finish();
}
