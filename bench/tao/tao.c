#include "bench/tao/tao.h"

#include "bench/crowd_calls.h"
#include "bench/modes.h"
#include "bench/options.h"
#include "bench/peer.h"
#include "bench/tao/requests.h"
#include "bench/tao/settle.h"
#include "runtime/memory.h"

static const char help[] =
    "Usage: pith-bench tao DB [OPTIONS]\n"
    "\n"
    "Times a social network's operations on a database imported from `generate social`.\n"
    "DB is a directory or a grpc:// address. The mixes, in per cent:\n"
    "\n"
    "                      tao  linkbench\n"
    "  assoc_range        40.8       50.6  the newest ten edges of one type\n"
    "  obj_get            28.8       12.9  all properties\n"
    "  assoc_get          15.7       0.52  the edges of one type to one node; half are neighbours\n"
    "  assoc_count        11.7        4.9  the number of edges of one type\n"
    "  assoc_time_range    2.8       0.15  the newest ten of one type within ten days\n"
    "  assoc_add           0.1        9.0  a new edge\n"
    "  obj_update         0.04        7.4  two of a node's five properties\n"
    "  obj_add            0.03        2.6  a new node\n"
    "  assoc_del          0.02        3.0  the edges of one type to a neighbour\n"
    "  obj_del           0.005        1.0  a node and its edges\n"
    "  assoc_update      0.005        8.0  a new edge in place of those to a neighbour\n"
    "\n"
    "  --mix NAME       reads (those of tao), tao or linkbench, whose ids are skewed (reads)\n"
    "  --modes A,B      of single and batch (in-process, one caller), grpc and grpc-batch (all)\n"
    "  --operations N   (200000)\n"
    "  --only NAME      one operation in place of the mix\n"
    "  --seed N         (1)\n"
    "  --batch N        operations in a batched call (256)\n"
    "  --threads N      callers over gRPC (8)\n"
    "  --event-loop     unary callers share one thread, and are still that many\n"
    "  --cores N        actor threads for a directory (one for each core)\n"
    "  --memory MIB     the budget for a directory (the default one)\n"
    "  --settle         first repeat the reads until the sampling manager changes nothing more\n"
    "  --echo ADDRESS   also send the reads, as unary calls, to a `pith-bench echo` there\n"
    "  --csv DIR        the data set's files: also time SQLite on them\n"
    "  --peer-dir DIR   keep SQLite's database there, and reuse it\n"
    "  --scratch DIR    where to copy the databases for a mix that writes (the current folder)\n"
    "  --json\n"
    "\n"
    "Latencies are of whole calls. CPU time is this process's, so it includes the server that\n"
    "is started for a directory. The run fails unless every mode gives the same answers.\n"
    "\n"
    "Writes are durable. Each run that writes has a new copy of the directory, and must leave\n"
    "the same data. Several callers write in no fixed order, so such a run is not compared, and\n"
    "follows one with a single caller. An address cannot be copied: its database is changed,\n"
    "by one run of the one mode that is given.\n"
    "\n"
    "Example: pith-bench tao social.db --mix linkbench --csv data/social\n";

struct settings {
    struct modes modes;
    struct tao_workload workload;
    bool settles;
    bool has_event_loop;
    const char *echo_address;
    const char *csv_folder;
    const char *peer_folder;
};

static pith_status measure_mode(const void *context, const struct target *target,
                                const struct access_mode *mode, struct trial shape,
                                struct measurement *measurement)
{
    const struct settings *settings = context;
    if (settings->has_event_loop && mode->remote && !mode->batched) {
        shape.events = crowd_call_events();
    }
    struct tao_route route = {target, mode};
    return tao_workload_measure(&settings->workload, tao_route_system(&route), shape, measurement);
}

/* Its answers are empty, so they are not compared. */
static pith_status run_echo(const struct settings *settings, struct report *report)
{
    struct target echo = {0};
    struct trial shape = {"echo", .batch = 1, .threads = settings->modes.threads};
    struct measurement measurement;
    TRY(client_open(settings->echo_address, &echo.client));
    pith_status status =
        measure_mode(settings, &echo, access_mode_of(true, false), shape, &measurement);
    TRY(status_first(status, target_close(&echo)));
    return report_print(report, &measurement);
}

