#include "bench/tao/tao.h"

#include <inttypes.h>
#include <stdio.h>

#include "bench/options.h"
#include "bench/peer.h"
#include "bench/tao/requests.h"
#include "runtime/memory.h"

static const char help[] =
    "Usage: pith-bench tao DB [OPTIONS]\n"
    "\n"
    "Times the reads of Facebook's TAO on a database imported from `generate social`.\n"
    "DB is a directory or a grpc:// address. Nodes are chosen uniformly.\n"
    "\n"
    "  assoc_range       40.8%  the newest ten edges of one type\n"
    "  obj_get           28.8%  all properties\n"
    "  assoc_get         15.7%  the edges of one type to one node; half ask for a neighbour\n"
    "  assoc_count       11.7%  the number of edges of one type\n"
    "  assoc_time_range   2.8%  the newest ten of one type within ten days\n"
    "\n"
    "  --modes A,B      of single and batch (in-process, one caller), grpc and grpc-batch (all)\n"
    "  --operations N   (200000)\n"
    "  --only NAME      one operation in place of the mix\n"
    "  --seed N         (1)\n"
    "  --batch N        operations in a batched call (256)\n"
    "  --threads N      callers over gRPC (8)\n"
    "  --cores N        actor threads for a directory (one for each core)\n"
    "  --csv DIR        the data set's files: also time SQLite on them\n"
    "  --peer-dir DIR   keep SQLite's database there, and reuse it\n"
    "  --json\n"
    "\n"
    "Latencies are of whole calls. CPU time is this process's, so it includes the server that\n"
    "is started for a directory. The run fails unless every mode gives the same answers.\n"
    "\n"
    "Example: pith-bench tao social.db --csv data/social\n";

struct settings {
    struct tao_workload workload;
    const char *modes;
    uint64_t batch;
    uint64_t threads;
    uint64_t cores;
    const char *csv_folder;
    const char *peer_folder;
    bool wanted[ACCESS_MODES];
};

static pith_status want_mode(struct settings *settings, const char *name, size_t size, bool remote)
{
    for (size_t i = 0; i < ACCESS_MODES; i++) {
        const struct access_mode *mode = &access_modes[i];
        if (strlen(mode->name) == size && memcmp(mode->name, name, size) == 0) {
            settings->wanted[i] = true;
            return mode->remote || !remote
                       ? STATUS_OK
                       : status_new(STATUS_INVALID_ARGUMENT,
                                    "the mode %s needs a directory, not an address", mode->name);
        }
    }
    return status_new(STATUS_INVALID_ARGUMENT, "unknown mode \"%.*s\"; try --help", (int)size,
                      name);
}

static pith_status choose_modes(struct settings *settings, bool remote)
{
    if (settings->modes == NULL) {
        for (size_t i = 0; i < ACCESS_MODES; i++) {
            settings->wanted[i] = access_modes[i].remote || !remote;
        }
        return STATUS_OK;
    }
    const char *name = settings->modes;
    do {
        size_t size = strcspn(name, ",");
        TRY(want_mode(settings, name, size, remote));
        name += size;
    } while (*name++ == ',');
    return STATUS_OK;
}

static void read_node_count(void *nodes, size_t index, const pith_rows *rows)
{
    (void)index;
    if (rows->kind == PITH_ROWS_STATS && rows->count > 0) {
        *(uint64_t *)nodes = rows->stats->nodes;
    }
}

static pith_status run_modes(struct settings *settings, struct target *target,
                             struct report *report)
{
    const struct access_mode plain = {"", .remote = target->db == NULL};
    struct tao_route route = {target, &plain};
    struct tao_system system = {tao_requests_run, &route};
    uint64_t nodes = 0;
    TRY(target_run(target, &plain, &(pith_request){.op = PITH_STATS}, 1,
                   (struct row_visitor){read_node_count, &nodes}));
    TRY(tao_workload_draw(&settings->workload, nodes, system));

    for (size_t i = 0; i < ACCESS_MODES; i++) {
        if (!settings->wanted[i]) {
            continue;
        }
        route.mode = &access_modes[i];
        TRY(route.mode->remote ? target_connect(target) : STATUS_OK);
        struct trial shape = {
            .mode = route.mode->name,
            .batch = route.mode->batched ? settings->batch : 1,
            .threads = route.mode->remote ? settings->threads : 1,
        };
        struct measurement measurement;
        TRY(tao_workload_measure(&settings->workload, system, shape, &measurement));
        TRY(report_add(report, &measurement));
    }
    return STATUS_OK;
}

static pith_status run_peer(const struct settings *settings, const struct peer *peer,
                            struct report *report)
{
    char seed[32];
    char count[40];
    (void)snprintf(seed, sizeof(seed), "--seed=%" PRIu64, settings->workload.seed);
    (void)snprintf(count, sizeof(count), "--operations=%" PRIu64, settings->workload.count);
    const char *arguments[12] = {peer->path, "--json", seed,
                                 count,      "--only", settings->workload.only};
    size_t used = 6;
    if (settings->peer_folder != NULL) {
        arguments[used++] = "--peer-dir";
        arguments[used++] = settings->peer_folder;
    }
    arguments[used++] = "--";
    arguments[used++] = "tao";
    arguments[used] = settings->csv_folder;
    return peer_run(arguments, report);
}

static pith_status run_all(struct settings *settings, const char *name, struct report *report)
{
    struct peer sqlite;
    TRY(choose_modes(settings, client_is_address(name)));
    TRY(settings->csv_folder != NULL ? peer_find("sqlite", "libsqlite3-dev", &sqlite) : STATUS_OK);

    struct target target;
    pith_status status = target_open(&target, name, (uint32_t)settings->cores);
    if (status == STATUS_OK) {
        status = run_modes(settings, &target, report);
    }
    target_close(&target);
    memory_free(settings->workload.operations);
    return status == STATUS_OK && settings->csv_folder != NULL ? run_peer(settings, &sqlite, report)
                                                               : status;
}

static pith_status tao(int argc, char **argv)
{
    struct settings settings = {
        .workload = {.seed = 1, .count = TAO_USUAL_OPERATIONS, .only = "mix"},
        .batch = 256,
        .threads = 8,
    };
    struct report report = {.workload = "tao"};
    const struct bench_option options[] = {
        {"--modes", .text = &settings.modes},
        {"--operations", .number = &settings.workload.count, 1, TAO_MOST_OPERATIONS},
        {"--only", .text = &settings.workload.only},
        {"--seed", .number = &settings.workload.seed, 0, UINT64_MAX},
        {"--batch", .number = &settings.batch, 1, PITH_MAX_BATCH_REQUESTS},
        {"--threads", .number = &settings.threads, 1, 256},
        {"--cores", .number = &settings.cores, 1, 256},
        {"--csv", .text = &settings.csv_folder},
        {"--peer-dir", .text = &settings.peer_folder},
        {"--json", .flag = &report.json},
    };
    struct command_line line = {help, options, COUNT_OF(options), 1, .most_words = 1};
    TRY(options_parse(&line, argc, argv));
    return line.helped ? STATUS_OK : run_all(&settings, line.words[0], &report);
}

int tao_main(int argc, char **argv)
{
    return options_finish("pith-bench tao", tao(argc, argv));
}
