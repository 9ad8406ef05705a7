#include "bench/cold/cold.h"

#include <inttypes.h>

#include "bench/load/shards.h"
#include "bench/options.h"
#include "bench/report.h"
#include "bench/tao/requests.h"
#include "runtime/memory.h"

static const char help[] =
    "Usage: pith-bench cold DB [OPTIONS]\n"
    "\n"
    "Gets random nodes, with all their properties, from a database that is larger than its memory\n"
    "budget. DB is a directory imported from `generate social`. It is opened for writing, and the\n"
    "block layers that it lacks are added to it first.\n"
    "\n"
    "  --memory MIB     the budget (48)\n"
    "  --opens N        how often to open it and count the reads of its first 100 gets (50)\n"
    "  --operations N   gets one at a time, and the same in batches. Each run has its own open,\n"
    "                   and first fills the budget with as many other gets (20000)\n"
    "  --batch N        (256)\n"
    "  --seed N         (1)\n"
    "  --json\n"
    "\n"
    "Example: pith-bench cold social.db --memory 48\n";

enum {
    EARLY_GETS = 100
};

struct experiment {
    const char *directory;
    uint64_t memory_mib;
    uint64_t opens;
    uint64_t batch;
    struct tao_workload timed;
    struct tao_workload warming;
    struct report report;
    struct target target;
};

/* Reads from disk, and the time, for some gets. */
struct cost {
    uint64_t gets;
    uint64_t reads;
    uint64_t elapsed_ns;
};

static pith_status reopen(struct experiment *experiment)
{
    TRY(target_close(&experiment->target));
    pith_open_options options = {PITH_OPEN_WRITE, .preload = true,
                                 .memory_bytes = experiment->memory_mib << 20};
    TRY(pith_db_open(experiment->directory, &options, &experiment->target.db));
    return shards_await(experiment->target.db);
}

static pith_status run_gets(struct experiment *experiment, const struct tao_workload *workload,
                            bool batched, struct measurement *measurement, struct cost *cost)
{
    struct tao_route route = {&experiment->target, access_mode_of(false, batched)};
    struct trial shape = {route.mode->name, .batch = batched ? experiment->batch : 1, .threads = 1,
                          .cold = true};
    struct shard_totals before;
    struct shard_totals after;
    TRY(shards_look(experiment->target.db, &before, NULL));
    TRY(tao_workload_measure(workload, tao_route_system(&route), shape, measurement));
    TRY(shards_look(experiment->target.db, &after, NULL));
    cost->gets += measurement->operations;
    cost->reads += after.page_reads - before.page_reads;
    cost->elapsed_ns += measurement->elapsed_ns;
    return STATUS_OK;
}

static pith_status run_early_gets(struct experiment *experiment, struct cost *first,
                                  struct cost *early)
{
    for (uint64_t i = 0; i < experiment->opens * EARLY_GETS; i++) {
        struct tao_workload one = experiment->timed;
        one.operations += i % one.count;
        one.count = 1;
        bool is_first = i % EARLY_GETS == 0;
        TRY(is_first ? reopen(experiment) : STATUS_OK);
        TRY(run_gets(experiment, &one, false, &(struct measurement){0}, is_first ? first : early));
    }
    early->gets += first->gets;
    early->reads += first->reads;
    return STATUS_OK;
}

static pith_status time_steady_gets(struct experiment *experiment, bool batched, struct cost *cost)
{
    struct measurement measurement;
    TRY(reopen(experiment));
    TRY(run_gets(experiment, &experiment->warming, true, &measurement, &(struct cost){0}));
    TRY(run_gets(experiment, &experiment->timed, batched, &measurement, cost));
    return report_add(&experiment->report, &measurement);
}

static double reads_for_a_get(struct cost cost)
{
    return (double)cost.reads / (double)cost.gets;
}

static pith_status draw_gets(struct experiment *experiment, struct tao_workload *workload)
{
    struct tao_route route = {&experiment->target, access_mode_of(false, true)};
    TRY(tao_workload_choose(workload));
    return tao_workload_draw(workload, tao_route_system(&route));
}

static pith_status run_experiment(struct experiment *experiment)
{
    TRY(reopen(experiment));
    experiment->warming = experiment->timed;
    experiment->warming.seed = tao_digest(experiment->timed.seed, 1);
    TRY(draw_gets(experiment, &experiment->timed));
    TRY(draw_gets(experiment, &experiment->warming));

    struct cost first = {0};
    struct cost early = {0};
    struct cost single = {0};
    struct cost batched = {0};
    TRY(run_early_gets(experiment, &first, &early));
    TRY(time_steady_gets(experiment, false, &single));
    TRY(time_steady_gets(experiment, true, &batched));
    uint64_t peak_bytes;
    TRY(measure_peak_bytes(&peak_bytes));
    printf(
        experiment->report.json
            ? "{\"workload\":\"cold\",\"first_reads\":%.2f,\"early_reads\":%.2f,"
              "\"single_reads\":%.2f,\"batch_reads\":%.2f,\"batch_to_single\":%.3f,"
              "\"peak_resident_bytes\":%" PRIu64 "}\n"
            : "\nReads for a get: %.2f for the first after an open, and %.2f over the first 100;\n"
              "later %.2f one at a time, and %.2f in batches. Batches were %.2f times as fast.\n"
              "The peak resident memory was %" PRIu64 " bytes.\n",
        reads_for_a_get(first), reads_for_a_get(early), reads_for_a_get(single),
        reads_for_a_get(batched), (double)single.elapsed_ns / (double)batched.elapsed_ns,
        peak_bytes);
    return STATUS_OK;
}

static pith_status cold(int argc, char **argv)
{
    struct experiment experiment = {
        .memory_mib = 48,
        .opens = 50,
        .batch = TAO_USUAL_BATCH,
        .timed = {.seed = 1, .count = 20000, .mix = "reads", .only = "obj_get"},
        .report.workload = "cold",
    };
    const struct bench_option options[] = {
        {"--memory", .number = &experiment.memory_mib, PITH_MIN_MEMORY_BYTES >> 20, 1 << 20},
        {"--opens", .number = &experiment.opens, 1, 1000000},
        {"--operations", .number = &experiment.timed.count, 1, TAO_MOST_OPERATIONS},
        {"--batch", .number = &experiment.batch, 1, PITH_MAX_BATCH_REQUESTS},
        {"--seed", .number = &experiment.timed.seed, 0, UINT64_MAX},
        {"--json", .flag = &experiment.report.json},
    };
    struct command_line line = {help, options, COUNT_OF(options), 1, .most_words = 1};
    TRY(options_parse(&line, argc, argv));
    if (line.helped) {
        return STATUS_OK;
    }
    experiment.directory = line.words[0];
    pith_status status = run_experiment(&experiment);
    memory_free(experiment.timed.operations);
    memory_free(experiment.warming.operations);
    return status_first(status, target_close(&experiment.target));
}

int cold_main(int argc, char **argv)
{
    return options_finish("pith-bench cold", cold(argc, argv));
}
