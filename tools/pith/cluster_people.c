/* A cluster's status for people: a headline, and tables of the members and the shards. */
#include "store/base/bytes.h"
#include "tools/pith/cluster_print.h"
#include "tools/pith/format.h"
#include "tools/pith/table.h"

const struct member_status *cluster_find_member(const struct cluster_status *cluster, pith_bytes id)
{
    for (size_t i = 0; i < cluster->member_count; i++) {
        if (bytes_equal(cluster->members[i].id, id)) {
            return &cluster->members[i];
        }
    }
    return NULL;
}

pith_bytes cluster_replica_place(const struct cluster_status *cluster,
                                 const struct replica_status *replica)
{
    const struct member_status *member = cluster_find_member(cluster, replica->member);
    return member != NULL && member->address.size > 0 ? member->address : replica->member;
}

const char *cluster_replica_state(const struct replica_status *replica)
{
    if (!replica->has_info) {
        return "down";
    }
    if (replica->is_leaving) {
        return "leaving";
    }
    return replica->is_in_sync ? "in sync" : "syncing";
}

/* ---- The headline ---- */

static size_t count_usable(const struct shard_status *shard)
{
    size_t count = 0;
    for (size_t i = 0; i < shard->replica_count; i++) {
        count += shard->replicas[i].is_in_sync && shard->replicas[i].has_info;
    }
    return count;
}

struct remarks {
    struct output *output;
    const char *separator;
};

static void remark(struct remarks *remarks, size_t count, const char *noun, const char *state)
{
    if (count > 0) {
        output_amount(remarks->output, remarks->separator, count, noun);
        output_text(remarks->output, state);
        remarks->separator = ", ";
    }
}

static void remark_if_vacant(struct remarks *remarks, pith_bytes id, const char *text)
{
    if (id.size == 0) {
        output_text(remarks->output, remarks->separator);
        output_text(remarks->output, text);
        remarks->separator = ", ";
    }
}

static void write_health(const struct cluster_status *cluster, struct output *output)
{
    size_t down_count = 0;
    for (size_t i = 0; i < cluster->member_count; i++) {
        down_count += !cluster->members[i].is_live;
    }
    size_t lost_count = 0;
    size_t short_count = 0;
    for (size_t i = 0; i < cluster->shard_count; i++) {
        size_t usable = count_usable(&cluster->shards[i]);
        lost_count += usable == 0;
        short_count += usable > 0 && usable < cluster->replicas;
    }
    output_text(output, cluster->is_healthy ? "healthy" : "not healthy");
    struct remarks remarks = {output, cluster->is_healthy ? ", " : ": "};
    remark(&remarks, lost_count, "shard", " unavailable");
    remark_if_vacant(&remarks, cluster->primary, "no primary");
    remark_if_vacant(&remarks, cluster->coordinator, "no coordinator");
    remark(&remarks, down_count, "member", " down");
    remark(&remarks, short_count, "shard", " short of replicas");
    remark(&remarks, cluster->moves, "replica", " moving");
}

void cluster_print_headline(const struct cluster_status *cluster, struct output *output)
{
    output_text(output, "cluster ");
    output_escaped(output, cluster->name);
    output_text(output, ": ");
    if (cluster->is_initialized) {
        write_health(cluster, output);
    } else {
        output_text(output, "waiting for `pith cluster init`");
    }
    output_char(output, '\n');
}

/* ---- The tables ---- */

void cluster_print_member_cells(const struct cluster_status *cluster,
                                const struct member_status *member, struct output *line)
{
    bool is_primary = bytes_equal(member->id, cluster->primary);
    output_escaped(line, member->address);
    output_text(line, is_primary ? "\tprimary" : "\t");
    if (bytes_equal(member->id, cluster->coordinator)) {
        output_text(line, is_primary ? ",coordinator" : "coordinator");
    }
    if (member->is_draining) {
        output_text(line, member->is_live ? "\t" : "\tdown,");
        output_text(line, member->replicas > 0 ? "draining" : "drained");
    } else {
        output_text(line, member->is_live ? "\tlive" : "\tdown");
    }
}

static void append_size(struct output *line, uint64_t size_bytes)
{
    struct formatted size = format_size(size_bytes);
    output_char(line, '\t');
    output_text(line, size.text);
}

static pith_status write_members(const struct cluster_status *cluster, struct output *output)
{
    static const struct table_shape shape = {"member\t" CLUSTER_MEMBER_HEADER
                                             "\treplicas\tmemory\tbudget",
                                             "<" CLUSTER_MEMBER_ALIGNMENT ">>>"};
    struct table table;
    table_start(&table, &shape, output);
    for (size_t i = 0; i < cluster->member_count; i++) {
        const struct member_status *member = &cluster->members[i];
        output_escaped(&table.lines, member->id);
        output_char(&table.lines, '\t');
        cluster_print_member_cells(cluster, member, &table.lines);
        output_char(&table.lines, '\t');
        output_unsigned(&table.lines, member->replicas);
        if (member->is_live) {
            append_size(&table.lines, member->memory_bytes);
            append_size(&table.lines, member->memory_budget_bytes);
        }
        output_char(&table.lines, '\n');
    }
    return table_finish(&table);
}

static pith_status write_shards(const struct cluster_status *cluster, struct output *output)
{
    static const struct table_shape shape = {"shard\treplicas", "><<<<<<<"};
    struct table table;
    table_start(&table, &shape, output);
    for (size_t i = 0; i < cluster->shard_count; i++) {
        const struct shard_status *shard = &cluster->shards[i];
        output_unsigned(&table.lines, shard->shard);
        for (size_t at = 0; at < shard->replica_count; at++) {
            const struct replica_status *replica = &shard->replicas[at];
            output_char(&table.lines, '\t');
            output_escaped(&table.lines, cluster_replica_place(cluster, replica));
            if (!replica->has_info || !replica->is_in_sync || replica->is_leaving) {
                output_text(&table.lines, " (");
                output_text(&table.lines, cluster_replica_state(replica));
                output_char(&table.lines, ')');
            }
        }
        output_char(&table.lines, '\n');
    }
    return table_finish(&table);
}

pith_status cluster_print_tables(const struct cluster_status *cluster, struct output *output)
{
    cluster_print_headline(cluster, output);
    if (cluster->is_initialized) {
        output_amount(output, "", cluster->shard_count, "shard");
        output_amount(output, ", ", cluster->replicas, "replica");
        output_text(output, " of each, epoch ");
        output_unsigned(output, cluster->epoch);
        output_char(output, '\n');
    }
    output_char(output, '\n');
    TRY(write_members(cluster, output));
    if (cluster->shard_count == 0) {
        return STATUS_OK;
    }
    output_char(output, '\n');
    return write_shards(cluster, output);
}