static pith_status run_modes(struct settings *settings, struct target *target,
                             struct report *report)
{
    struct tao_route route = {target, access_mode_of(target->db == NULL, false)};
    TRY(tao_workload_draw(&settings->workload, tao_route_system(&route)));
    TRY(settings->settles ? tao_settle(&settings->workload, target) : STATUS_OK);
    TRY(modes_run(&settings->modes, target, (struct timed_workload){measure_mode, settings},
                  report));
    return settings->echo_address != NULL ? run_echo(settings, report) : STATUS_OK;
}

static pith_status run_peer(const struct settings *settings, struct peer *peer,
                            struct report *report)
{
    peer_add(peer, NULL, "--json");
    peer_add(peer, "--mix", settings->workload.mix);
    peer_add(peer, "--only", settings->workload.only);
    peer_add_number(peer, "--seed", settings->workload.seed);
    peer_add_number(peer, "--operations", settings->workload.count);
    peer_add_number(peer, "--batch", settings->modes.batch);
    peer_add(peer, "--peer-dir", settings->peer_folder);
    peer_add(peer, "--scratch", settings->modes.scratch_parent);
    peer_add(peer, "--", "tao");
    peer_add(peer, NULL, settings->csv_folder);
    return peer_run(peer, report_read, report);
}

static pith_status run_all(struct settings *settings, struct report *report)
{
    struct peer sqlite;
    TRY(tao_workload_choose(&settings->workload));
    if ((settings->echo_address != NULL || settings->settles) && settings->workload.writes) {
        return status_new(STATUS_INVALID_ARGUMENT, "--echo and --settle are only for reads");
    }
    TRY(modes_choose(&settings->modes, settings->workload.writes));
    TRY(settings->csv_folder != NULL ? peer_find("sqlite", "libsqlite3-dev", &sqlite) : STATUS_OK);
    report->workload = settings->workload.mix;
    report->writes = settings->workload.writes;

    struct target target;
    pith_status status =
        target_open_within(&target, settings->modes.database, PITH_OPEN_READ,
                           (uint32_t)settings->modes.cores, settings->modes.memory_mib << 20);
    if (status == STATUS_OK) {
        status = run_modes(settings, &target, report);
    }
    status = status_first(status, target_close(&target));
    memory_free(settings->workload.operations);
    return status == STATUS_OK && settings->csv_folder != NULL ? run_peer(settings, &sqlite, report)
                                                               : status;
}

static pith_status tao(int argc, char **argv)
{
    struct settings settings = {
        .workload = {.seed = 1, .count = TAO_USUAL_OPERATIONS, .mix = "reads"},
        .modes = {.batch = TAO_USUAL_BATCH, .threads = 8, .scratch_parent = "."},
    };
    struct report report = {0};
    const struct bench_option options[] = {
        {"--mix", .text = &settings.workload.mix},
        {"--modes", .text = &settings.modes.names},
        {"--operations", .number = &settings.workload.count, 1, TAO_MOST_OPERATIONS},
        {"--only", .text = &settings.workload.only},
        {"--seed", .number = &settings.workload.seed, 0, UINT64_MAX},
        {"--batch", .number = &settings.modes.batch, 1, PITH_MAX_BATCH_REQUESTS},
        {"--threads", .number = &settings.modes.threads, 1, 256},
        {"--event-loop", .flag = &settings.has_event_loop},
        {"--cores", .number = &settings.modes.cores, 1, 256},
        {"--memory", .number = &settings.modes.memory_mib, PITH_MIN_MEMORY_BYTES >> 20, 1 << 20},
        {"--settle", .flag = &settings.settles},
        {"--echo", .text = &settings.echo_address},
        {"--csv", .text = &settings.csv_folder},
        {"--peer-dir", .text = &settings.peer_folder},
        {"--scratch", .text = &settings.modes.scratch_parent},
        {"--json", .flag = &report.json},
    };
    struct command_line line = {help, options, COUNT_OF(options), 1, .most_words = 1};
    TRY(options_parse(&line, argc, argv));
    if (line.helped) {
        return STATUS_OK;
    }
    settings.modes.database = line.words[0];
    return run_all(&settings, &report);
}

int tao_main(int argc, char **argv)
{
    return options_finish("pith-bench tao", tao(argc, argv));
}
