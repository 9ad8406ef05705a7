#include "bench/merge/merge.h"

#include <inttypes.h>

#include "bench/insert/workload.h"
#include "bench/options.h"
#include "bench/report.h"
#include "bench/tao/requests.h"
#include "runtime/clock.h"
#include "runtime/pool.h"

static const char help[] =
    "Usage: pith-bench merge DB [OPTIONS]\n"
    "\n"
    "Times TAO's reads, one at a time, before, during and after a merge. DB is a directory\n"
    "imported from `generate social`. Edges are added to a copy of it, and a compaction then\n"
    "merges them with all of its segments.\n"
    "\n"
    "  --edges N        how many to add (1000000)\n"
    "  --operations N   reads at rest; during the merge they repeat until it ends (100000)\n"
    "  --rate N         reads a second, or 0 for no pause between them (20000)\n"
    "  --seed N         (1)\n"
    "  --cores N        actor threads (one for each core)\n"
    "  --memory MIB     the budget (as for pith serve)\n"
    "  --grpc           read through a server on the loopback address\n"
    "  --scratch DIR    where to put the copy (the current folder)\n"
    "  --json\n"
    "\n"
    "A read that is held up past its turn by earlier ones counts the wait in its latency. The\n"
    "run fails unless the answers before and during the merge are those after it.\n"
    "\n"
    "Example: pith-bench merge social.db --rate 0\n";

enum {
    MOST_READS_DURING = 50000000
};

struct experiment {
    struct tao_workload workload;
    uint64_t edges;
    uint64_t reads_per_s;
    uint64_t cores;
    uint64_t memory_mib;
    bool remote;
    bool json;
    const char *scratch_parent;
    struct target target;
    struct tao_route route;
};

struct compaction {
    pith_db *db;
    pith_status status;
    uint64_t elapsed_ns;
    atomic_bool is_done;
};

static pith_status add_edges(struct experiment *experiment)
{
    struct tao_route route = {&experiment->target, access_mode_of(false, true)};
    struct tao_system system = tao_route_system(&route);
    struct tao_totals totals;
    TRY(system.count(system.context, &totals));
    /* Not the seed itself, which may repeat the draws that made the data. */
    struct random random = {tao_digest(experiment->workload.seed, 1)};
    struct social_links links;
    pith_status status = social_links_start(&links, &random, totals.nodes);
    if (status == STATUS_OK) {
        status = insert_edges(system, &links, experiment->edges, INSERT_USUAL_BATCH);
    }
    social_links_free(&links);
    return status;
}

static void *compact(void *argument)
{
    struct compaction *compaction = argument;
    uint64_t start_ns = clock_now_ns();
    const pith_request request = {.op = PITH_COMPACT};
    pith_query *query;
    compaction->status = pith_query_start(compaction->db, &request, &query);
    if (compaction->status == STATUS_OK) {
        const pith_rows *stats;
        compaction->status = pith_query_next(query, &stats);
        pith_query_close(query);
    }
    compaction->elapsed_ns = clock_now_ns() - start_ns;
    compaction->is_done = true;
    return NULL;
}

static struct trial paced(const struct experiment *experiment, const char *mode)
{
    uint64_t rate = experiment->reads_per_s;
    return (struct trial){mode, .batch = 1, .threads = 1,
                          .interval_ns = rate != 0 ? 1000000000U / rate : 0};
}

static pith_status time_reads(struct experiment *experiment, struct trial shape,
                              struct measurement *measurement)
{
    return tao_workload_measure(&experiment->workload, tao_route_system(&experiment->route), shape,
                                measurement);
}

static pith_status time_rest(struct experiment *experiment, const char *mode,
                             struct measurement *measurement)
{
    TRY(measure_await_quiet());
    return time_reads(experiment, paced(experiment, mode), measurement);
}

static pith_status time_merge(struct experiment *experiment, struct measurement *measurement,
                              uint64_t *merge_ns)
{
    struct compaction compaction = {.db = experiment->target.db};
    struct trial shape = paced(experiment, "during");
    shape.operations = MOST_READS_DURING;
    shape.cold = true;
    shape.stop = &compaction.is_done;

    pthread_t thread;
    TRY(thread_start(&thread, "compaction", compact, &compaction));
    pith_status status = time_reads(experiment, shape, measurement);
    pthread_join(thread, NULL);
    *merge_ns = compaction.elapsed_ns;
    return status_first(status, compaction.status);
}

