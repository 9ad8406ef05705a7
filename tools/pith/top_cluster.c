#include "tools/pith/top_cluster.h"

#include <stdlib.h>

#include "runtime/clock.h"
#include "runtime/memory.h"
#include "store/base/bytes.h"
#include "tools/pith/format.h"
#include "tools/pith/json_writer.h"
#include "tools/pith/table.h"
#include "tools/pith/top_frame.h"

enum {
    LINES_BESIDES_ROWS = 6, /* the title, the health, and a blank and a header for each table */
    LEAST_ROOM = 4,         /* a row and a note for each table */
};

/* ---- Looking ---- */

static size_t count_replicas(const struct cluster_status *cluster)
{
    size_t count = 0;
    for (size_t i = 0; i < cluster->shard_count; i++) {
        count += cluster->shards[i].replica_count;
    }
    return count;
}

static const pith_shard_info *find_info(const struct cluster_status *cluster, size_t index,
                                        pith_bytes member)
{
    for (size_t i = 0; index < cluster->shard_count && i < cluster->shards[index].replica_count;
         i++) {
        const struct replica_status *replica = &cluster->shards[index].replicas[i];
        if (replica->has_info && bytes_equal(replica->member, member)) {
            return &replica->info;
        }
    }
    return NULL;
}

/* A replica that was not seen last time has no rates yet. */
static struct rates rates_of(const struct replica_status *replica, const pith_shard_info *before,
                             double seconds)
{
    if (!replica->has_info || before == NULL) {
        return (struct rates){0};
    }
    return (struct rates){frame_rate(replica->info.requests, before->requests, seconds),
                          frame_rate(replica->info.page_reads, before->page_reads, seconds)};
}

static pith_status measure_rates(struct cluster_frame *frame, const struct cluster_frame *previous)
{
    const struct cluster_status *cluster = &frame->cluster;
    struct rates *members = arena_array(&frame->arena, cluster->member_count, sizeof(*members));
    struct rates *next = arena_array(&frame->arena, count_replicas(cluster), sizeof(*next));
    if (members == NULL || next == NULL) {
        return status_no_memory();
    }
    memset(members, 0, cluster->member_count * sizeof(*members));
    frame->rates = (struct cluster_rates){members, next};
    double seconds = (double)(frame->taken_ns - previous->taken_ns) / 1e9;
    for (size_t i = 0; i < cluster->shard_count; i++) {
        for (size_t at = 0; at < cluster->shards[i].replica_count; at++, next++) {
            const struct replica_status *replica = &cluster->shards[i].replicas[at];
            *next = rates_of(replica, find_info(&previous->cluster, i, replica->member), seconds);
            const struct member_status *member = cluster_find_member(cluster, replica->member);
            if (member != NULL) {
                struct rates *sum = &members[member - cluster->members];
                sum->requests_per_second += next->requests_per_second;
                sum->page_reads_per_second += next->page_reads_per_second;
            }
        }
    }
    return STATUS_OK;
}

void cluster_frame_take(struct cluster_frame *frame, struct client *client, uint64_t timeout_ms)
{
    struct cluster_frame next = {0};
    pith_status status = client_admin(client, &(struct admin_request){.op = ADMIN_STATUS},
                                      timeout_ms, &next.arena, &next.cluster);
    next.taken_ns = clock_now_ns();
    uint64_t first_ns = frame->first_ns != 0 ? frame->first_ns : next.taken_ns;
    if (status == STATUS_OK) {
        status = measure_rates(&next, frame);
    }
    if (status == STATUS_OK) {
        cluster_frame_free(frame);
        *frame = next;
    } else {
        cluster_frame_free(&next);
        status_free(frame->problem);
        frame->problem = status;
    }
    frame->first_ns = first_ns;
    frame->asked_ns = next.taken_ns;
}

void cluster_frame_free(struct cluster_frame *frame)
{
    status_free(frame->problem);
    frame->problem = STATUS_OK;
    arena_free(&frame->arena);
}

/* ---- Showing ---- */

void cluster_frame_print_json(const struct cluster_frame *frame, struct output *output)
{
    json_write_real(output,
                    "{\"elapsed_seconds\":", (double)(frame->asked_ns - frame->first_ns) / 1e9);
    output_char(output, ',');
    if (frame->problem == STATUS_OK) {
        cluster_print_json(&frame->cluster, &frame->rates, output);
    } else {
        output_text(output, "\"healthy\":false,\"error\":{\"code\":");
        json_write_string(output, pith_string(status_code_name(status_code(frame->problem))));
        output_text(output, ",\"message\":");
        json_write_string(output, pith_string(status_message(frame->problem)));
        output_char(output, '}');
    }
    output_text(output, "}\n");
}

/* Ends a table that may have been cut. */
static pith_status finish_table(struct table *table, const char *which, size_t shown, size_t count,
                                const char *noun)
{
    struct output *output = table->output;
    TRY(table_finish(table));
    if (shown < count) {
        output_text(output, which);
        output_unsigned(output, shown);
        output_amount(output, " of ", count, noun);
        output_char(output, '\n');
    }
    return output_flush(output);
}

/* How many rows to show in at least two lines, leaving one for a note if they do not all fit. */
static size_t rows_within(size_t count, size_t room)
{
    return count <= room ? count : room - 1;
}

