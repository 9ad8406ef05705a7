#include "bench/graph/latency.h"

#include <pthread.h>

#include "bench/graph/subject.h"
#include "bench/median.h"
#include "runtime/pool.h"
#include "store/base/bytes.h"

static const struct goal busy_goal_ms = {.most = 5};

struct getter {
    const struct roster *roster;
    uint64_t seed;
    pith_bytes id;
    size_t found;
};

struct ranker {
    pith_db *db;
    atomic_bool stop;
    pith_status status;
};

/* By run. */
struct latencies {
    double p50_ms[TASK_MOST_RUNS];
    double p99_ms[TASK_MOST_RUNS];
    double max_ms[TASK_MOST_RUNS];
};

static pith_status note_node(void *context, const pith_rows *rows)
{
    struct getter *getter = context;
    getter->found += rows->count == 1 && bytes_equal(rows->nodes[0].id, getter->id);
    return STATUS_OK;
}

static pith_status get_node(void *context, size_t first, size_t count, struct tally *tally)
{
    struct getter *getter = context;
    const struct interner *ids = &getter->roster->ids;
    getter->id = ids->strings.items[task_mix(getter->seed, first) % ids->strings.count];
    getter->found = 0;
    pith_request request = {PITH_NODE_GET, .node_get = {&getter->id, .id_count = 1}};
    TRY(subject_ask(getter->roster->db, &request, note_node, getter));
    tally->rows += count;
    return getter->found == 1 ? STATUS_OK
                              : status_new(STATUS_INTERNAL, "a get did not give node \"%.*s\"",
                                           BYTES_SHOWN(getter->id));
}

static void *keep_ranking(void *argument)
{
    struct ranker *ranker = argument;
    while (!ranker->stop && ranker->status == STATUS_OK) {
        ranker->status = subject_rank_quietly(ranker->db);
    }
    return NULL;
}

static pith_status time_gets(const struct trial *gets, size_t run, struct latencies *latencies)
{
    struct measurement measurement;
    TRY(measure(gets, &measurement));
    latencies->p50_ms[run] = (double)measurement.p50_ns / 1e6;
    latencies->p99_ms[run] = (double)measurement.p99_ns / 1e6;
    latencies->max_ms[run] = (double)measurement.max_ns / 1e6;
    return STATUS_OK;
}

/* The warm-up gives the first PageRank time to start. */
static pith_status time_busy_gets(pith_db *db, const struct trial *gets, size_t run,
                                  struct latencies *latencies)
{
    struct ranker ranker = {.db = db};
    pthread_t thread;
    TRY(thread_start(&thread, "ranker", keep_ranking, &ranker));
    pith_status status = time_gets(gets, run, latencies);
    ranker.stop = true;
    pthread_join(thread, NULL);
    return status_first(status, ranker.status);
}

pith_status latency_report(struct latency_trial trial, const struct roster *roster, uint64_t seed,
                           size_t runs, struct graph_table *table)
{
    struct getter getter = {roster, .seed = seed};
    struct trial gets = {"node get",
                         trial.gets,
                         .batch = 1,
                         .threads = 1,
                         get_node,
                         &getter,
                         .interval_ns = 1000000000U / trial.rate};
    struct latencies rest;
    struct latencies busy;
    for (size_t run = 0; run < runs; run++) {
        TRY(time_gets(&gets, run, &rest));
        TRY(time_busy_gets(roster->db, &gets, run, &busy));
    }
    const struct goal none = {0};
    TRY(graph_table_figure(table, "rest_p50_ms", median(rest.p50_ms, runs), none));
    TRY(graph_table_figure(table, "rest_p99_ms", median(rest.p99_ms, runs), none));
    TRY(graph_table_figure(table, "rest_max_ms", median(rest.max_ms, runs), none));
    TRY(graph_table_figure(table, "pagerank_p50_ms", median(busy.p50_ms, runs), none));
    TRY(graph_table_figure(table, "pagerank_p99_ms", median(busy.p99_ms, runs), busy_goal_ms));
    return graph_table_figure(table, "pagerank_max_ms", median(busy.max_ms, runs), none);
}