/* Makes the reads of `earlier` again. */
static pith_status check_answers(struct experiment *experiment, const struct measurement *earlier)
{
    struct trial shape = {"after", earlier->operations, .batch = 1, .threads = 1, .cold = true};
    struct measurement again;
    TRY(time_reads(experiment, shape, &again));
    return report_compare_answers(earlier, &again);
}

static pith_status print_summary(bool json, uint64_t merge_ns, double slowdown)
{
    uint64_t peak_bytes;
    TRY(measure_peak_bytes(&peak_bytes));
    if (json) {
        printf("{\"workload\":\"merge\",\"merge_ns\":%" PRIu64
               ",\"p99_to_rest\":%.3f,\"peak_resident_bytes\":%" PRIu64 "}\n",
               merge_ns, slowdown, peak_bytes);
    } else {
        printf(
            "\nThe merge took %.2f s. During it, the 99th percentile was %.2f times the lower of\n"
            "those at rest. The peak resident memory was %" PRIu64 " bytes.\n",
            (double)merge_ns / 1e9, slowdown, peak_bytes);
    }
    return STATUS_OK;
}

static pith_status time_phases(struct experiment *experiment)
{
    struct report report = {"merge", .json = experiment->json};
    struct measurement before;
    TRY(time_rest(experiment, "before", &before));
    TRY(report_add(&report, &before));

    struct measurement during;
    uint64_t merge_ns;
    TRY(time_merge(experiment, &during, &merge_ns));
    TRY(report_print(&report, &during));

    struct measurement after;
    TRY(time_rest(experiment, "after", &after));
    TRY(report_add(&report, &after));
    TRY(check_answers(experiment, &during));

    uint64_t rest_ns = before.p99_ns < after.p99_ns ? before.p99_ns : after.p99_ns;
    return print_summary(experiment->json, merge_ns, (double)during.p99_ns / (double)rest_ns);
}

static pith_status run_experiment(struct experiment *experiment, const char *directory)
{
    struct target *target = &experiment->target;
    TRY(target_open_copy(target, directory, experiment->scratch_parent, (uint32_t)experiment->cores,
                         experiment->memory_mib << 20));
    experiment->route = (struct tao_route){target, access_mode_of(false, false)};
    TRY(tao_workload_choose(&experiment->workload));
    TRY(tao_workload_draw(&experiment->workload, tao_route_system(&experiment->route)));
    TRY(add_edges(experiment));

    experiment->route.mode = access_mode_of(experiment->remote, false);
    TRY(experiment->remote ? target_connect(target) : STATUS_OK);
    return time_phases(experiment);
}

static pith_status merge(int argc, char **argv)
{
    struct experiment experiment = {
        .workload = {.seed = 1, .count = 100000, .mix = "reads"},
        .edges = 1000000,
        .reads_per_s = 20000,
        .scratch_parent = ".",
    };
    const struct bench_option options[] = {
        {"--edges", .number = &experiment.edges, 1, INSERT_MOST_EDGES},
        {"--operations", .number = &experiment.workload.count, 1, TAO_MOST_OPERATIONS},
        {"--rate", .number = &experiment.reads_per_s, 0, 1000000},
        {"--seed", .number = &experiment.workload.seed, 0, UINT64_MAX},
        {"--cores", .number = &experiment.cores, 1, 256},
        {"--memory", .number = &experiment.memory_mib, PITH_MIN_MEMORY_BYTES >> 20, 1 << 20},
        {"--grpc", .flag = &experiment.remote},
        {"--scratch", .text = &experiment.scratch_parent},
        {"--json", .flag = &experiment.json},
    };
    struct command_line line = {help, options, COUNT_OF(options), 1, .most_words = 1};
    TRY(options_parse(&line, argc, argv));
    if (line.helped) {
        return STATUS_OK;
    }
    pith_status status = run_experiment(&experiment, line.words[0]);
    memory_free(experiment.workload.operations);
    return status_first(status, target_close(&experiment.target));
}

int merge_main(int argc, char **argv)
{
    return options_finish("pith-bench merge", merge(argc, argv));
}
