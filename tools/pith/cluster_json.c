/* A cluster's status as JSON, for pith cluster and pith top. */
#include "tools/pith/cluster_print.h"
#include "tools/pith/json_writer.h"
#include "tools/pith/print.h"

static void write_flag(struct output *output, const char *before, bool flag)
{
    output_text(output, before);
    output_text(output, flag ? "true" : "false");
}

static void write_role(struct output *output, const char *before, pith_bytes id)
{
    output_text(output, before);
    if (id.size > 0) {
        json_write_string(output, id);
    } else {
        output_text(output, "null");
    }
}

static void write_rates(struct output *output, const struct rates *rates)
{
    if (rates != NULL) {
        json_write_real(output, ",\"requests_per_second\":", rates->requests_per_second);
        json_write_real(output, ",\"page_reads_per_second\":", rates->page_reads_per_second);
    }
}

static void write_member(struct output *output, const struct member_status *member,
                         const struct rates *rates)
{
    json_write_text(output, "{\"id\":", member->id);
    json_write_text(output, ",\"address\":", member->address);
    write_flag(output, ",\"live\":", member->is_live);
    write_flag(output, ",\"draining\":", member->is_draining);
    json_write_field(output, ",\"replicas\":", member->replicas);
    json_write_field(output, ",\"memory_budget_bytes\":", member->memory_budget_bytes);
    json_write_field(output, ",\"memory_bytes\":", member->memory_bytes);
    json_write_field(output, ",\"repairs\":", member->repairs);
    json_write_field(output, ",\"repair_bytes\":", member->repair_bytes);
    json_write_field(output, ",\"repair_millis\":", member->repair_millis);
    write_rates(output, rates);
    output_char(output, '}');
}

static void write_shard(struct output *output, const struct shard_status *shard,
                        const struct rates *rates)
{
    json_write_field(output, "{\"shard\":", shard->shard);
    output_text(output, ",\"replicas\":[");
    for (size_t i = 0; i < shard->replica_count; i++) {
        const struct replica_status *replica = &shard->replicas[i];
        json_write_text(output, i > 0 ? ",{\"member\":" : "{\"member\":", replica->member);
        write_flag(output, ",\"in_sync\":", replica->is_in_sync);
        write_flag(output, ",\"leaving\":", replica->is_leaving);
        if (replica->has_info) {
            output_char(output, ',');
            print_json_shard(output, &replica->info);
            write_rates(output, rates != NULL ? &rates[i] : NULL);
        }
        output_char(output, '}');
    }
    output_text(output, "]}");
}

void cluster_print_json(const struct cluster_status *cluster, const struct cluster_rates *rates,
                        struct output *output)
{
    write_flag(output, "\"healthy\":", cluster->is_healthy);
    json_write_text(output, ",\"name\":", cluster->name);
    write_flag(output, ",\"initialized\":", cluster->is_initialized);
    write_role(output, ",\"coordinator\":", cluster->coordinator);
    write_role(output, ",\"primary\":", cluster->primary);
    json_write_field(output, ",\"epoch\":", cluster->epoch);
    json_write_field(output, ",\"replicas\":", cluster->replicas);
    json_write_field(output, ",\"moves\":", cluster->moves);
    output_text(output, ",\"members\":[");
    for (size_t i = 0; i < cluster->member_count; i++) {
        output_text(output, i > 0 ? "," : "");
        write_member(output, &cluster->members[i], rates != NULL ? &rates->members[i] : NULL);
    }
    output_text(output, "],\"shards\":[");
    size_t first = 0;
    for (size_t i = 0; i < cluster->shard_count; i++) {
        output_text(output, i > 0 ? "," : "");
        write_shard(output, &cluster->shards[i], rates != NULL ? &rates->replicas[first] : NULL);
        first += cluster->shards[i].replica_count;
    }
    output_char(output, ']');
}
