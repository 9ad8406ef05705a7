#include "bench/load/load.h"

#include <inttypes.h>
#include <stdio.h>

#include "bench/load/rig.h"
#include "bench/load/shards.h"
#include "runtime/memory.h"
#include "store/bits/word.h"

static const char help[] =
    "Usage: pith-bench load TEXT [OPTIONS]\n"
    "\n"
    "Deals a plain text to the shards, and sends gets and searches on a schedule, whether or not\n"
    "they are answered. Shows throughput, queue length and each shard's rung over time.\n"
    "Latencies count from when a request was due.\n"
    "\n"
    "  --scenario NAME  steady; spike, to three times the rate from half-way; ramp, in five steps\n"
    "                   up to the rate; or moving, where the coldest shard twice becomes the\n"
    "                   hottest (steady)\n"
    "  --rate N         requests a second, or 0 to keep the window full (50000)\n"
    "  --duration-ms N  (30000)\n"
    "  --spike-ms N     (300)\n"
    "  --even           space the requests evenly, and not as Poisson arrivals\n"
    "  --rung NAME      auto, paged, 128, 64, 32, 16, 8, 4 or blocks, for every shard (auto)\n"
    "  --top-rung NAME  the highest that the manager may choose (blocks)\n" RIG_HELP "\n"
    "Example: pith-bench load gcide.txt --scenario moving --json | pith-bench plot > moving.svg\n";

struct experiment {
    const char *scenario;
    uint64_t per_s;
    uint64_t duration_ms;
    uint64_t spike_ms;
    bool is_even;
    const char *rung;
    const char *top_rung;
    struct regime regime;
};

static pith_status prepare(void *context, struct rig *rig)
{
    struct experiment *experiment = context;
    struct schedule *schedule = &rig->schedule;
    schedule->per_s = experiment->per_s;
    schedule->duration_ns = experiment->duration_ms * 1000000 / TICK_NS * TICK_NS;
    schedule->spike_ns = experiment->spike_ms * 1000000;
    schedule->is_even = experiment->is_even;
    TRY(schedule_parse_scenario(experiment->scenario, &schedule->scenario));
    TRY(shards_parse_rung(experiment->rung, &experiment->regime.setting));
    return shards_parse_rung(experiment->top_rung, &experiment->regime.top_rung);
}

static double seconds(size_t ticks)
{
    return (double)ticks / TICKS_IN_A_SECOND;
}

static void print_ticks(const struct rig *rig, const struct timeline *timeline,
                        struct tick_range range)
{
    struct tick sum = timeline_sum(timeline, range);
    const struct tick *last = &timeline->ticks[range.end - 1];
    double span = seconds(range.end - range.first);
    printf(rig->json ? "{\"workload\":\"load-tick\",\"time_s\":%.1f,\"offered_per_s\":%.0f,"
                       "\"answered_per_s\":%.0f,\"refused_per_s\":%.0f,\"queue_length\":%" PRIu64
                       ",\"resident_bytes\":%" PRIu64 ",\"rungs\":"
                     : "%6.1f %10.0f %10.0f %10.0f %8" PRIu64 " %10" PRIu64 " ",
           seconds(range.end), (double)sum.offered / span, (double)sum.answered / span,
           (double)sum.refused / span, last->queue_length, last->resident_bytes);
    rig_print_rungs(rig, last->rungs);
    printf("%s\n", rig->json ? "}" : "");
}

/* A phase begins at the start, at a move of the hot spot, and at a spike. */
static bool begins_phase(const struct schedule *schedule, size_t tick)
{
    if (schedule->scenario == SCENARIO_SPIKE) {
        return tick == schedule->duration_ns / 2 / TICK_NS;
    }
    return schedule_moves(schedule, tick * TICK_NS) !=
           schedule_moves(schedule, (tick - 1) * TICK_NS);
}

