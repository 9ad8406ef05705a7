/* The bytes and the time that it takes to give a new server its replicas, under load. */
#include <inttypes.h>

#include "bench/cluster/commands.h"
#include "bench/cluster/traffic.h"
#include "bench/options.h"
#include "bench/report.h"
#include "runtime/clock.h"
#include "store/bits/word.h"

static const char help[] =
    "Usage: pith-bench repair TEXT [OPTIONS]\n"
    "\n"
    "Starts etcd and three servers that each hold all of TEXT, cut into records. While reads and\n"
    "writes go on, a fourth server starts and is given replicas. Leases last 3 seconds, and the\n"
    "grace 1. Every read is checked, and no write may be lost.\n"
    "\n"
    "  --only NAMES     what else happens (all three):\n"
    "                     member: a server is killed; primary: the primary is;\n"
    "                     growth: none is, and the cluster is rebalanced\n"
    "  --rate MIB       each server's --repair-rate, a second (8)\n"
    "  --readers N      callers that get and search, through the servers that stay (4)\n"
    "  --writers N      callers that add edges, likewise (2)\n"
    "  --step MS        how long the load is measured before and after (3000)\n"
    "  --shards N       (4)\n"
    "  --cores N        for each server (1)\n"
    "  --scratch DIR    where to keep the servers' files (the current folder)\n"
    "  --json           print JSON Lines\n"
    "\n"
    "Example: pith-bench repair gcide.txt --only member --rate 64\n";

enum event_kind {
    EVENT_MEMBER,
    EVENT_PRIMARY,
    EVENT_GROWTH,
    EVENTS
};

enum phase {
    PHASE_BEFORE,
    PHASE_DURING,
    PHASE_AFTER,
    PHASES
};

enum {
    NEWCOMER = FLEET_SERVERS
};

static const char *const event_names[EVENTS] = {"member", "primary", "growth"};
static const char *const phase_names[PHASES] = {"before", "during", "after"};

struct outcome {
    /* Of all the shards on one server, before any write. */
    uint64_t segment_bytes;
    uint64_t layered_disk_bytes;
    uint64_t layered_memory_bytes;
    /* The times are from the event. */
    uint64_t started_ns;
    uint64_t first_byte_ns;
    uint64_t settled_ns;
    struct server_view newcomer;
    struct traffic_figures phases[PHASES];
};

struct experiment {
    struct fleet_plan plan;
    struct traffic_plan traffic;
    uint64_t step_ms;
    bool json;
    struct corpus corpus;

    enum event_kind event;
    struct fleet fleet;
    size_t victim; /* FLEET_MOST_SERVERS if there is none */
    struct outcome outcome;
};

/* ---- Reporting ---- */

static double copied_per_s(const struct server_view *newcomer)
{
    return (double)newcomer->repair_bytes * 1e3 / (double)word_max(newcomer->repair_millis, 1);
}

static void print_flow_json(const char *name, const struct flow *flow)
{
    printf("\"%s\":{\"answered\":%" PRIu64 ",\"failed\":%" PRIu64 ",\"per_s\":%.0f"
           ",\"p50_ns\":%" PRIu64 ",\"p99_ns\":%" PRIu64 ",\"max_ns\":%" PRIu64 "}",
           name, flow->answered, flow->failed, flow->per_s, flow->p50_ns, flow->p99_ns,
           flow->max_ns);
}

static void print_json(const struct experiment *experiment)
{
    const struct outcome *outcome = &experiment->outcome;
    const struct server_view *newcomer = &outcome->newcomer;
    printf("{\"workload\":\"repair\",\"event\":\"%s\",\"shards\":%" PRIu64
           ",\"input_bytes\":%" PRIu64 ",\"segment_bytes\":%" PRIu64
           ",\"layered_disk_bytes\":%" PRIu64 ",\"layered_memory_bytes\":%" PRIu64,
           event_names[experiment->event], experiment->plan.shards,
           corpus_bytes(&experiment->corpus), outcome->segment_bytes, outcome->layered_disk_bytes,
           outcome->layered_memory_bytes);
    printf(",\"shards_gained\":%" PRIu32 ",\"copies\":%" PRIu64 ",\"copied_bytes\":%" PRIu64
           ",\"copying_ms\":%" PRIu64 ",\"bytes_per_s\":%.0f,\"limit_bytes_per_s\":%" PRIu64
           ",\"first_byte_ns\":%" PRIu64 ",\"healthy_ns\":%" PRIu64,
           newcomer->replicas, newcomer->repairs, newcomer->repair_bytes, newcomer->repair_millis,
           copied_per_s(newcomer), experiment->plan.repair_mib_per_s << 20, outcome->first_byte_ns,
           outcome->settled_ns);
    for (size_t i = 0; i < PHASES; i++) {
        printf(",\"%s\":{", phase_names[i]);
        print_flow_json("reads", &outcome->phases[i].reads);
        printf(",");
        print_flow_json("writes", &outcome->phases[i].writes);
        printf("}");
    }
    printf("}\n");
}

