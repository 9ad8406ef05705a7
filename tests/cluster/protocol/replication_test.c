/* Turns that the simulation seldom takes, with a real primary and followers that store nothing. */
#include "cluster/protocol/coordinator.h"
#include "cluster/protocol/follower.h"
#include "cluster/protocol/primary.h"
#include "tests/support/tap.h"

enum {
    MEMBERS = 3,
    SHARDS = 2,
    NO_FATE = -1,
};

struct letter {
    uint64_t ticket;
    bool succeeded;
    byte_buffer answer;
};

static struct {
    roster attendees;
    struct cluster_map map;
    struct cluster_map proposal;
    struct primary *primary;
    struct follower followers[MEMBERS + 1]; /* by member */
    uint64_t broken;                        /* the member that fails to log */
    VECTOR(struct letter) letters;
    int fate;
} rig;

static pith_status work(void *context)
{
    (void)context;
    return STATUS_OK;
}

static pith_status work_on(void *context, const struct order *order)
{
    (void)order;
    return work(context);
}

static void send_order(void *context, uint64_t member, const struct order *order, uint64_t ticket)
{
    (void)context;
    struct letter letter = {.ticket = ticket};
    if (member != rig.broken || order->kind != ORDER_PREPARE) {
        MUST(follower_obey(&rig.followers[member], order, &letter.answer));
        letter.succeeded = true;
    }
    MUST(VECTOR_PUSH(&rig.letters, letter));
}

static void propose(void *context, const struct cluster_map *map)
{
    (void)context;
    MUST(map_copy(map, &rig.proposal));
}

static void conclude(void *context, enum group_fate fate)
{
    (void)context;
    rig.fate = (int)fate;
}

static void deliver(void)
{
    while (rig.letters.count > 0) {
        struct letter letter = rig.letters.items[--rig.letters.count];
        pith_bytes answer = buffer_bytes(&letter.answer);
        primary_hear(rig.primary, letter.ticket, letter.succeeded ? &answer : NULL);
        VECTOR_FREE(&letter.answer);
    }
}

static void publish(void)
{
    rig.map.revision++;
    primary_observe(rig.primary, &rig.map, &rig.attendees, rig.map.primary_session);
}

/* The primary has not seen it yet. */
static void store_proposal(void)
{
    REQUIRE(rig.proposal.revision == rig.map.revision);
    map_free(&rig.map);
    rig.map = rig.proposal;
    rig.proposal = (struct cluster_map){0};
}

static void accept_proposal(void)
{
    store_proposal();
    publish();
    primary_end_proposal(rig.primary);
    deliver();
}

static void start(void)
{
    memset(&rig, 0, sizeof(rig));
    rig.fate = NO_FATE;
    for (uint64_t id = 1; id <= MEMBERS; id++) {
        MUST(VECTOR_PUSH(&rig.attendees, (struct attendee){id, .session = id}));
    }
    MUST(plan_init(&rig.attendees, 7, SHARDS, MEMBERS, &rig.map));
    uint64_t positions[SHARDS] = {EMPTY_POSITION, EMPTY_POSITION};
    struct storage storage = {.prepare = work_on, .commit = work, .undo = work, .replace = work_on};
    for (uint64_t id = 1; id <= MEMBERS; id++) {
        MUST(follower_open(&rig.followers[id], storage, &rig.map,
                           &(struct stored){.positions = positions}));
    }
    struct primary_ports ports = {send_order, propose, .conclude = conclude};
    MUST(primary_create(1, 1 << 20, ports, &rig.primary));
    publish();
    deliver();
    accept_proposal(); /* settles the epoch */
    accept_proposal(); /* forgets the gap */
}

static void stop(void)
{
    deliver();
    primary_free(rig.primary);
    for (uint64_t id = 1; id <= MEMBERS; id++) {
        follower_close(&rig.followers[id]);
    }
    map_free(&rig.map);
    map_free(&rig.proposal);
    VECTOR_FREE(&rig.attendees);
    VECTOR_FREE(&rig.letters);
}

