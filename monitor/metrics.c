#include "monitor/metrics.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "cluster/vitals.h"
#include "store/query/query.h"

/* ---- The process ---- */

static void expose_resident_memory(struct exposition *page)
{
    char line[128];
    FILE *file = fopen("/proc/self/statm", "re");
    const char *second =
        file != NULL && fgets(line, sizeof(line), file) != NULL ? strchr(line, ' ') : NULL;
    if (file != NULL) {
        (void)fclose(file);
    }
    if (second != NULL) {
        expose_single(page, "process_resident_memory_bytes", "All the memory of the process.",
                      strtod(second, NULL) * (double)sysconf(_SC_PAGESIZE));
    }
}

void metrics_expose_process(struct exposition *page)
{
    expose_family(page, "pith_build_info", "gauge", "Always 1.");
    expose_labelled(page, "version", pith_version(), 1);
    struct rusage usage;
    if (getrusage(RUSAGE_SELF, &usage) == 0) {
        expose_single(page, "process_cpu_seconds_total", "User and system time.",
                      (double)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
                          (double)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6);
    }
    expose_resident_memory(page);
}

/* ---- The database ---- */

enum shard_metric {
    METRIC_QUEUE,
    METRIC_AVERAGE_QUEUE,
    METRIC_REQUESTS,
    METRIC_SAMPLE_RATE,
    METRIC_RUNG,
    METRIC_RUNG_CHANGES,
    METRIC_PAGE_READS,
    METRIC_RESIDENT,
    METRIC_DISK,
    METRIC_SEGMENTS,
    SHARD_METRIC_COUNT,
};

static const struct {
    const char *name;
    const char *help;
} shard_metrics[SHARD_METRIC_COUNT] = {
    [METRIC_QUEUE] = {"pith_shard_queue_length", "Requests that are waiting or running."},
    [METRIC_AVERAGE_QUEUE] = {"pith_shard_average_queue_length", "Over about half a second."},
    [METRIC_REQUESTS] = {"pith_shard_requests_total", "Requests that have joined the queue."},
    [METRIC_SAMPLE_RATE] = {"pith_shard_sample_rate", "Of its suffix arrays."},
    [METRIC_RUNG] = {"pith_shard_rung",
                     "1 is paged, 2 to 7 are the rates 128 to 4, and 8 is blocks."},
    [METRIC_RUNG_CHANGES] = {"pith_shard_rung_changes_total", "Moves from one rung to another."},
    [METRIC_PAGE_READS] = {"pith_shard_page_misses_total", "Reads from disk, of one page or more."},
    [METRIC_RESIDENT] = {"pith_shard_resident_bytes", "Its pages, layers and log stores."},
    [METRIC_DISK] = {"pith_shard_disk_bytes", "Its segments and their block layers."},
    [METRIC_SEGMENTS] = {"pith_shard_segments", "Of its graph. At 24, writes wait for a merge."},
};

static void measure_shard(pith_db *db, const struct version *version, uint32_t shard,
                          double *values)
{
    pith_shard_info info = shard_describe(db, version, shard);
    values[METRIC_QUEUE] = (double)info.queue_length;
    values[METRIC_AVERAGE_QUEUE] = info.average_queue_length;
    values[METRIC_REQUESTS] = (double)info.requests;
    values[METRIC_SAMPLE_RATE] = info.sample_rate;
    values[METRIC_RUNG] = info.rung;
    values[METRIC_RUNG_CHANGES] = (double)info.rung_changes;
    values[METRIC_PAGE_READS] = (double)info.page_reads;
    values[METRIC_RESIDENT] = (double)info.resident_bytes;
    values[METRIC_DISK] = (double)info.disk_bytes;
    values[METRIC_SEGMENTS] = (double)version->views[shard].segment_count;
}

static void expose_shards(pith_db *db, struct exposition *page)
{
    struct version *version = database_version(db);
    uint32_t count = version->manifest->numbering.shard_count;
    double(*values)[SHARD_METRIC_COUNT] = memory_array(count, sizeof(*values));
    for (uint32_t shard = 0; shard < count && values != NULL; shard++) {
        measure_shard(db, version, shard, values[shard]);
    }
    version_release(version);
    if (values == NULL) {
        page->status = status_first(page->status, status_no_memory());
        return;
    }
    for (size_t i = 0; i < SHARD_METRIC_COUNT; i++) {
        const char *name = shard_metrics[i].name;
        expose_family(page, name, exposition_type_of(name), shard_metrics[i].help);
        for (uint32_t shard = 0; shard < count; shard++) {
            expose_for_shard(page, shard, values[shard][i]);
        }
    }
    memory_free(values);
}

