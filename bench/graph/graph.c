#include "bench/graph/graph.h"

#include "bench/graph/budget.h"
#include "bench/graph/contest.h"
#include "bench/graph/edge_file.h"
#include "bench/graph/latency.h"
#include "bench/graph/remote.h"
#include "bench/load/shards.h"
#include "bench/options.h"
#include "runtime/memory.h"

static const char help[] =
    "Usage: pith-bench graph DB [EDGE_FILE] [OPTIONS]\n"
    "\n"
    "Times traversals and analyses of a directory, in-process and in memory. Given the one file\n"
    "that its edges were imported from, as directed edges, it also times igraph and plain loops\n"
    "over compressed sparse rows (CSR) on one thread. Loading is not timed. The run fails if any\n"
    "answers differ, but not if a goal is missed.\n"
    "\n"
    "  hops        64 counts of the nodes within 3 hops: all in flight, and as one batch\n"
    "  concurrent  256 of them: the same, and one after another; without igraph\n"
    "  friends     the nodes within 2 hops (256 queries, one after another)\n"
    "  paths       shortest paths between random pairs (64)\n"
    "  sequence    ID a/b ?x (256). These four take the types of a random walk from ID,\n"
    "  siblings    ID a{1,2}/^a ?x (16)      and igraph has nothing like them.\n"
    "  closure     ID a+ ?x (8)\n"
    "  join        ID a ?x . ?x b ?y (256)\n"
    "  pagerank    to a tolerance of 1e-10: until the first rows, and with every row read\n"
    "  pass        one iteration: a tenth of the difference between 12 and 2; without igraph\n"
    "  components  weak ones, timed as pagerank is\n"
    "  budget      PageRank from disk under a memory budget, and the process's peak memory\n"
    "  latency     gets of nodes on a schedule, at rest and while PageRank runs\n"
    "\n"
    "  --only A,B     some of those\n"
    "  --peer NAME    only csr, or only igraph (both, if igraph was built)\n"
    "  --runs N       give the median of so many (1)\n"
    "  --queries N    in place of the numbers in brackets above\n"
    "  --cores N      actor threads (one for each core)\n"
    "  --memory MIB   for budget (half the database's size, and at least 4)\n"
    "  --gets N       for latency (3000)\n"
    "  --rate N       gets a second (1000)\n"
    "  --seed N       (1)\n"
    "  --json\n"
    "\n"
    "Example: pith-bench graph kron.db data/kron/edges.txt --only hops,pagerank --runs 3\n";

/* The workloads are the contests, and then these. */
enum {
    BUDGET = CONTESTS,
    LATENCY,
    WORKLOADS,
};

struct settings {
    const char *directory;
    const char *edge_file;
    const char *only;
    const char *peer;
    uint64_t runs;
    uint64_t queries;
    uint64_t cores;
    uint64_t memory_mib;
    uint64_t seed;
    struct latency_trial latency;
};

struct experiment {
    struct settings settings;
    bool wanted[WORKLOADS];
    bool with_csr;
    bool with_igraph;
    struct peer igraph;
    struct graph_table table;
    struct roster roster;
    struct edge_list edges;
    struct arena arena; /* the questions and the CSR */
    struct csr csr;
    struct task tasks[CONTESTS];
    struct outcome igraph_outcomes[CONTESTS];
};

static pith_status choose_workloads(const char *only, bool wanted[WORKLOADS])
{
    const char *names[WORKLOADS] = {[BUDGET] = "budget", [LATENCY] = "latency"};
    for (size_t i = 0; i < CONTESTS; i++) {
        names[i] = contests[i].name;
    }
    return options_choose_only(only, names, WORKLOADS, wanted);
}

static pith_status choose_peers(struct experiment *experiment)
{
    const char *name = experiment->settings.peer;
    if (name != NULL && strcmp(name, "csr") != 0 && strcmp(name, "igraph") != 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "unknown peer \"%s\"; try --help", name);
    }
    if (experiment->settings.edge_file == NULL) {
        return name == NULL ? STATUS_OK
                            : status_new(STATUS_INVALID_ARGUMENT, "a peer needs the edge file");
    }
    for (size_t i = 0; i < CONTESTS; i++) {
        experiment->with_csr |= experiment->wanted[i];
        experiment->with_igraph |= experiment->wanted[i] && contests[i].has_igraph;
    }
    experiment->with_csr &= name == NULL || strcmp(name, "csr") == 0;
    experiment->with_igraph &= name == NULL || strcmp(name, "igraph") == 0;
    pith_status status = experiment->with_igraph
                             ? peer_find("igraph", "libigraph-dev", &experiment->igraph)
                             : STATUS_OK;
    if (name == NULL && status_code(status) == STATUS_NOT_FOUND) {
        (void)fprintf(stderr, "Going on without igraph: %s\n", status_message(status));
        status_free(status);
        experiment->with_igraph = false;
        return STATUS_OK;
    }
    return status;
}

