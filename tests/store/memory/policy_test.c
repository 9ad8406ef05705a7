/* The policy against simulated queues. Each shard is a queue whose service time follows its rung.
 */
#include "store/memory/policy.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

enum {
    SHARDS = 8,
    SECOND = 10, /* in ticks */
    BUILD_TICKS = 8,
};

/* In hundredths of a shard's text. Capacities are in requests a tick. */
static const uint64_t sizes[RUNG_COUNT] = {0, 0, 42, 47, 57, 77, 117, 197, 270};
static const double capacities[RUNG_COUNT] = {0, 5, 300, 550, 1000, 1700, 2600, 3500, 6000};

static struct random dice;

struct world {
    struct shard_plan plans[SHARDS];
    uint64_t available_bytes;
    double loads[SHARDS];
    double backlogs[SHARDS];
    pith_rung reached[SHARDS];
    int building[SHARDS];
    int directions[SHARDS]; /* of each one's last change */
    int changes;
    int reversals;
};

static uint64_t bytes_in_use(const struct world *world)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < SHARDS; i++) {
        bytes += world->plans[i].bytes[world->plans[i].rung];
    }
    return bytes;
}

static double serve(struct world *world, size_t i, double arrivals)
{
    double capacity = capacities[world->reached[i]];
    double backlog = world->backlogs[i] + arrivals - capacity;
    world->backlogs[i] = backlog > 0 ? backlog : 0;
    double use = arrivals < 0.95 * capacity ? arrivals / capacity : 0.95;
    return world->backlogs[i] + use / (1 - use);
}

static void follow_decision(struct world *world, size_t i, pith_rung before)
{
    struct shard_plan *plan = &world->plans[i];
    CHECK((plan->reason != REASON_NONE) == (plan->rung != before));
    if (plan->rung != before) {
        int direction = plan->rung > before ? 1 : -1;
        world->changes++;
        world->reversals += direction == -world->directions[i];
        world->directions[i] = direction;
        world->building[i] = direction > 0 ? BUILD_TICKS : 0;
    }
    plan->is_changing = world->building[i]-- > 0;
    world->reached[i] = plan->is_changing ? world->reached[i] : plan->rung;
}

static void run(struct world *world, int ticks)
{
    for (; ticks > 0; ticks--) {
        pith_rung before[SHARDS];
        for (size_t i = 0; i < SHARDS; i++) {
            double arrivals = world->loads[i] * (0.85 + (double)random_below(&dice, 300) / 1000);
            policy_observe(&world->plans[i], serve(world, i, arrivals), (uint64_t)arrivals);
            before[i] = world->plans[i].rung;
        }
        policy_decide(world->plans, SHARDS, world->available_bytes);
        CHECK(bytes_in_use(world) <= world->available_bytes);
        for (size_t i = 0; i < SHARDS; i++) {
            follow_decision(world, i, before[i]);
        }
    }
}

static void forget_changes(struct world *world)
{
    world->changes = world->reversals = 0;
    memset(world->directions, 0, sizeof(world->directions));
}

/* The budget is in hundredths of all the text. */
static struct world make_world(uint64_t budget)
{
    struct world world = {.available_bytes = budget * SHARDS << 20};
    for (size_t i = 0; i < SHARDS; i++) {
        world.plans[i] = (struct shard_plan){
            .stored_rung = PITH_RUNG_RATE_32, PITH_RUNG_BLOCKS, .rung = PITH_RUNG_PAGED};
        world.reached[i] = PITH_RUNG_PAGED;
        for (size_t rung = 0; rung < RUNG_COUNT; rung++) {
            world.plans[i].bytes[rung] = sizes[rung] << 20;
        }
    }
    run(&world, 2 * SECOND);
    forget_changes(&world);
    return world;
}

static void skew_towards(struct world *world, size_t hottest, double load)
{
    for (size_t rank = 1; rank <= SHARDS; rank++) {
        world->loads[(hottest + rank - 1) % SHARDS] = load / (double)(rank * rank);
    }
}

static bool has_backlog(const struct world *world)
{
    double total = 0;
    for (size_t i = 0; i < SHARDS; i++) {
        total += world->backlogs[i];
    }
    return total > 0;
}

static size_t count_on(const struct world *world, pith_rung rung)
{
    size_t count = 0;
    for (size_t i = 0; i < SHARDS; i++) {
        count += world->plans[i].rung == rung;
    }
    return count;
}