static void expose_upkeep(const pith_db *db, struct exposition *page)
{
    static const char *const kinds[UPKEEP_KIND_COUNT] = {"flush", "merge"};
    const struct upkeep_counts *counts = db->upkeep_counts;
    expose_family(page, "pith_compressions_total", "counter", "Flushes and merges that succeeded.");
    for (size_t i = 0; i < UPKEEP_KIND_COUNT; i++) {
        expose_labelled(page, "kind", kinds[i], (double)atomic_load(&counts[i].runs));
    }
    expose_family(page, "pith_compression_failures_total", "counter", "Those that failed.");
    for (size_t i = 0; i < UPKEEP_KIND_COUNT; i++) {
        expose_labelled(page, "kind", kinds[i], (double)atomic_load(&counts[i].failures));
    }
    expose_family(page, "pith_compression_seconds_total", "counter",
                  "The time that all have taken.");
    for (size_t i = 0; i < UPKEEP_KIND_COUNT; i++) {
        expose_labelled(page, "kind", kinds[i], (double)atomic_load(&counts[i].total_ns) / 1e9);
    }
    expose_family(page, "pith_compression_input_bytes_total", "counter",
                  "The logs and segments that they replaced.");
    for (size_t i = 0; i < UPKEEP_KIND_COUNT; i++) {
        expose_labelled(page, "kind", kinds[i], (double)atomic_load(&counts[i].input_bytes));
    }
}

void metrics_expose_database(pith_db *db, struct exposition *page)
{
    expose_single(page, "pith_nodes", "In the database, as of this server's last write.",
                  (double)atomic_load(&db->nodes));
    expose_single(page, "pith_edges", "Likewise.", (double)atomic_load(&db->edges));
    expose_single(page, "pith_log_bytes", "Writes on disk that are not yet compressed.",
                  (double)atomic_load(&db->log_bytes));
    expose_single(page, "pith_jobs_in_flight", "Requests and batches that are being answered.",
                  (double)atomic_load(&db->jobs_in_flight));
    expose_single(page, "pith_memory_budget_bytes", "As --memory set it.",
                  (double)db->budget.limit_bytes);
    expose_family(page, "pith_memory_bytes", "gauge", "What uses the budget.");
    for (enum budget_use use = 0; use < USE_COUNT; use++) {
        expose_labelled(page, "use", budget_use_name(use), (double)budget_used(&db->budget, use));
    }
    expose_upkeep(db, page);
    expose_shards(db, page);
}

/* ---- The cluster ---- */

void metrics_expose_cluster(struct cluster *cluster, struct exposition *page)
{
    struct vitals vitals;
    vitals_read(cluster, &vitals);
    expose_single(page, "pith_cluster_has_lease", "0 while this server is cut off from etcd.",
                  vitals.has_lease);
    expose_single(page, "pith_cluster_is_primary", "1 on the server that orders the writes.",
                  vitals.is_primary);
    expose_single(page, "pith_cluster_is_coordinator", "1 on the server that places the replicas.",
                  vitals.is_coordinator);
    expose_single(page, "pith_cluster_epoch", "It rises with each failover.", (double)vitals.epoch);
    expose_single(page, "pith_cluster_members", "Servers that belong to the cluster.",
                  (double)vitals.members);
    expose_single(page, "pith_cluster_live_members", "Servers that hold a lease.",
                  (double)vitals.live_members);
    expose_single(page, "pith_cluster_replicas", "How many each shard should have.",
                  vitals.replicas);
    expose_single(page, "pith_replication_groups_total", "Groups of writes that it has sent out.",
                  (double)vitals.groups);
    expose_single(page, "pith_replication_wait_seconds_total",
                  "How long it waited for their replicas.", (double)vitals.group_ns / 1e9);
    expose_single(page, "pith_repairs_total", "Shards that it has copied from other servers.",
                  (double)vitals.repairs);
    expose_single(page, "pith_repair_bytes_total", "What it has copied for them.",
                  (double)vitals.repair_bytes);
    expose_family(page, "pith_shard_live_replicas", "gauge",
                  "In sync, on servers that hold a lease.");
    for (uint32_t shard = 0; shard < vitals.shard_count; shard++) {
        expose_for_shard(page, shard, vitals.live_replicas[shard]);
    }
    expose_family(page, "pith_replication_lag_seconds", "gauge",
                  "For how long some replica of the shard has been out of sync, or 0.");
    for (uint32_t shard = 0; shard < vitals.shard_count; shard++) {
        expose_for_shard(page, shard, (double)vitals.lag_ns[shard] / 1e9);
    }
}
