/* What a cluster costs, beside one server with the same data and the same client. */
#include <inttypes.h>

#include "bench/cluster/commands.h"
#include "bench/cluster/traffic.h"
#include "bench/folder.h"
#include "bench/options.h"
#include "bench/report.h"
#include "runtime/random.h"
#include "store/base/hash.h"
#include "store/bits/word.h"

static const char help[] =
    "Usage: pith-bench cluster SET [OPTIONS]\n"
    "\n"
    "SET is a folder from `pith-bench generate social`. It is imported into one server, into\n"
    "three with three replicas (r3), and into three with one (r1). A cluster is asked through its\n"
    "primary, and through another member. All must give the same answers, and keep every write.\n"
    "The CPU time is that of the client and all the servers.\n"
    "\n"
    "  --only NAMES     of get, get-batch, two-hop, pagerank, write and write-batch (all)\n"
    "  --calls N        of single gets; the rest are in proportion (10000)\n"
    "  --batch N        requests in a batched call (256)\n"
    "  --threads N      callers, for batches (4)\n"
    "  --shards N       (6)\n"
    "  --cores N        for each server (2)\n"
    "  --scratch DIR    where to keep the servers' files (the current folder)\n"
    "  --json           print JSON Lines\n"
    "\n"
    "Example: pith-bench cluster data/social\n";

enum workload {
    GET,
    GET_BATCH,
    TWO_HOP,
    PAGERANK,
    WRITE,
    WRITE_BATCH,
    WORKLOADS
};

enum {
    PAGERANK_CALLS = 3,
    PAGERANK_ITERATIONS = 10,
    PAGERANK_TOP = 10,
};

static const char *const names[WORKLOADS] = {"get",      "get-batch", "two-hop",
                                             "pagerank", "write",     "write-batch"};

/* Those with as many replicas share a fleet. */
static const struct route {
    const char *name;
    uint32_t replicas;
    size_t past_primary; /* which server is asked */
} routes[] = {
    {"one-server", 0, 0}, {"r3-primary", 3, 0}, {"r3-other", 3, 1},
    {"r1-primary", 1, 0}, {"r1-other", 1, 1},
};

struct experiment {
    struct fleet_plan plan;
    const char *set;
    uint64_t calls;
    uint64_t batch;
    uint64_t threads;
    bool json;
    bool wanted[WORKLOADS];
    struct measurement results[WORKLOADS][COUNT_OF(routes)];

    struct fleet fleet;
    uint64_t nodes;
    atomic_uint_fast64_t writes; /* to this fleet */
    const struct target *target;
    enum workload workload;
};

/* ---- Calls ---- */

struct ends {
    char digits[2][24];
    pith_bytes ids[2];
};

static pith_request make_request(const struct experiment *experiment, size_t operation,
                                 struct ends *ends)
{
    struct random random = {operation * WORKLOADS + experiment->workload};
    for (size_t i = 0; i < COUNT_OF(ends->ids); i++) {
        (void)snprintf(ends->digits[i], sizeof(ends->digits[i]), "%" PRIu64,
                       random_below(&random, experiment->nodes));
        ends->ids[i] = pith_string(ends->digits[i]);
    }
    switch (experiment->workload) {
    case GET:
    case GET_BATCH:
        return (pith_request){PITH_NODE_GET, .node_get = {ends->ids, .id_count = 1}};
    case TWO_HOP:
        return (pith_request){PITH_NEIGHBORS, .neighbors = {ends->ids[0], .hops = 2}};
    case PAGERANK:
        return (pith_request){PITH_ANALYZE,
                              .analyze = {PITH_PAGERANK, .has_top = true, .has_iterations = true,
                                          .top = PAGERANK_TOP, .iterations = PAGERANK_ITERATIONS}};
    default:
        return traffic_write(ends->ids[0], ends->ids[1]);
    }
}

