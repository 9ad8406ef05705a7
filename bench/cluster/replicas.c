/* How reads are shared among replicas of unequal memory, as in Figure 3.11 of BlowFish's thesis. */
#include <inttypes.h>

#include "bench/cluster/commands.h"
#include "bench/cluster/traffic.h"
#include "bench/options.h"
#include "bench/report.h"
#include "runtime/clock.h"
#include "store/bits/word.h"

static const char help[] =
    "Usage: pith-bench replicas TEXT [OPTIONS]\n"
    "\n"
    "Starts etcd and three servers that each hold all of TEXT, cut into records. Callers ask the\n"
    "servers in turn, and there are four times as many at each step. It shows the share of the\n"
    "shards' calls that each server answers. Every answer is checked.\n"
    "\n"
    "  --only NAMES     small: one server has little memory; equal: none has (both)\n"
    "  --small MIB      the small budget (8)\n"
    "  --memory MIB     the others (512)\n"
    "  --callers N      at the last step (64)\n"
    "  --step MS        how long each is measured, after half as long to adapt (4000)\n"
    "  --batch N        reads in a call (1)\n"
    "  --searches N     how many reads in 100 are searches, and not gets (50)\n"
    "  --shards N       (2)\n"
    "  --cores N        for each server (1)\n"
    "  --scratch DIR    where to keep the servers' files (the current folder)\n"
    "  --json           print JSON Lines\n"
    "\n"
    "Example: pith-bench replicas gcide.txt\n";

enum {
    SMALL_SERVER = FLEET_SERVERS - 1,
    STEP_FACTOR = 4,
    SAMPLE_MS = 50,
};

static const char *const setups[] = {"small", "equal"};

struct experiment {
    struct fleet_plan plan;
    struct traffic_plan traffic;
    uint64_t small_mib;
    uint64_t memory_mib;
    uint64_t most_callers;
    uint64_t step_ms;
    bool json;
    struct corpus corpus;
    struct fleet fleet;
};

struct step {
    struct fleet *fleet;
    uint64_t duration_ms;
    struct fleet_view before;
    struct fleet_view after;
    uint64_t samples;
    uint64_t queue_sums[FLEET_SERVERS];
    struct traffic_figures figures;
};

/* ---- Reporting ---- */

static uint64_t calls_of(const struct step *step, size_t server)
{
    return step->after.servers[server].calls - step->before.servers[server].calls;
}

static double share_of(const struct step *step, size_t server)
{
    uint64_t total = 0;
    for (size_t i = 0; i < FLEET_SERVERS; i++) {
        total += calls_of(step, i);
    }
    return total > 0 ? (double)calls_of(step, server) / (double)total : 0;
}

static double queue_of(const struct step *step, size_t server)
{
    return (double)step->queue_sums[server] / (double)step->samples;
}

static void print_json(const struct experiment *experiment, const char *setup,
                       const struct step *step)
{
    const struct flow *reads = &step->figures.reads;
    printf("{\"workload\":\"replicas\",\"setup\":\"%s\",\"callers\":%" PRIu64 ",\"reads\":%" PRIu64
           ",\"failed\":%" PRIu64 ",\"reads_per_s\":%.0f,\"p50_ns\":%" PRIu64 ",\"p99_ns\":%" PRIu64
           ",\"servers\":[",
           setup, experiment->traffic.readers, reads->answered, reads->failed, reads->per_s,
           reads->p50_ns, reads->p99_ns);
    for (size_t i = 0; i < FLEET_SERVERS; i++) {
        const struct server_view *view = &step->after.servers[i];
        printf("%s{\"budget_bytes\":%" PRIu64 ",\"primary\":%s,\"calls\":%" PRIu64
               ",\"share\":%.4f,\"queue_length\":%.2f,\"lowest_rung\":\"%s\""
               ",\"highest_rung\":\"%s\",\"resident_bytes\":%" PRIu64 ",\"page_reads\":%" PRIu64
               "}",
               i > 0 ? "," : "", experiment->plan.memory_mib[i] << 20,
               view->is_primary ? "true" : "false", calls_of(step, i), share_of(step, i),
               queue_of(step, i), pith_rung_name(view->lowest_rung),
               pith_rung_name(view->highest_rung), view->resident_bytes,
               view->page_reads - step->before.servers[i].page_reads);
    }
    printf("]}\n");
}

static void print_heading(const struct experiment *experiment, const char *setup,
                          const struct fleet_view *view)
{
    printf("%s: budgets of", setup);
    for (size_t i = 0; i < FLEET_SERVERS; i++) {
        printf("%s %" PRIu64 " MiB%s", i > 0 ? "," : "", experiment->plan.memory_mib[i],
               i == view->primary ? " (the primary)" : "");
    }
    printf("\n%7s %8s %8s %8s %6s", "callers", "reads/s", "p50 ms", "p99 ms", "failed");
    for (size_t i = 0; i < FLEET_SERVERS; i++) {
        printf(" | %5s %5s %-10s %5s", "share", "queue", "rung", "MB");
    }
    printf("\n");
}