/* The shards hold equal parts of the text, so some of them are taken to be that part of all. */
static void print_size(const struct experiment *experiment, const char *what, uint64_t bytes)
{
    const struct server_view *newcomer = &experiment->outcome.newcomer;
    double part = (double)bytes * newcomer->replicas / (double)experiment->plan.shards;
    printf("  %5.2f of their %7.1f MB %s\n", (double)newcomer->repair_bytes / part, part / 1e6,
           what);
}

static void print_flow(const struct flow *flow)
{
    printf(" %9.0f %7.2f %7.2f %7.0f %6" PRIu64, flow->per_s, (double)flow->p50_ns / 1e6,
           (double)flow->p99_ns / 1e6, (double)flow->max_ns / 1e6, flow->failed);
}

static void print_text(const struct experiment *experiment)
{
    const struct outcome *outcome = &experiment->outcome;
    const struct server_view *newcomer = &outcome->newcomer;
    printf("%s: %.1f MB were copied for %" PRIu32 " of %" PRIu64 " shards, which is\n",
           event_names[experiment->event], (double)newcomer->repair_bytes / 1e6, newcomer->replicas,
           experiment->plan.shards);
    print_size(experiment, "of segments", outcome->segment_bytes);
    print_size(experiment, "on disk with block layers", outcome->layered_disk_bytes);
    print_size(experiment, "in memory with every layer", outcome->layered_memory_bytes);
    print_size(experiment, "of input", corpus_bytes(&experiment->corpus));
    printf("The first byte came after %.1f s, and all was healthy after %.1f s.\n"
           "Copying took %.1f s, at %.1f MiB/s under a limit of %" PRIu64 ".\n",
           (double)outcome->first_byte_ns / 1e9, (double)outcome->settled_ns / 1e9,
           (double)newcomer->repair_millis / 1e3, copied_per_s(newcomer) / (1 << 20),
           experiment->plan.repair_mib_per_s);
    printf("%16s  p50 ms  p99 ms  max ms failed %9s  p50 ms  p99 ms  max ms failed\n", "reads/s",
           "writes/s");
    for (size_t i = 0; i < PHASES; i++) {
        printf("%-6s", phase_names[i]);
        print_flow(&outcome->phases[i].reads);
        print_flow(&outcome->phases[i].writes);
        printf("\n");
    }
    printf("\n");
}

/* ---- Running ---- */

/* A follower may hear of an import's commit after the client does. */
static bool shows_import(void *context, const struct fleet_view *view)
{
    struct outcome *outcome = context;
    outcome->segment_bytes = view->servers[0].disk_bytes;
    return outcome->segment_bytes > 0;
}

/* A paged shard has its block layers on disk. The rungs are left to the servers afterwards. */
static pith_status weigh_shards(struct fleet *fleet, struct outcome *outcome)
{
    struct fleet_view view;
    TRY(fleet_await(fleet, shows_import, outcome));
    TRY(fleet_set_rung(fleet, PITH_RUNG_PAGED));
    TRY(fleet_look(fleet, &view));
    outcome->layered_disk_bytes = view.servers[0].disk_bytes;
    TRY(fleet_set_rung(fleet, PITH_RUNG_BLOCKS));
    TRY(fleet_look(fleet, &view));
    outcome->layered_memory_bytes = view.servers[0].resident_bytes;
    return fleet_set_rung(fleet, PITH_RUNG_AUTO);
}

static pith_status choose_victim(struct experiment *experiment)
{
    struct fleet_view view;
    TRY(fleet_look(&experiment->fleet, &view));
    experiment->victim = experiment->event == EVENT_GROWTH    ? FLEET_MOST_SERVERS
                         : experiment->event == EVENT_PRIMARY ? view.primary
                                                              : (view.primary + 1) % FLEET_SERVERS;
    struct traffic_plan *traffic = &experiment->traffic;
    traffic->client_count = 0;
    for (size_t i = 0; i < FLEET_SERVERS; i++) {
        if (i != experiment->victim) {
            traffic->clients[traffic->client_count++] = experiment->fleet.servers[i].target.client;
        }
    }
    return STATUS_OK;
}

