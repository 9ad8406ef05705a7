#include "bench/cluster/traffic.h"

#include <inttypes.h>

#include "bench/load/timeline.h"
#include "runtime/clock.h"
#include "runtime/memory.h"
#include "runtime/pool.h"
#include "runtime/random.h"
#include "store/bits/word.h"

#define WRITTEN_TYPE "pith-bench"

enum {
    WRITTEN_NODES = 100000
};

/* Of reads or of writes. */
struct meter {
    pthread_mutex_t lock;
    struct flow flow;
    struct timeline timeline; /* only its latencies */
};

struct traffic {
    const struct traffic_plan *plan;
    atomic_bool is_over;
    struct meter reads;
    struct meter writes;
};

struct caller {
    pthread_t thread;
    struct traffic *traffic;
    size_t number;
    struct random random;
    struct corpus_operation operations[TRAFFIC_MOST_BATCH];
    uint64_t answered; /* in the last call */
    pith_status status;
};

/* ---- Calls ---- */

static pith_status forgive(pith_status status)
{
    enum status_code code = status_code(status);
    if (code != STATUS_UNAVAILABLE && code != STATUS_RESOURCE_EXHAUSTED &&
        code != STATUS_DEADLINE_EXCEEDED) {
        return status;
    }
    status_free(status);
    return STATUS_OK;
}

static pith_status check_read(void *context, size_t index, const pith_answer *answer)
{
    struct caller *caller = context;
    if (answer->status != STATUS_OK) {
        return forgive(status_copy(answer->status));
    }
    caller->answered++;
    return corpus_check(caller->traffic->plan->corpus, caller->operations[index], &answer->rows);
}

static pith_status send_reads(struct caller *caller, struct client *client)
{
    const struct traffic_plan *plan = caller->traffic->plan;
    pith_request requests[TRAFFIC_MOST_BATCH];
    for (size_t i = 0; i < plan->batch; i++) {
        struct corpus_operation *operation = &caller->operations[i];
        operation->shard = (uint32_t)random_below(&caller->random, plan->corpus->shards);
        operation->record = (uint32_t)random_below(&caller->random, plan->corpus->part_records);
        operation->is_search = random_below(&caller->random, 100) < plan->search_percent;
        requests[i] = corpus_request(plan->corpus, *operation);
        requests[i].timeout_ms = FLEET_TIMEOUT_MS;
    }
    return client_run_batch(client, requests, plan->batch, check_read, caller);
}

static pith_status take_count(void *count, const pith_rows *rows)
{
    *(uint64_t *)count = rows->counts[0];
    return STATUS_OK;
}

pith_request traffic_write(pith_bytes src, pith_bytes dst)
{
    return (pith_request){PITH_EDGE_ADD, .timeout_ms = FLEET_TIMEOUT_MS,
                          .edge = {src, pith_string(WRITTEN_TYPE), .dst = dst}};
}

static pith_status send_write(struct caller *caller, struct client *client)
{
    char ends[2][24];
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        (void)snprintf(ends[i], sizeof(ends[i]), "%" PRIu64,
                       random_below(&caller->random, WRITTEN_NODES));
    }
    pith_request request = traffic_write(pith_string(ends[0]), pith_string(ends[1]));
    return client_run(client, &request, take_count, &caller->answered);
}

pith_status traffic_check_writes(struct client *client, uint64_t least, uint64_t most)
{
    pith_bytes type = pith_string(WRITTEN_TYPE);
    pith_request request = {PITH_EDGE_FIND, .count = true, .timeout_ms = FLEET_TIMEOUT_MS,
                            .edge_find = {.types = &type, .type_count = 1}};
    uint64_t count = 0;
    TRY(client_run(client, &request, take_count, &count));
    return count >= least && count <= most
               ? STATUS_OK
               : status_new(STATUS_INTERNAL,
                            "%" PRIu64 " writes were answered, and %" PRIu64 " are there", least,
                            count);
}

/* ---- Callers ---- */

static void record(struct meter *meter, uint64_t sent, uint64_t answered, uint64_t latency_ns)
{
    pthread_mutex_lock(&meter->lock);
    meter->flow.answered += answered;
    meter->flow.failed += sent - answered;
    meter->flow.max_ns = word_max(meter->flow.max_ns, latency_ns);
    timeline_add_latency(&meter->timeline, latency_ns);
    pthread_mutex_unlock(&meter->lock);
}

static void *keep_calling(void *argument)
{
    struct caller *caller = argument;
    struct traffic *traffic = caller->traffic;
    const struct traffic_plan *plan = traffic->plan;
    bool reads = caller->number < plan->readers;
    size_t turn = caller->number;
    do {
        struct client *client = plan->clients[turn++ % plan->client_count];
        uint64_t start_ns = clock_now_ns();
        caller->answered = 0;
        caller->status = forgive(reads ? send_reads(caller, client) : send_write(caller, client));
        record(reads ? &traffic->reads : &traffic->writes, reads ? plan->batch : 1,
               caller->answered, clock_now_ns() - start_ns);
    } while (!traffic->is_over && caller->status == STATUS_OK);
    return NULL;
}

static struct flow read_meter(const struct meter *meter, uint64_t elapsed_ns)
{
    struct flow flow = meter->flow;
    flow.per_s = (double)flow.answered * 1e9 / (double)elapsed_ns;
    flow.p50_ns = word_min(timeline_percentile_ns(&meter->timeline, 500), flow.max_ns);
    flow.p99_ns = word_min(timeline_percentile_ns(&meter->timeline, 990), flow.max_ns);
    return flow;
}

pith_status traffic_run(const struct traffic_plan *plan, pith_status (*watch)(void *context),
                        void *context, struct traffic_figures *figures)
{
    struct traffic traffic = {plan, .reads.lock = PTHREAD_MUTEX_INITIALIZER,
                              .writes.lock = PTHREAD_MUTEX_INITIALIZER};
    struct caller *callers = memory_array(plan->readers + plan->writers, sizeof(*callers));
    if (callers == NULL) {
        return status_no_memory();
    }
    struct random seeds = {plan->seed};
    uint64_t start_ns = clock_now_ns();
    pith_status status = STATUS_OK;
    size_t started = 0;
    while (status == STATUS_OK && started < plan->readers + plan->writers) {
        struct caller *caller = &callers[started];
        *caller = (struct caller){.traffic = &traffic, started, {random_next(&seeds)}};
        status = thread_start(&caller->thread, "caller", keep_calling, caller);
        started += status == STATUS_OK;
    }
    status = status == STATUS_OK ? watch(context) : status;
    traffic.is_over = true;
    for (size_t i = 0; i < started; i++) {
        pthread_join(callers[i].thread, NULL);
        status = status_first(status, callers[i].status);
    }
    uint64_t elapsed_ns = clock_now_ns() - start_ns;
    *figures = (struct traffic_figures){read_meter(&traffic.reads, elapsed_ns),
                                        read_meter(&traffic.writes, elapsed_ns)};
    memory_free(callers);
    return status;
}

pith_status traffic_import(struct fleet *fleet, const struct corpus *corpus)
{
    struct corpus_inputs inputs;
    corpus_list_inputs(corpus, &inputs);
    return fleet_import(fleet, inputs.items, corpus->shards, NULL);
}
