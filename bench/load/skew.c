#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "bench/load/load.h"
#include "bench/load/rig.h"
#include "runtime/memory.h"

static const char help[] =
    "Usage: pith-bench skew TEXT [OPTIONS]\n"
    "\n"
    "Saturates the database of `pith-bench load` under one memory budget: with every shard on\n"
    "each rung that fits, then with the manager held to sample layers, then with the manager.\n"
    "They take turns, and the median round of each is shown. A fixed rung that has not reached\n"
    "two thirds of the fastest one's throughput sits out the later rounds.\n"
    "\n"
    "  --rounds N       (3)\n"
    "  --measure-ms N   how long each is timed in a round (2000)\n"
    "  --adapt-ms N     how long the manager has before that; a fixed rung has a tenth "
    "(4000)\n" RIG_HELP "\n"
    "Example: pith-bench skew gcide.txt --json | pith-bench plot > skew.svg\n";

enum {
    MOST_ROUNDS = 25,
    FIXED_ENTRANTS = PITH_RUNG_BLOCKS - PITH_RUNG_PAGED + 1,
    ENTRANTS = FIXED_ENTRANTS + 2,
};

struct outcome {
    double answered_per_s;
    uint64_t refused;
    struct rung_changes changes; /* with those before the timing began */
    struct tick last;
};

struct entrant {
    const char *mode;
    struct regime regime;
    struct outcome outcomes[MOST_ROUNDS]; /* the slowest first */
    size_t count;
};

struct contest {
    uint64_t rounds;
    uint64_t measure_ms;
    uint64_t adapt_ms;
    struct entrant entrants[ENTRANTS];
};

static pith_status prepare(void *context, struct rig *rig)
{
    struct entrant *entrant = ((struct contest *)context)->entrants;
    for (pith_rung rung = PITH_RUNG_PAGED; rung <= PITH_RUNG_BLOCKS; rung++) {
        *entrant++ = (struct entrant){pith_rung_name(rung), .regime.setting = rung};
    }
    entrant[0] = (struct entrant){"samples", .regime.top_rung = PITH_RUNG_RATE_4};
    entrant[1] = (struct entrant){"manager", .regime.top_rung = PITH_RUNG_BLOCKS};
    rig->schedule.per_s = 0;
    return STATUS_OK;
}

static bool is_fixed(const struct entrant *entrant)
{
    return entrant->regime.setting != PITH_RUNG_AUTO;
}

static const struct outcome *median(const struct entrant *entrant)
{
    return &entrant->outcomes[entrant->count / 2];
}

static double best_fixed_per_s(const struct contest *contest)
{
    double best = 0;
    for (size_t i = 0; i < FIXED_ENTRANTS; i++) {
        best = fmax(best, median(&contest->entrants[i])->answered_per_s);
    }
    return best;
}

/* ---- Timing ---- */

static int compare_outcomes(const void *left, const void *right)
{
    double a = ((const struct outcome *)left)->answered_per_s;
    double b = ((const struct outcome *)right)->answered_per_s;
    return (a > b) - (a < b);
}

/* An entrant that does not fit the budget gets no outcome. */
static pith_status time_entrant(const struct contest *contest, struct rig *rig,
                                struct entrant *entrant)
{
    size_t ticks = contest->measure_ms * 1000000 / TICK_NS;
    size_t first = contest->adapt_ms * 1000000 / TICK_NS / (is_fixed(entrant) ? 10 : 1);
    rig->schedule.duration_ns = (first + ticks) * TICK_NS;
    struct timeline timeline;
    pith_status status = rig_run(rig, entrant->regime, &timeline);
    if (status == STATUS_OK) {
        struct tick sum = timeline_sum(&timeline, (struct tick_range){first, first + ticks});
        entrant->outcomes[entrant->count++] = (struct outcome){
            (double)sum.answered * TICKS_IN_A_SECOND / (double)ticks,
            sum.refused,
            timeline_changes(&timeline, &rig->schedule, (struct tick_range){0, first + ticks}),
            timeline.ticks[first + ticks - 1],
        };
        qsort(entrant->outcomes, entrant->count, sizeof(struct outcome), compare_outcomes);
    } else if (status_code(status) == STATUS_RESOURCE_EXHAUSTED && timeline.ticks == NULL &&
               entrant->regime.setting > PITH_RUNG_PAGED) {
        status_free(status);
        status = STATUS_OK;
    }
    memory_free(timeline.ticks);
    return status;
}

static bool is_in_the_running(const struct contest *contest, const struct entrant *entrant)
{
    return !is_fixed(entrant) ||
           (entrant->count > 0 && entrant->outcomes[entrant->count - 1].answered_per_s >=
                                      best_fixed_per_s(contest) * 2 / 3);
}

/* ---- Reporting ---- */

static void print_entrant(const struct rig *rig, const struct entrant *entrant, double best_per_s)
{
    const struct outcome *outcome = median(entrant);
    printf(rig->json ? "{\"workload\":\"skew\",\"mode\":\"%s\",\"operations_per_s\":%.0f,"
                       "\"slowest_per_s\":%.0f,\"fastest_per_s\":%.0f,\"to_best_fixed\":%.3f,"
                       "\"refused\":%" PRIu64 ",\"resident_bytes\":%" PRIu64
                       ",\"rung_changes\":%" PRIu64 ",\"reversals\":%" PRIu64
                     : "%-8s %8.0f %8.0f %8.0f %5.2f %8" PRIu64 " %10" PRIu64 " %7" PRIu64
                       " %9" PRIu64 " ",
           entrant->mode, outcome->answered_per_s, entrant->outcomes[0].answered_per_s,
           entrant->outcomes[entrant->count - 1].answered_per_s,
           best_per_s > 0 ? outcome->answered_per_s / best_per_s : 0, outcome->refused,
           outcome->last.resident_bytes, outcome->changes.count, outcome->changes.reversals);
    if (rig->json) {
        rig_print_workload(rig);
        printf(",\"rungs\":");
    }
    if (rig->json || !is_fixed(entrant)) {
        rig_print_rungs(rig, outcome->last.rungs);
    }
    printf("%s\n", rig->json ? "}" : "");
}

static pith_status run(void *context, struct rig *rig)
{
    struct contest *contest = context;
    for (uint64_t round = 0; round < contest->rounds; round++) {
        for (size_t i = 0; i < ENTRANTS; i++) {
            if (round == 0 || is_in_the_running(contest, &contest->entrants[i])) {
                TRY(time_entrant(contest, rig, &contest->entrants[i]));
            }
        }
    }
    if (!rig->json) {
        printf("%-8s %8s %8s %8s %5s %8s %10s %7s %9s  rungs\n", "mode", "ops/s", "slowest",
               "fastest", "gain", "refused", "resident", "changes", "reversals");
    }
    for (size_t i = 0; i < ENTRANTS; i++) {
        if (contest->entrants[i].count > 0) {
            print_entrant(rig, &contest->entrants[i], best_fixed_per_s(contest));
        }
    }
    return STATUS_OK;
}

int skew_main(int argc, char **argv)
{
    struct contest contest = {.rounds = 3, .measure_ms = 2000, .adapt_ms = 4000};
    const struct bench_option options[] = {
        {"--rounds", .number = &contest.rounds, 1, MOST_ROUNDS},
        {"--measure-ms", .number = &contest.measure_ms, 100, 3600000},
        {"--adapt-ms", .number = &contest.adapt_ms, 0, 3600000},
    };
    struct rig_command command = {help, options, COUNT_OF(options), prepare, run, &contest};
    return options_finish("pith-bench skew", rig_main(&command, argc, argv));
}