static pith_status write_members(const struct cluster_frame *frame, size_t room,
                                 struct output *output)
{
    static const struct table_shape shape = {CLUSTER_MEMBER_HEADER "\tmemory\tbudget\trequests/s",
                                             CLUSTER_MEMBER_ALIGNMENT ">>>"};
    const struct cluster_status *cluster = &frame->cluster;
    size_t shown = rows_within(cluster->member_count, room);
    struct table table;
    table_start(&table, &shape, output);
    for (size_t i = 0; i < shown; i++) {
        const struct member_status *member = &cluster->members[i];
        cluster_print_member_cells(cluster, member, &table.lines);
        if (member->is_live) {
            frame_write_figure(&table.lines, "\t", format_size(member->memory_bytes));
            frame_write_figure(&table.lines, "\t", format_size(member->memory_budget_bytes));
            frame_write_figure(&table.lines, "\t",
                               format_rounded(frame->rates.members[i].requests_per_second, 0));
        }
        output_char(&table.lines, '\n');
    }
    return finish_table(&table, "the first ", shown, cluster->member_count, "member");
}

struct row {
    struct shard_load load;
    const struct replica_status *replica;
};

static int busiest_first(const void *left, const void *right)
{
    const struct row *a = left;
    const struct row *b = right;
    int order = frame_busiest_first(&a->load, &b->load);
    /* A tie is within one shard. */
    return order != 0 ? order : (a->replica > b->replica) - (a->replica < b->replica);
}

static void fill_rows(const struct cluster_frame *frame, struct row *rows)
{
    size_t count = 0;
    for (size_t i = 0; i < frame->cluster.shard_count; i++) {
        const struct shard_status *shard = &frame->cluster.shards[i];
        for (size_t at = 0; at < shard->replica_count; at++, count++) {
            const struct replica_status *replica = &shard->replicas[at];
            struct rates rates = frame->rates.replicas[count];
            pith_shard_info info = replica->has_info ? replica->info : (pith_shard_info){0};
            info.shard = shard->shard;
            rows[count] = (struct row){
                {info, rates.requests_per_second, rates.page_reads_per_second}, replica};
        }
    }
}

static void write_row(const struct cluster_status *cluster, const struct row *row,
                      struct output *line)
{
    const pith_shard_info *info = &row->load.info;
    output_unsigned(line, info->shard);
    output_char(line, '\t');
    output_escaped(line, cluster_replica_place(cluster, row->replica));
    output_char(line, '\t');
    output_text(line, cluster_replica_state(row->replica));
    if (row->replica->has_info) {
        output_char(line, '\t');
        output_text(line, pith_rung_name(info->rung));
        output_text(line, info->is_changing ? "*\t" : "\t");
        output_unsigned(line, info->queue_length);
        frame_write_figure(line, "\t", format_rounded(info->average_queue_length, 1));
        frame_write_figure(line, "\t", format_rounded(row->load.requests_per_second, 0));
        frame_write_figure(line, "\t", format_rounded(row->load.page_reads_per_second, 0));
    }
    output_char(line, '\n');
}

static pith_status write_replicas(const struct cluster_frame *frame, size_t room,
                                  struct output *output)
{
    static const struct table_shape shape = {
        "shard\tmember\tstate\trung\tqueue\taverage\trequests/s\treads/s", "><<<>>>>"};
    size_t count = count_replicas(&frame->cluster);
    if (count == 0) {
        return STATUS_OK;
    }
    struct row *rows = memory_array(count, sizeof(*rows));
    if (rows == NULL) {
        return status_no_memory();
    }
    fill_rows(frame, rows);
    size_t shown = rows_within(count, room);
    if (shown < count) {
        qsort(rows, count, sizeof(*rows), busiest_first);
    }
    output_char(output, '\n');
    struct table table;
    table_start(&table, &shape, output);
    for (size_t i = 0; i < shown; i++) {
        write_row(&frame->cluster, &rows[i], &table.lines);
    }
    memory_free(rows);
    return finish_table(&table, "the busiest ", shown, count, "replica");
}

static void write_title(const struct cluster_frame *frame, const char *title, struct output *output)
{
    struct rates sum = {0};
    for (size_t i = 0; i < frame->cluster.member_count; i++) {
        sum.requests_per_second += frame->rates.members[i].requests_per_second;
        sum.page_reads_per_second += frame->rates.members[i].page_reads_per_second;
    }
    /* The figures come first, since several addresses can fill the line. */
    frame_write_figure(output, "", format_rounded(sum.requests_per_second, 0));
    frame_write_figure(output, " requests/s   ", format_rounded(sum.page_reads_per_second, 0));
    output_text(output, " disk reads/s   ");
    output_escaped(output, pith_string(title));
    output_char(output, '\n');
}

static pith_status write_problem(pith_status problem, const char *title, struct output *output)
{
    output_escaped(output, pith_string(title));
    output_text(output, "\nthe cluster gives no status: ");
    output_text(output, status_code_name(status_code(problem)));
    output_char(output, '\n');
    output_escaped(output, pith_string(status_message(problem)));
    output_char(output, '\n');
    return output_flush(output);
}

pith_status cluster_frame_print_tables(const struct cluster_frame *frame, const char *title,
                                       size_t height, struct output *output)
{
    if (frame->problem != STATUS_OK) {
        return write_problem(frame->problem, title, output);
    }
    write_title(frame, title, output);
    cluster_print_headline(&frame->cluster, output);
    output_char(output, '\n');
    size_t room =
        height > LINES_BESIDES_ROWS + LEAST_ROOM ? height - LINES_BESIDES_ROWS : LEAST_ROOM;
    /* The members may have half the room, and whatever else the replicas leave. */
    size_t replica_count = count_replicas(&frame->cluster);
    size_t member_room = room - (replica_count < room / 2 ? replica_count : room / 2);
    if (frame->cluster.member_count < member_room) {
        member_room = frame->cluster.member_count;
    }
    TRY(write_members(frame, member_room, output));
    return write_replicas(frame, room - member_room, output);
}