static void print_phase(const struct rig *rig, const struct timeline *timeline,
                        struct tick_range range)
{
    struct rung_changes changes = timeline_changes(timeline, &rig->schedule, range);
    size_t drain_ticks = timeline_drain_ticks(timeline, range);
    printf(rig->json ? "{\"workload\":\"load-phase\",\"start_s\":%.1f,\"rung_changes\":%" PRIu64
                       ",\"reversals\":%" PRIu64 ",\"peak_queue_length\":%" PRIu64
                     : "From %.1f s: %" PRIu64 " changes of rung, %" PRIu64
                       " of them reversals. The queue peaked at %" PRIu64,
           seconds(range.first), changes.count, changes.reversals,
           timeline_sum(timeline, range).queue_length);
    if (drain_ticks == SIZE_MAX) {
        printf(rig->json ? ",\"drain_s\":null}\n" : ", and did not drain.\n");
    } else {
        printf(rig->json ? ",\"drain_s\":%.1f}\n" : ", and drained in %.1f s.\n",
               seconds(drain_ticks));
    }
}

static void print_totals(const struct experiment *experiment, const struct rig *rig,
                         const struct timeline *timeline)
{
    struct tick sum = timeline_sum(timeline, (struct tick_range){0, timeline->tick_count + 1});
    if (rig->json) {
        printf("{\"workload\":\"load\",\"scenario\":\"%s\",\"rung\":\"%s\"", experiment->scenario,
               experiment->rung);
        rig_print_workload(rig);
    }
    printf(rig->json ? ",\"offered\":%" PRIu64 ",\"answered\":%" PRIu64 ",\"checked\":%" PRIu64
                       ",\"refused\":%" PRIu64 ",\"unsent\":%" PRIu64
                     : "%" PRIu64 " offered, %" PRIu64 " answered (%" PRIu64 " checked), %" PRIu64
                       " refused, %" PRIu64 " still unsent at the end.\n",
           sum.offered, sum.answered, timeline->checked, sum.refused, timeline->unsent);
    static const struct {
        const char *name;
        uint64_t per_thousand;
    } percentiles[] = {{"p50", 500}, {"p99", 990}, {"p999", 999}, {"max", 1000}};
    for (size_t i = 0; i < COUNT_OF(percentiles); i++) {
        double latency_ns = (double)timeline_percentile_ns(timeline, percentiles[i].per_thousand);
        printf(rig->json ? ",\"%s_ns\":%.0f" : "%-4s %10.3f ms\n", percentiles[i].name,
               rig->json ? latency_ns : latency_ns / 1e6);
    }
    printf("%s", rig->json ? "}\n" : "");
}

static void print_timeline(const struct rig *rig, const struct timeline *timeline)
{
    size_t step = rig->json ? 1 : TICKS_IN_A_SECOND;
    if (!rig->json) {
        printf("%6s %10s %10s %10s %8s %10s  rungs\n", "time s", "offered/s", "answered/s",
               "refused/s", "queue", "resident");
    }
    for (size_t first = 0; first < timeline->tick_count; first += step) {
        print_ticks(rig, timeline,
                    (struct tick_range){first, word_min(first + step, timeline->tick_count)});
    }
    printf("%s", rig->json ? "" : "\n");
    for (struct tick_range range = {0, 1}; range.end <= timeline->tick_count; range.end++) {
        if (range.end == timeline->tick_count || begins_phase(&rig->schedule, range.end)) {
            print_phase(rig, timeline, range);
            range.first = range.end;
        }
    }
}

static pith_status run(void *context, struct rig *rig)
{
    const struct experiment *experiment = context;
    struct timeline timeline;
    pith_status status = rig_run(rig, experiment->regime, &timeline);
    if (status == STATUS_OK) {
        print_timeline(rig, &timeline);
        print_totals(experiment, rig, &timeline);
    }
    memory_free(timeline.ticks);
    return status;
}

int load_main(int argc, char **argv)
{
    struct experiment experiment = {"steady", 50000,          30000,
                                    300,      .rung = "auto", .top_rung = "blocks"};
    const struct bench_option options[] = {
        {"--scenario", .text = &experiment.scenario},
        {"--rate", .number = &experiment.per_s, 0, 10000000},
        {"--duration-ms", .number = &experiment.duration_ms, 100, 3600000},
        {"--spike-ms", .number = &experiment.spike_ms, 1, 3600000},
        {"--even", .flag = &experiment.is_even},
        {"--rung", .text = &experiment.rung},
        {"--top-rung", .text = &experiment.top_rung},
    };
    struct rig_command command = {help, options, COUNT_OF(options), prepare, run, &experiment};
    return options_finish("pith-bench load", rig_main(&command, argc, argv));
}