static void print_row(const struct experiment *experiment, const struct step *step)
{
    const struct flow *reads = &step->figures.reads;
    printf("%7" PRIu64 " %8.0f %8.2f %8.2f %6" PRIu64, experiment->traffic.readers, reads->per_s,
           (double)reads->p50_ns / 1e6, (double)reads->p99_ns / 1e6, reads->failed);
    for (size_t i = 0; i < FLEET_SERVERS; i++) {
        const struct server_view *view = &step->after.servers[i];
        bool differ = view->lowest_rung != view->highest_rung;
        char rungs[24];
        (void)snprintf(rungs, sizeof(rungs), "%s%s%s", pith_rung_name(view->lowest_rung),
                       differ ? "-" : "", differ ? pith_rung_name(view->highest_rung) : "");
        printf(" | %4.0f%% %5.1f %-10s %5.1f", 100 * share_of(step, i), queue_of(step, i), rungs,
               (double)view->resident_bytes / 1e6);
    }
    printf("\n");
}

/* ---- Running ---- */

static pith_status sample_queues(void *context)
{
    struct step *step = context;
    uint64_t end_ns = clock_now_ns() + step->duration_ms * 1000000;
    do {
        struct fleet_view view;
        TRY(fleet_wait(step->fleet, SAMPLE_MS));
        TRY(fleet_look(step->fleet, &view));
        for (size_t i = 0; i < FLEET_SERVERS; i++) {
            step->queue_sums[i] += view.servers[i].queue_length;
        }
        step->samples++;
    } while (clock_now_ns() < end_ns);
    return STATUS_OK;
}

static pith_status run_step(struct experiment *experiment, uint64_t duration_ms, struct step *step)
{
    *step = (struct step){&experiment->fleet, .duration_ms = duration_ms};
    experiment->traffic.seed++;
    TRY(fleet_look(step->fleet, &step->before));
    TRY(traffic_run(&experiment->traffic, sample_queues, step, &step->figures));
    return fleet_look(step->fleet, &step->after);
}

static pith_status run_steps(struct experiment *experiment, const char *setup)
{
    struct traffic_plan *traffic = &experiment->traffic;
    TRY(fleet_start(&experiment->fleet, &experiment->plan));
    TRY(traffic_import(&experiment->fleet, &experiment->corpus));
    for (size_t i = 0; i < FLEET_SERVERS; i++) {
        traffic->clients[i] = experiment->fleet.servers[i].target.client;
    }
    for (traffic->readers = 1;;) {
        struct step step;
        TRY(run_step(experiment, experiment->step_ms / 2, &step));
        TRY(run_step(experiment, experiment->step_ms, &step));
        if (!experiment->json && traffic->readers == 1) {
            print_heading(experiment, setup, &step.after);
        }
        experiment->json ? print_json(experiment, setup, &step) : print_row(experiment, &step);
        TRY(report_flush());
        if (traffic->readers == experiment->most_callers) {
            return STATUS_OK;
        }
        traffic->readers = word_min(traffic->readers * STEP_FACTOR, experiment->most_callers);
    }
}

static pith_status run_setups(struct experiment *experiment, const char *text, const char *only)
{
    bool wanted[COUNT_OF(setups)];
    TRY(options_choose_only(only, setups, COUNT_OF(setups), wanted));
    TRY(corpus_read(&experiment->corpus, text, (uint32_t)experiment->plan.shards));
    for (size_t setup = 0; setup < COUNT_OF(setups); setup++) {
        for (size_t i = 0; i < FLEET_SERVERS; i++) {
            bool is_small = setup == 0 && i == SMALL_SERVER;
            experiment->plan.memory_mib[i] =
                is_small ? experiment->small_mib : experiment->memory_mib;
        }
        if (wanted[setup]) {
            pith_status status = run_steps(experiment, setups[setup]);
            TRY(status_first(status, fleet_stop(&experiment->fleet)));
        }
    }
    return STATUS_OK;
}

int bench_replicas_main(int argc, char **argv)
{
    struct experiment run = {
        .plan = {".", .cores = 1, .shards = 2, .replicas = FLEET_SERVERS},
        .traffic = {&run.corpus, .client_count = FLEET_SERVERS, .batch = 1, .search_percent = 50},
        .small_mib = 8,
        .memory_mib = 512,
        .most_callers = 64,
        .step_ms = 4000,
    };
    const char *only = NULL;
    const struct bench_option options[] = {
        {"--only", .text = &only},
        {"--small", .number = &run.small_mib, PITH_MIN_MEMORY_BYTES >> 20, UINT32_MAX},
        {"--memory", .number = &run.memory_mib, PITH_MIN_MEMORY_BYTES >> 20, UINT32_MAX},
        {"--callers", .number = &run.most_callers, 1, TRAFFIC_MOST_CALLERS},
        {"--step", .number = &run.step_ms, 1, 3600000},
        {"--batch", .number = &run.traffic.batch, 1, TRAFFIC_MOST_BATCH},
        {"--searches", .number = &run.traffic.search_percent, 0, 100},
        {"--shards", .number = &run.plan.shards, 1, CORPUS_MOST_SHARDS},
        {"--cores", .number = &run.plan.cores, 1, 1024},
        {"--scratch", .text = &run.plan.scratch_parent},
        {"--json", .flag = &run.json},
    };
    struct command_line line = {help, options, COUNT_OF(options), 1, .most_words = 1};
    pith_status status = options_parse(&line, argc, argv);
    if (status == STATUS_OK && !line.helped) {
        status = run_setups(&run, line.words[0], only);
    }
    corpus_free(&run.corpus);
    return options_finish("pith-bench replicas", status);
}