static void write_to_shard_1(struct copies copies)
{
    static const struct group_part part = {.shard = 1};
    struct order order;
    rig.fate = NO_FATE;
    REQUIRE(primary_begin(rig.primary, &order) == TURN_TAKEN);
    rig.map.shards[1] = copies;
    publish();
    MUST(
        primary_commit(rig.primary, &(struct group_draft){order.sequence, &part, .part_count = 1}));
    deliver();
}

/* Shard 1 is left in sync on member 1 alone. Member 2, which is a write behind, can join it. */
static void write_with_a_joiner(void)
{
    struct copies without = {2, {{1, .is_in_sync = true}, {3, .is_in_sync = true}}};
    rig.map.shards[0] = without;
    write_to_shard_1(without);
    write_to_shard_1((struct copies){2, {{1, .is_in_sync = true}, {.member = 2}}});
}

static void a_group_is_given_up_if_the_joiner_that_it_needs_fails(void)
{
    start();
    rig.broken = 2;
    write_with_a_joiner();
    CHECK_EQUAL(rig.fate, NO_FATE);
    accept_proposal();
    CHECK_EQUAL(rig.fate, GROUP_GIVEN_UP);
    stop();
}

static void a_group_that_put_a_joiner_in_sync_is_never_given_up(void)
{
    start();
    write_with_a_joiner();
    store_proposal();
    CHECK(map_is_in_sync(&rig.map, 1, 2));
    MUST(map_remove_member(&rig.map, 3));
    publish();
    CHECK_EQUAL(rig.fate, GROUP_COMMITTED);
    stop();
}

/* As if the primary had been told that it failed. */
static void a_late_drop_is_refused(void)
{
    start();
    struct order drop = {ORDER_DROP, 1, epoch_start(1) + 1, .shard = 1};
    write_with_a_joiner();
    accept_proposal();
    primary_tick(rig.primary, UINT64_C(100000000)); /* the follower hears of the commit */
    CHECK_FAILS(follower_obey(&rig.followers[2], &drop, NULL), STATUS_UNAVAILABLE, "a later group");
    stop();
}

static void a_shipment_for_another_position_is_refused(void)
{
    start();
    struct shipment shipment = {1, .previous = epoch_start(1) + 1};
    struct order order = {ORDER_PREPARE,          1,
                          epoch_start(1) + 1,     .sequence = epoch_start(1) + 2,
                          .shipments = &shipment, .shipment_count = 1};
    CHECK_FAILS(follower_obey(&rig.followers[2], &order, NULL), STATUS_UNAVAILABLE, "not where");
    stop();
}

static void a_member_is_expected_for_three_seconds_or_until_it_fails_again(void)
{
    const uint64_t second_ns = 1000000000;
    start();
    primary_tick(rig.primary, 10 * second_ns);
    deliver();
    CHECK(primary_hears_all_replicas(rig.primary) && !primary_expects_replica(rig.primary, 1));
    primary_suspect(rig.primary, 2);
    CHECK(!primary_hears_all_replicas(rig.primary) && primary_expects_replica(rig.primary, 1));
    primary_tick(rig.primary, 12 * second_ns);
    CHECK(primary_expects_replica(rig.primary, 1));
    primary_tick(rig.primary, 13 * second_ns);
    CHECK(!primary_hears_all_replicas(rig.primary) && !primary_expects_replica(rig.primary, 1));
    deliver();
    CHECK(primary_hears_all_replicas(rig.primary));
    primary_suspect(rig.primary, 2);
    primary_suspect(rig.primary, 2);
    CHECK(!primary_expects_replica(rig.primary, 1));
    rig.attendees.count--;
    publish();
    CHECK(!primary_expects_replica(rig.primary, 1));
    stop();
}

int main(void)
{
    RUN(a_group_is_given_up_if_the_joiner_that_it_needs_fails);
    RUN(a_group_that_put_a_joiner_in_sync_is_never_given_up);
    RUN(a_late_drop_is_refused);
    RUN(a_shipment_for_another_position_is_refused);
    RUN(a_member_is_expected_for_three_seconds_or_until_it_fails_again);
    return tap_finish();
}
