#include "bench/graph/contest.h"

#include <stdio.h>

#include "runtime/memory.h"

const struct contest contests[CONTESTS] = {
    {"hops", TASK_HOP_COUNTS, 64, .is_concurrent = true, .has_igraph = true,
     .igraph_to_pith = {.least = 20}},
    {"concurrent", TASK_HOP_COUNTS, 256, .is_concurrent = true, .pith_to_serial = {.most = 0.25}},
    {"friends", TASK_FRIENDS, 256, .has_igraph = true},
    {"paths", TASK_PATHS, 64, .has_igraph = true},
    {"sequence", TASK_SEQUENCE, .queries = 256},
    {"siblings", TASK_SIBLINGS, .queries = 16},
    {"closure", TASK_CLOSURE, .queries = 8},
    {"join", TASK_JOIN, .queries = 256},
    {"pagerank", TASK_PAGERANK, .has_igraph = true, .igraph_to_pith = {.least = 3}},
    {"pass", TASK_PASS, .pith_to_csr = {.most = 2}},
    {"components", TASK_COMPONENTS, .has_igraph = true, .igraph_to_pith = {.least = 3}},
};

enum entrant {
    PITH,
    PITH_WITH_ROWS,
    PITH_BATCH,
    PITH_SERIAL,
    CSR,
    IGRAPH,
    ENTRANTS,
};

static const char *const entrant_names[ENTRANTS] = {"pith",        "pith-rows", "pith-batch",
                                                    "pith-serial", "csr",       "igraph"};

struct round {
    const struct task *task;
    struct contestants contestants;
    struct graph_table *table;
    struct outcome first;        /* pith's, with which the others are compared */
    double elapsed_ns[ENTRANTS]; /* 0 for those that did not run */
};

static pith_status record(struct round *round, enum entrant entrant, const struct outcome *outcome)
{
    size_t node_count = round->contestants.roster->ids.strings.count;
    round->elapsed_ns[entrant] = outcome->elapsed_ns;
    TRY(graph_table_time(round->table, entrant_names[entrant], round->task, outcome,
                         task_distance(round->task, node_count, &round->first, outcome)));
    return status_prefix(task_compare(round->task, node_count, &round->first, outcome),
                         "pith and %s", entrant_names[entrant]);
}

static pith_status enter(struct round *round, enum entrant entrant, struct graph_system system)
{
    struct outcome outcome = {0};
    pith_status status =
        status_prefix(task_run(round->task, system, round->contestants.runs, &outcome), "%s",
                      entrant_names[entrant]);
    if (status == STATUS_OK) {
        status = record(round, entrant, &outcome);
    }
    memory_free(outcome.values);
    return status;
}

static pith_status run_pith(const struct contest *contest, struct round *round)
{
    const struct roster *roster = round->contestants.roster;
    struct subject subject = {roster->db, roster,
                              contest->is_concurrent ? SUBJECT_IN_FLIGHT : SUBJECT_SERIAL};
    struct graph_system system = subject_system(&subject);
    TRY(task_run(round->task, system, round->contestants.runs, &round->first));
    TRY(record(round, PITH, &round->first));
    if (round->first.with_rows_ns > 0) {
        struct outcome whole = round->first;
        whole.elapsed_ns = whole.with_rows_ns;
        TRY(record(round, PITH_WITH_ROWS, &whole));
    }
    if (contest->is_concurrent) {
        subject.mode = SUBJECT_BATCH;
        TRY(enter(round, PITH_BATCH, system));
    }
    if (contest->pith_to_serial.most > 0) {
        subject.mode = SUBJECT_SERIAL;
        TRY(enter(round, PITH_SERIAL, system));
    }
    return STATUS_OK;
}

static pith_status print_ratio(const struct round *round, enum entrant above, enum entrant below,
                               struct goal goal)
{
    if (round->elapsed_ns[above] == 0 || round->elapsed_ns[below] == 0) {
        return STATUS_OK;
    }
    char name[32];
    (void)snprintf(name, sizeof(name), "%s/%s", entrant_names[above], entrant_names[below]);
    return graph_table_figure(round->table, name,
                              round->elapsed_ns[above] / round->elapsed_ns[below], goal);
}

static pith_status run_round(const struct contest *contest, struct round *round)
{
    TRY(run_pith(contest, round));
    if (round->contestants.csr != NULL) {
        TRY(enter(round, CSR, csr_system(round->contestants.csr)));
    }
    if (round->contestants.igraph != NULL) {
        TRY(record(round, IGRAPH, round->contestants.igraph));
    }
    for (enum entrant ours = PITH; ours <= PITH_BATCH; ours++) {
        TRY(print_ratio(round, IGRAPH, ours, contest->igraph_to_pith));
        TRY(print_ratio(round, ours, PITH_SERIAL, contest->pith_to_serial));
    }
    return print_ratio(round, PITH, CSR, contest->pith_to_csr);
}

pith_status contest_run(const struct contest *contest, const struct task *task,
                        struct contestants contestants, struct graph_table *table)
{
    struct round round = {task, contestants, .table = table};
    table->workload = contest->name;
    pith_status status = run_round(contest, &round);
    memory_free(round.first.values);
    return status_prefix(status, "%s", contest->name);
}