static uint64_t digest_node(const pith_node *node)
{
    uint64_t digest = hash_bytes(node->id);
    for (size_t i = 0; i < node->property_count; i++) {
        const pith_value *value = &node->properties[i].value;
        uint64_t content = 0;
        if (!value->is_list && value->type == PITH_STRING) {
            content = hash_bytes(value->scalar.bytes);
        } else if (!value->is_list && value->type == PITH_INT) {
            content = (uint64_t)value->scalar.integer;
        }
        digest += hash_bytes(node->properties[i].name) ^ content;
    }
    return digest;
}

/* Ranks are left out, since the order of a sum changes their last digits. */
static uint64_t digest_row(const pith_rows *rows, size_t row)
{
    switch (rows->kind) {
    case PITH_ROWS_NODES:
        return digest_node(&rows->nodes[row]);
    case PITH_ROWS_NEIGHBORS:
        return hash_bytes(rows->neighbors[row].id) * rows->neighbors[row].hops;
    case PITH_ROWS_VALUES:
        return hash_bytes(rows->values[row].id);
    default:
        return rows->counts[row];
    }
}

static void tally_rows(void *context, size_t index, const pith_rows *rows)
{
    struct tally *tally = context;
    for (size_t row = 0; rows != NULL && row < rows->count; row++) {
        tally->rows++;
        tally->digest += digest_row(rows, row) * (2 * index + 1);
    }
}

static pith_status call(void *context, size_t first, size_t count, struct tally *tally)
{
    struct experiment *experiment = context;
    TRY(interruption_status());
    pith_request *requests = memory_array(count, sizeof(*requests));
    struct ends *ends = memory_array(count, sizeof(*ends));
    pith_status status = requests != NULL && ends != NULL ? STATUS_OK : status_no_memory();
    if (requests != NULL && ends != NULL) {
        for (size_t i = 0; i < count; i++) {
            requests[i] = make_request(experiment, first + i, &ends[i]);
        }
        status = target_run(experiment->target, access_mode_of(true, count > 1), requests, count,
                            (struct row_visitor){tally_rows, tally});
        experiment->writes += experiment->workload >= WRITE ? count : 0;
    }
    memory_free(ends);
    memory_free(requests);
    return status;
}

/* ---- Running ---- */

static pith_status add_server_cpu_ns(const struct fleet *fleet, uint64_t *cpu_ns)
{
    for (size_t i = 0; i < fleet->count; i++) {
        TRY(child_add_cpu_ns(&fleet->servers[i].child, cpu_ns));
    }
    return STATUS_OK;
}

/* The warm-up is a trial of its own, so that the servers' CPU time can leave it out. */
static pith_status time_trial(const struct fleet *fleet, struct trial trial, uint64_t calls,
                              struct measurement *measurement)
{
    trial.cold = true;
    trial.operations = (calls + 9) / 10 * trial.batch;
    TRY(measure(&trial, measurement));
    trial.operations = calls * trial.batch;
    uint64_t before_ns = 0;
    TRY(add_server_cpu_ns(fleet, &before_ns));
    TRY(measure(&trial, measurement));
    TRY(add_server_cpu_ns(fleet, &measurement->cpu_ns));
    measurement->cpu_ns -= before_ns;
    return STATUS_OK;
}

static pith_status time_route(struct experiment *experiment, size_t route)
{
    static const uint64_t divisors[WORKLOADS] = {
        [GET] = 1, [GET_BATCH] = 20, [TWO_HOP] = 10, [WRITE] = 20, [WRITE_BATCH] = 50};
    enum workload workload = experiment->workload;
    struct fleet *fleet = &experiment->fleet;
    struct fleet_view view = {0};
    TRY(routes[route].replicas != 0 ? fleet_look(fleet, &view) : STATUS_OK);
    experiment->target =
        &fleet->servers[(view.primary + routes[route].past_primary) % FLEET_SERVERS].target;
    bool is_batched = workload == GET_BATCH || workload == WRITE_BATCH;
    uint64_t calls =
        workload == PAGERANK ? PAGERANK_CALLS : word_max(experiment->calls / divisors[workload], 1);
    struct trial trial = {routes[route].name, .batch = is_batched ? experiment->batch : 1,
                          .threads = is_batched ? experiment->threads : 1, .call = call,
                          .context = experiment};
    return status_prefix(time_trial(fleet, trial, calls, &experiment->results[workload][route]),
                         "%s", names[workload]);
}

