#include "bench/graph/budget.h"

#include "bench/folder.h"
#include "bench/graph/subject.h"
#include "bench/load/shards.h"
#include "bench/median.h"
#include "runtime/clock.h"
#include "runtime/memory.h"

static const struct task ranking = {.kind = TASK_PAGERANK};

static pith_status open_within(const struct budget_trial *trial, pith_db **db)
{
    pith_open_options options = {.cores = trial->cores, .memory_bytes = trial->memory_bytes};
    return pith_db_open(trial->directory, &options, db);
}

static pith_status time_once(const struct budget_trial *trial, double *elapsed_ns,
                             double *page_reads)
{
    pith_db *db;
    TRY(open_within(trial, &db));
    uint64_t start_ns = clock_now_ns();
    pith_status status = subject_rank_quietly(db);
    *elapsed_ns = (double)(clock_now_ns() - start_ns);
    struct shard_totals totals = {0};
    status = status_first(status, shards_look(db, &totals, NULL));
    *page_reads = (double)totals.page_reads;
    pith_db_close(db);
    return status;
}

pith_status budget_time(struct budget_trial *trial, size_t runs)
{
    TRY(folder_size(trial->directory, &trial->disk_bytes));
    if (trial->memory_bytes == 0) {
        uint64_t half = trial->disk_bytes / 2;
        trial->memory_bytes = half > PITH_MIN_MEMORY_BYTES ? half : PITH_MIN_MEMORY_BYTES;
    }
    double elapsed_ns[TASK_MOST_RUNS];
    double page_reads[TASK_MOST_RUNS];
    for (size_t run = 0; run < runs; run++) {
        TRY(time_once(trial, &elapsed_ns[run], &page_reads[run]));
    }
    trial->elapsed_ns = median(elapsed_ns, runs);
    trial->page_reads = median(page_reads, runs);
    return measure_peak_bytes(&trial->peak_bytes);
}

static pith_status compare(const struct budget_trial *trial, const struct roster *roster,
                           struct graph_table *table, struct outcome *roomy, struct outcome *tight)
{
    struct subject subject = {roster->db, .roster = roster};
    struct graph_system system = subject_system(&subject);
    TRY(task_run(&ranking, system, 1, roomy));
    TRY(open_within(trial, &subject.db));
    pith_status status = task_run(&ranking, system, 1, tight);
    pith_db_close(subject.db);
    TRY(status);
    tight->elapsed_ns = trial->elapsed_ns;
    TRY(graph_table_time(table, "pith", &ranking, roomy, 0));
    TRY(graph_table_time(table, "pith-budget", &ranking, tight,
                         task_distance(&ranking, system.node_count, roomy, tight)));
    return task_compare(&ranking, system.node_count, roomy, tight);
}

pith_status budget_report(const struct budget_trial *trial, const struct roster *roster,
                          struct graph_table *table)
{
    struct outcome roomy = {0};
    struct outcome tight = {0};
    pith_status status = compare(trial, roster, table, &roomy, &tight);
    memory_free(roomy.values);
    memory_free(tight.values);
    TRY(status);
    const struct goal none = {0};
    TRY(graph_table_figure(table, "disk_bytes", (double)trial->disk_bytes, none));
    TRY(graph_table_figure(table, "budget_bytes", (double)trial->memory_bytes, none));
    TRY(graph_table_figure(table, "peak_resident_bytes", (double)trial->peak_bytes, none));
    return graph_table_figure(table, "disk_reads", trial->page_reads, none);
}
