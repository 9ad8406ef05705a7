/* Runs the simulation of a cluster from many seeds. In the environment, PITH_SEED is the first,
 * PITH_SCHEDULES is how many, and PITH_TRACE prints what happens. */
#include "tests/cluster/protocol/sim.h"

enum {
    DEFAULT_SCHEDULES = 4000,
    SCHEDULES_FOR_EVERY_PATH = 1000,
};

static uint64_t schedules;

static uint64_t setting(const char *name, uint64_t otherwise)
{
    const char *given = getenv(name);
    return given != NULL ? strtoull(given, NULL, 10) : otherwise;
}

static void every_schedule_keeps_the_guarantees(void)
{
    uint64_t first = setting("PITH_SEED", 1);
    printf("# %" PRIu64 " schedules from seed %" PRIu64 "\n", schedules, first);
    for (uint64_t i = 0; i < schedules; i++) {
        schedule_run(first + i, setting("PITH_TRACE", 0) != 0);
    }
    printf("# slowest failover: %" PRIu64 " ms\n", tally.slowest_failover_ns / MILLISECOND_NS);
    printf("# slowest recovery: %" PRIu64 " ms\n", tally.slowest_recovery_ns / MILLISECOND_NS);
    printf("# cut short by one wiped disk too many: %" PRIu64 "\n", tally.ruined_runs);
    CHECK(tally.ruined_runs <= 2 + schedules / 40);
}

static void every_path_was_taken(void)
{
#define REPORT(name)                                  \
    printf("# %s: %" PRIu64 "\n", #name, tally.name); \
    CHECK(tally.name > 0);
    TALLIES(REPORT)
#undef REPORT
}

int main(void)
{
    schedules = setting("PITH_SCHEDULES", DEFAULT_SCHEDULES);
    RUN(every_schedule_keeps_the_guarantees);
    if (schedules >= SCHEDULES_FOR_EVERY_PATH) {
        RUN(every_path_was_taken);
    }
    return tap_finish();
}