static pith_status import_set(struct experiment *experiment)
{
    char nodes[PATH_MAX];
    char edges[PATH_MAX];
    TRY(folder_join(nodes, experiment->set, "nodes.csv"));
    TRY(folder_join(edges, experiment->set, "edges.csv"));
    pith_input inputs[] = {{PITH_INPUT_NODES, .path = nodes}, {PITH_INPUT_EDGES, .path = edges}};
    pith_import_summary summary;
    TRY(fleet_import(&experiment->fleet, inputs, COUNT_OF(inputs), &summary));
    experiment->nodes = summary.nodes;
    return STATUS_OK;
}

/* Every layer is built before anything is timed, so that all the servers are on the same rung. */
static pith_status time_fleet(struct experiment *experiment)
{
    struct fleet *fleet = &experiment->fleet;
    TRY(fleet_start(fleet, &experiment->plan));
    TRY(import_set(experiment));
    TRY(fleet_set_rung(fleet, PITH_RUNG_BLOCKS));
    experiment->writes = 0;
    for (experiment->workload = 0; experiment->workload < WORKLOADS; experiment->workload++) {
        for (size_t i = 0; i < COUNT_OF(routes) && experiment->wanted[experiment->workload]; i++) {
            TRY(routes[i].replicas == fleet->plan.replicas ? time_route(experiment, i) : STATUS_OK);
        }
    }
    return traffic_check_writes(fleet->servers[fleet->count - 1].target.client, experiment->writes,
                                experiment->writes);
}

static pith_status print_workload(const struct experiment *experiment, enum workload workload)
{
    struct report report = {names[workload], .json = experiment->json};
    if (!experiment->json) {
        printf("\n%s\n", names[workload]);
    }
    for (size_t i = 0; i < COUNT_OF(routes); i++) {
        TRY(report_add(&report, &experiment->results[workload][i]));
    }
    const struct measurement *first = &experiment->results[workload][0];
    return workload > GET_BATCH || first->tally.rows == first->operations
               ? STATUS_OK
               : status_new(STATUS_INVALID_ARGUMENT, "the ids in %s do not count from 0",
                            experiment->set);
}

static pith_status run_experiment(struct experiment *experiment, const char *only)
{
    TRY(options_choose_only(only, names, WORKLOADS, experiment->wanted));
    for (size_t i = 0; i < COUNT_OF(routes); i++) {
        if (routes[i].past_primary == 0) {
            experiment->plan.replicas = routes[i].replicas;
            pith_status status = time_fleet(experiment);
            TRY(status_first(status, fleet_stop(&experiment->fleet)));
        }
    }
    for (enum workload workload = 0; workload < WORKLOADS; workload++) {
        TRY(experiment->wanted[workload] ? print_workload(experiment, workload) : STATUS_OK);
    }
    return STATUS_OK;
}

int bench_cluster_main(int argc, char **argv)
{
    struct experiment run = {
        .plan = {".", .cores = 2, .shards = 6}, .calls = 10000, .batch = 256, .threads = 4};
    const char *only = NULL;
    const struct bench_option options[] = {
        {"--only", .text = &only},
        {"--calls", .number = &run.calls, 1, 100000000},
        {"--batch", .number = &run.batch, 1, PITH_MAX_BATCH_REQUESTS},
        {"--threads", .number = &run.threads, 1, TRAFFIC_MOST_CALLERS},
        {"--shards", .number = &run.plan.shards, 1, PITH_MAX_SHARDS},
        {"--cores", .number = &run.plan.cores, 1, 1024},
        {"--scratch", .text = &run.plan.scratch_parent},
        {"--json", .flag = &run.json},
    };
    struct command_line line = {help, options, COUNT_OF(options), 1, .most_words = 1};
    pith_status status = options_parse(&line, argc, argv);
    if (status == STATUS_OK && !line.helped) {
        run.set = line.words[0];
        status = run_experiment(&run, only);
    }
    return options_finish("pith-bench cluster", status);
}