static bool is_repaired(void *context, const struct fleet_view *view)
{
    struct outcome *outcome = context;
    outcome->newcomer = view->servers[NEWCOMER];
    outcome->settled_ns = clock_now_ns() - outcome->started_ns;
    if (outcome->first_byte_ns == 0 && outcome->newcomer.repair_bytes > 0) {
        outcome->first_byte_ns = outcome->settled_ns;
    }
    return view->is_settled && outcome->newcomer.replicas > 0;
}

static pith_status cause_event(void *context)
{
    struct experiment *experiment = context;
    struct fleet *fleet = &experiment->fleet;
    experiment->outcome.started_ns = clock_now_ns();
    if (experiment->event != EVENT_GROWTH) {
        child_kill(&fleet->servers[experiment->victim].child);
    }
    TRY(fleet_grow(fleet));
    if (experiment->event == EVENT_GROWTH) {
        struct admin_request request = {.op = ADMIN_REBALANCE};
        TRY(fleet_order(fleet, request, &(struct fleet_view){0}));
    }
    return fleet_await(fleet, is_repaired, &experiment->outcome);
}

static pith_status pass_time(void *context)
{
    struct experiment *experiment = context;
    return fleet_wait(&experiment->fleet, experiment->step_ms);
}

static pith_status run_event(struct experiment *experiment)
{
    struct fleet *fleet = &experiment->fleet;
    struct outcome *outcome = &experiment->outcome;
    *outcome = (struct outcome){0};
    TRY(fleet_start(fleet, &experiment->plan));
    TRY(traffic_import(fleet, &experiment->corpus));
    TRY(weigh_shards(fleet, outcome));
    TRY(choose_victim(experiment));
    struct flow writes = {0};
    for (size_t i = 0; i < PHASES; i++) {
        experiment->traffic.seed++;
        TRY(traffic_run(&experiment->traffic, i == PHASE_DURING ? cause_event : pass_time,
                        experiment, &outcome->phases[i]));
        writes.answered += outcome->phases[i].writes.answered;
        writes.failed += outcome->phases[i].writes.failed;
    }
    (experiment->json ? print_json : print_text)(experiment);
    TRY(report_flush());
    /* A write that failed may have been applied. */
    return traffic_check_writes(fleet->servers[NEWCOMER].target.client, writes.answered,
                                writes.answered + writes.failed);
}

static pith_status run_events(struct experiment *experiment, const char *text, const char *only)
{
    bool wanted[EVENTS];
    TRY(options_choose_only(only, event_names, EVENTS, wanted));
    TRY(corpus_read(&experiment->corpus, text, (uint32_t)experiment->plan.shards));
    for (experiment->event = 0; experiment->event < EVENTS; experiment->event++) {
        if (wanted[experiment->event]) {
            pith_status status = run_event(experiment);
            TRY(status_first(status, fleet_stop(&experiment->fleet)));
        }
    }
    return STATUS_OK;
}

int bench_repair_main(int argc, char **argv)
{
    struct experiment run = {
        .plan = {".", .cores = 1, .shards = 4, .replicas = FLEET_SERVERS, .repair_mib_per_s = 8},
        .traffic = {&run.corpus, .readers = 4, .writers = 2, .batch = 1, .search_percent = 50},
        .step_ms = 3000,
    };
    const char *only = NULL;
    const struct bench_option options[] = {
        {"--only", .text = &only},
        {"--rate", .number = &run.plan.repair_mib_per_s, 1, 1 << 20},
        {"--readers", .number = &run.traffic.readers, 1, TRAFFIC_MOST_CALLERS},
        {"--writers", .number = &run.traffic.writers, 0, TRAFFIC_MOST_CALLERS},
        {"--step", .number = &run.step_ms, 1, 3600000},
        /* With one shard, a rebalancing has nothing to move. */
        {"--shards", .number = &run.plan.shards, 2, CORPUS_MOST_SHARDS},
        {"--cores", .number = &run.plan.cores, 1, 1024},
        {"--scratch", .text = &run.plan.scratch_parent},
        {"--json", .flag = &run.json},
    };
    struct command_line line = {help, options, COUNT_OF(options), 1, .most_words = 1};
    pith_status status = options_parse(&line, argc, argv);
    if (status == STATUS_OK && !line.helped) {
        status = run_events(&run, line.words[0], only);
    }
    corpus_free(&run.corpus);
    return options_finish("pith-bench repair", status);
}
