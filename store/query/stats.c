/* What a database holds, and where its bytes go. */
#include "store/query/query.h"

static const char *const component_names[COMPONENT_COUNT] = {
    [COMPONENT_IDS] = "ids",
    [COMPONENT_NODE_PROPERTIES] = "node_properties",
    [COMPONENT_ADJACENCY] = "adjacency",
    [COMPONENT_EDGE_PROPERTIES] = "edge_properties",
    [COMPONENT_TEXTS] = "texts",
    [COMPONENT_SAMPLES] = "samples",
    [COMPONENT_BLOCKS] = "blocks",
};

static pith_status add_up_reports(struct query *query, struct shard_report *sum)
{
    uint32_t count = query->context.numbering.shard_count;
    struct shard_call *calls = arena_array(query->scratch, count, sizeof(*calls));
    struct shard_report *reports = arena_array(query->scratch, count, sizeof(*reports));
    if (calls == NULL || reports == NULL) {
        return status_no_memory();
    }
    for (uint32_t i = 0; i < count; i++) {
        reports[i] = (struct shard_report){0};
        calls[i] = (struct shard_call){.op = SHARD_REPORT, .shard = i, .report = &reports[i]};
    }
    TRY(query_call(query, calls, count));
    for (uint32_t i = 0; i < count; i++) {
        sum->resident_bytes += reports[i].resident_bytes;
        sum->segment_bytes += reports[i].segment_bytes;
        sum->log_bytes += reports[i].log_bytes;
        for (size_t k = 0; k < COMPONENT_COUNT; k++) {
            sum->component_bytes[k] += reports[i].component_bytes[k];
        }
    }
    return STATUS_OK;
}

pith_status run_stats(struct query *query)
{
    const struct manifest *manifest = query->context.version->manifest;
    uint64_t texts;
    struct shard_report sum = {0};
    TRY(query_count_texts(query, &texts));
    TRY(add_up_reports(query, &sum));
    /* Of a cluster, these are for one replica of each shard. */
    uint64_t log_bytes = query->db->is_replica ? sum.log_bytes : atomic_load(&query->db->log_bytes);
    uint64_t file_bytes = query->db->is_replica ? sum.segment_bytes : manifest_disk_bytes(manifest);
    pith_component *components = arena_array(query->rows, COMPONENT_COUNT + 2, sizeof(*components));
    pith_stats *stats = query_add_rows(query, 1);
    pith_component *uses = arena_array(query->rows, USE_COUNT, sizeof(*uses));
    if (components == NULL || uses == NULL || stats == NULL) {
        return status_no_memory();
    }
    *stats = (pith_stats){
        .nodes = query->context.nodes,
        .edges = query->context.edges,
        .texts = texts,
        .shards = manifest->numbering.shard_count,
        .disk_bytes = file_bytes + log_bytes + sum.component_bytes[COMPONENT_BLOCKS],
        .resident_bytes = sum.resident_bytes,
        .components = components,
        .component_count = COMPONENT_COUNT + 2,
        .memory_budget_bytes = query->db->budget.limit_bytes,
        .memory = uses,
        .memory_count = USE_COUNT,
    };
    for (enum budget_use use = 0; use < USE_COUNT; use++) {
        uses[use] = (pith_component){pith_string(budget_use_name(use)),
                                     budget_used(&query->db->budget, use)};
    }
    uint64_t rest = stats->disk_bytes - log_bytes;
    for (size_t k = 0; k < COMPONENT_COUNT; k++) {
        components[k] = (pith_component){pith_string(component_names[k]), sum.component_bytes[k]};
        rest -= sum.component_bytes[k];
    }
    components[COMPONENT_COUNT] = (pith_component){pith_string("logs"), log_bytes};
    components[COMPONENT_COUNT + 1] = (pith_component){pith_string("metadata"), rest};
    return STATUS_OK;
}
