/* pith-bench-postgres: the workloads of `pith-bench tao` on a PostgreSQL server. */
#include "bench/options.h"
#include "bench/peers/postgres_session.h"
#include "bench/report.h"
#include "bench/tao/workload.h"
#include "runtime/memory.h"

static const char help[] =
    "Usage: pith-bench-postgres CONNECTION [--mix NAME] [--operations N] [--only NAME] [--seed N]\n"
    "                                      [--batch N] [--threads N] [--event-loop] [--warm-up N] "
    "[--json]\n"
    "\n"
    "Times PostgreSQL on a workload of `pith-bench tao`, which describes the options. A batch is\n"
    "a pipeline, and 1 is a round trip for each operation. CONNECTION is a libpq string for a\n"
    "database that postgres_social.sql made; a mix that writes changes it. bench/compare starts\n"
    "such a server and runs this program.\n"
    "\n"
    "--warm-up first makes so many other reads on the same connections, since each connection's\n"
    "process has to map the shared buffers for itself.\n"
    "\n"
    "Example: pith-bench-postgres 'host=127.0.0.1 port=5544 dbname=social' --batch 1\n";

static pith_status warm_up(struct tao_workload reads, struct tao_system system, uint64_t threads)
{
    struct trial shape = {"warm-up", .batch = TAO_USUAL_BATCH, .threads = threads, .cold = true};
    TRY(tao_workload_choose(&reads));
    pith_status status = tao_workload_draw(&reads, system);
    if (status == STATUS_OK) {
        status = tao_workload_measure(&reads, system, shape, &(struct measurement){0});
    }
    memory_free(reads.operations);
    return status;
}

static pith_status time_mix(struct tao_workload *workload, struct tao_system system,
                            struct trial shape, bool json)
{
    TRY(tao_workload_draw(workload, system));
    shape.mode = shape.batch > 1 ? "postgres-batch" : "postgres";
    struct measurement measurement;
    TRY(tao_workload_measure(workload, system, shape, &measurement));
    return report_print(&(struct report){.workload = workload->mix, json, workload->writes},
                        &measurement);
}

static pith_status bench(int argc, char **argv)
{
    struct tao_workload workload = {.seed = 1, .count = TAO_USUAL_OPERATIONS, .mix = "reads"};
    struct trial shape = {.batch = TAO_USUAL_BATCH, .threads = 8};
    struct tao_workload warming = {.mix = "reads"};
    bool json = false;
    bool has_event_loop = false;
    const struct bench_option options[] = {
        {"--mix", .text = &workload.mix},
        {"--operations", .number = &workload.count, 1, TAO_MOST_OPERATIONS},
        {"--only", .text = &workload.only},
        {"--seed", .number = &workload.seed, 0, UINT64_MAX},
        {"--batch", .number = &shape.batch, 1, PITH_MAX_BATCH_REQUESTS},
        {"--threads", .number = &shape.threads, 1, POSTGRES_MOST_CALLERS},
        {"--event-loop", .flag = &has_event_loop},
        {"--warm-up", .number = &warming.count, 0, TAO_MOST_OPERATIONS},
        {"--json", .flag = &json},
    };
    struct command_line line = {help, options, COUNT_OF(options), 1, .most_words = 1};
    TRY(options_parse(&line, argc, argv));
    if (line.helped) {
        return STATUS_OK;
    }
    TRY(tao_workload_choose(&workload));
    struct postgres_session session = {0};
    pith_status status = postgres_session_open(&session, line.words[0], shape.threads);
    if (status == STATUS_OK && warming.count > 0) {
        warming.seed = tao_digest(workload.seed, 1);
        status = warm_up(warming, postgres_session_system(&session), shape.threads);
    }
    if (has_event_loop) {
        shape.events = postgres_session_events(&session);
    }
    if (status == STATUS_OK) {
        status = time_mix(&workload, postgres_session_system(&session), shape, json);
    }
    postgres_session_close(&session);
    memory_free(workload.operations);
    return status;
}

int main(int argc, char **argv)
{
    return options_finish("pith-bench-postgres", bench(argc, argv));
}