static void idle_shards_get_the_stored_rate_as_far_as_it_fits(void)
{
    struct world world = make_world(1000);
    CHECK_EQUAL(count_on(&world, PITH_RUNG_RATE_32), SHARDS);
    world = make_world(47);
    CHECK_EQUAL(count_on(&world, PITH_RUNG_RATE_64), SHARDS);
    world = make_world(30);
    CHECK(count_on(&world, PITH_RUNG_PAGED) > 0 && count_on(&world, PITH_RUNG_RATE_128) > 0);
    CHECK_EQUAL(count_on(&world, PITH_RUNG_PAGED) + count_on(&world, PITH_RUNG_RATE_128), SHARDS);
    run(&world, 60 * SECOND);
    CHECK(world.changes == 0 && !policy_is_unsettled(&world.plans[0]));
}

static void a_hot_shard_takes_from_idle_ones_and_then_all_stays(void)
{
    for (int load = 1100; load <= 3200; load += 300) {
        struct world world = make_world(77);
        skew_towards(&world, 0, load);
        run(&world, 10 * SECOND);
        CHECK(!has_backlog(&world));
        CHECK(world.plans[0].rung > PITH_RUNG_RATE_32);
        CHECK_EQUAL(count_on(&world, PITH_RUNG_PAGED), 0);
        run(&world, 300 * SECOND);
        CHECK_EQUAL(world.reversals, 0);
    }
}

static void queues_drain_soon_after_the_hot_spot_moves(void)
{
    struct world world = make_world(77);
    for (size_t hottest = 0; hottest < SHARDS; hottest += 3) {
        skew_towards(&world, hottest, 2400);
        run(&world, 10 * SECOND);
        CHECK(!has_backlog(&world));
        run(&world, 20 * SECOND);
    }
}

static void a_short_spike_changes_nothing(void)
{
    struct world world = make_world(77);
    for (int spikes = 0; spikes < 20; spikes++) {
        skew_towards(&world, 0, 1800);
        run(&world, 3);
        CHECK(has_backlog(&world));
        skew_towards(&world, 0, 200);
        run(&world, 2 * SECOND);
    }
    CHECK_EQUAL(world.changes, 0);
}

static void an_even_overload_moves_nothing_back_and_forth(void)
{
    struct world world = make_world(70);
    for (size_t i = 0; i < SHARDS; i++) {
        world.loads[i] = 1900;
    }
    run(&world, 300 * SECOND);
    CHECK(world.changes > 0);
    CHECK_EQUAL(world.reversals, 0);
}

static void a_busy_paged_shard_changes_places_with_an_idle_one(void)
{
    struct world world = make_world(30);
    REQUIRE(world.plans[SHARDS - 1].rung == PITH_RUNG_PAGED);
    world.loads[SHARDS - 1] = 100;
    run(&world, 5 * SECOND);
    CHECK(world.plans[SHARDS - 1].rung > PITH_RUNG_PAGED && !has_backlog(&world));
}

static void a_shrinking_budget_takes_from_the_idle_first_and_gives_back(void)
{
    struct world world = make_world(57);
    world.loads[0] = 500;
    run(&world, SECOND);
    world.available_bytes -= 30 << 20;
    run(&world, 1);
    CHECK(world.changes > 0 && world.plans[0].rung == PITH_RUNG_RATE_32);
    world.available_bytes += 30 << 20;
    run(&world, 5 * SECOND);
    CHECK_EQUAL(world.reversals, 0);
    run(&world, 30 * SECOND);
    CHECK_EQUAL(count_on(&world, PITH_RUNG_RATE_32), SHARDS);
}

static void a_setting_holds_whatever_the_load(void)
{
    struct world world = make_world(77);
    policy_set(&world.plans[0], PITH_RUNG_RATE_128);
    policy_set(&world.plans[7], PITH_RUNG_BLOCKS);
    skew_towards(&world, 0, 3000);
    run(&world, 60 * SECOND);
    CHECK(world.plans[0].rung == PITH_RUNG_RATE_128 && world.plans[7].rung == PITH_RUNG_BLOCKS);
    world.available_bytes = 250 << 20;
    run(&world, 1);
    CHECK(world.plans[7].rung < PITH_RUNG_BLOCKS);
}

int main(void)
{
    dice = seeded_random();
    RUN(idle_shards_get_the_stored_rate_as_far_as_it_fits);
    RUN(a_hot_shard_takes_from_idle_ones_and_then_all_stays);
    RUN(queues_drain_soon_after_the_hot_spot_moves);
    RUN(a_short_spike_changes_nothing);
    RUN(an_even_overload_moves_nothing_back_and_forth);
    RUN(a_busy_paged_shard_changes_places_with_an_idle_one);
    RUN(a_shrinking_budget_takes_from_the_idle_first_and_gives_back);
    RUN(a_setting_holds_whatever_the_load);
    return tap_finish();
}