static pith_status draw_tasks(struct experiment *experiment)
{
    const struct settings *settings = &experiment->settings;
    for (size_t i = 0; i < CONTESTS; i++) {
        struct task *task = &experiment->tasks[i];
        *task = (struct task){contests[i].kind, .count = contests[i].queries};
        if (!experiment->wanted[i] || task_has_values(task)) {
            continue;
        }
        if (settings->queries != 0 && !contests[i].is_concurrent) {
            task->count = settings->queries;
        }
        task->questions = arena_array(&experiment->arena, task->count, sizeof(*task->questions));
        TRY(task->questions != NULL ? roster_draw(&experiment->roster, settings->seed, task)
                                    : status_no_memory());
    }
    return STATUS_OK;
}

static pith_status run_igraph(struct experiment *experiment)
{
    struct remote_job jobs[CONTESTS];
    size_t count = 0;
    for (size_t i = 0; i < CONTESTS; i++) {
        if (experiment->wanted[i] && contests[i].has_igraph) {
            jobs[count++] =
                (struct remote_job){&experiment->tasks[i], &experiment->igraph_outcomes[i]};
        }
    }
    return remote_run(&experiment->igraph, &experiment->edges, jobs, count,
                      experiment->settings.runs);
}

static pith_status run_contests(struct experiment *experiment)
{
    TRY(draw_tasks(experiment));
    if (experiment->with_csr || experiment->with_igraph) {
        TRY(edge_file_read(experiment->settings.edge_file, &experiment->roster,
                           &experiment->edges));
    }
    TRY(experiment->with_csr ? csr_build(&experiment->edges, &experiment->arena, &experiment->csr)
                             : STATUS_OK);
    TRY(experiment->with_igraph ? run_igraph(experiment) : STATUS_OK);
    TRY(shards_await(experiment->roster.db));
    for (size_t i = 0; i < CONTESTS; i++) {
        bool with_igraph = experiment->with_igraph && contests[i].has_igraph;
        struct contestants contestants = {
            &experiment->roster, experiment->with_csr ? &experiment->csr : NULL,
            with_igraph ? &experiment->igraph_outcomes[i] : NULL, experiment->settings.runs};
        if (experiment->wanted[i]) {
            TRY(contest_run(&contests[i], &experiment->tasks[i], contestants, &experiment->table));
        }
    }
    return STATUS_OK;
}

static pith_status run_experiment(struct experiment *experiment)
{
    const struct settings *settings = &experiment->settings;
    struct roster *roster = &experiment->roster;
    TRY(choose_workloads(settings->only, experiment->wanted));
    TRY(choose_peers(experiment));
    struct budget_trial budget = {settings->directory, (uint32_t)settings->cores,
                                  .memory_bytes = settings->memory_mib << 20};
    if (experiment->wanted[BUDGET]) {
        TRY(status_prefix(budget_time(&budget, settings->runs), "budget"));
    }
    pith_open_options options = {.cores = (uint32_t)settings->cores, .preload = true};
    TRY(pith_db_open(settings->directory, &options, &roster->db));
    TRY(roster_load(roster));
    TRY(run_contests(experiment));
    if (experiment->wanted[BUDGET]) {
        experiment->table.workload = "budget";
        TRY(status_prefix(budget_report(&budget, roster, &experiment->table), "budget"));
    }
    if (experiment->wanted[LATENCY]) {
        experiment->table.workload = "latency";
        TRY(latency_report(settings->latency, roster, settings->seed, settings->runs,
                           &experiment->table));
    }
    return STATUS_OK;
}

static pith_status graph(int argc, char **argv)
{
    struct experiment experiment = {
        .settings = {.runs = 1, .seed = 1, .latency = {.gets = 3000, .rate = 1000}}};
    struct settings *settings = &experiment.settings;
    const struct bench_option options[] = {
        {"--only", .text = &settings->only},
        {"--peer", .text = &settings->peer},
        {"--runs", .number = &settings->runs, 1, TASK_MOST_RUNS},
        {"--queries", .number = &settings->queries, 1, 1000000},
        {"--cores", .number = &settings->cores, 1, 256},
        {"--memory", .number = &settings->memory_mib, PITH_MIN_MEMORY_BYTES >> 20, 1 << 20},
        {"--gets", .number = &settings->latency.gets, 1, 10000000},
        {"--rate", .number = &settings->latency.rate, 1, 1000000},
        {"--seed", .number = &settings->seed, 0, UINT64_MAX},
        {"--json", .flag = &experiment.table.json},
    };
    struct command_line line = {help, options, COUNT_OF(options), 1, .most_words = 2};
    TRY(options_parse(&line, argc, argv));
    if (line.helped) {
        return STATUS_OK;
    }
    settings->directory = line.words[0];
    settings->edge_file = line.word_count > 1 ? line.words[1] : NULL;
    pith_status status = run_experiment(&experiment);
    for (size_t i = 0; i < CONTESTS; i++) {
        memory_free(experiment.igraph_outcomes[i].values);
    }
    arena_free(&experiment.arena);
    edge_file_free(&experiment.edges);
    roster_free(&experiment.roster);
    pith_db_close(experiment.roster.db);
    return status;
}

int graph_main(int argc, char **argv)
{
    return options_finish("pith-bench graph", graph(argc, argv));
}
