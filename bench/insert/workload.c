#include "bench/insert/workload.h"

#include <stdlib.h>

#include "bench/folder.h"
#include "bench/insert/check.h"
#include "bench/measure.h"
#include "runtime/clock.h"
#include "runtime/file.h"

struct run {
    const struct insert_workload *workload;
    const struct insert_subject *subject;
    struct insert_table *table;
    char folder[PATH_MAX];
    struct social_links links;
    struct insert_row total;
    bool is_open;
};

static pith_status send_batches(struct tao_system system, struct social_links *links, uint64_t left,
                                uint64_t batch, struct tao_operation *operations,
                                struct tao_answer *answers)
{
    while (left > 0) {
        size_t count = left < batch ? left : batch;
        for (size_t i = 0; i < count; i++) {
            struct social_link link = social_links_next(links);
            operations[i] = (struct tao_operation){TAO_ASSOC_ADD, (uint8_t)link.type,
                                                   .id = link.src, link.dst, link.timestamp};
        }
        TRY(system.run(system.context, operations, count, answers));
        left -= count;
    }
    return STATUS_OK;
}

pith_status insert_edges(struct tao_system system, struct social_links *links, uint64_t count,
                         uint64_t batch)
{
    struct tao_operation *operations = memory_array(batch, sizeof(*operations));
    struct tao_answer *answers = memory_zeroed(batch, sizeof(*answers));
    pith_status status = operations != NULL && answers != NULL
                             ? send_batches(system, links, count, batch, operations, answers)
                             : status_no_memory();
    memory_free(answers);
    memory_free(operations);
    return status;
}

static pith_status open_subject(struct run *run)
{
    run->is_open = true;
    return run->subject->open(run->subject->system.context, run->folder);
}

static pith_status close_subject(struct run *run)
{
    bool was_open = run->is_open;
    run->is_open = false;
    return was_open ? run->subject->close(run->subject->system.context) : STATUS_OK;
}

/* One clock runs through all the parts, since a system may work in the background between them. */
static pith_status time_parts(struct run *run)
{
    struct insert_row *total = &run->total;
    uint64_t start_ns = clock_now_ns();
    for (uint64_t part = 1; part <= INSERT_PARTS; part++) {
        struct insert_row row = {part, .edges = run->workload->edges * part / INSERT_PARTS -
                                                total->edges};
        measure_forget_peak();
        TRY(insert_edges(run->subject->system, &run->links, row.edges, run->workload->batch));
        if (part == INSERT_PARTS) {
            uint64_t closing_ns = clock_now_ns();
            TRY(close_subject(run));
            total->close_ns = clock_now_ns() - closing_ns;
        }
        row.elapsed_ns = clock_now_ns() - start_ns - total->elapsed_ns;
        TRY(measure_peak_bytes(&row.peak_bytes));
        TRY(insert_table_add(run->table, run->subject->name, &row));
        total->edges += row.edges;
        total->elapsed_ns += row.elapsed_ns;
        total->peak_bytes = row.peak_bytes > total->peak_bytes ? row.peak_bytes : total->peak_bytes;
    }
    return STATUS_OK;
}

static pith_status time_and_check(struct run *run)
{
    struct random first_draw = *run->links.random;
    TRY(open_subject(run));
    TRY(time_parts(run));
    TRY(folder_size(run->folder, &run->total.disk_bytes));

    TRY(open_subject(run));
    *run->links.random = first_draw;
    TRY(insert_check(run->subject, &run->links, run->total.edges, &run->total.checked_lists));
    return insert_table_add(run->table, run->subject->name, &run->total);
}

pith_status insert_measure(const struct insert_workload *workload,
                           const struct insert_subject *subject, const char *parent,
                           struct insert_table *table)
{
    struct run run = {.workload = workload, .subject = subject, .table = table};
    bool made;
    TRY(folder_join(run.folder, parent, subject->name));
    TRY(directory_make(run.folder, &made));
    if (!made) {
        return status_new(STATUS_ALREADY_EXISTS, "%s exists; the inserts need a new database",
                          run.folder);
    }
    struct random random = {workload->seed};
    pith_status status =
        social_links_start(&run.links, &random, workload->edges / SOCIAL_EDGES_PER_NODE);
    if (status == STATUS_OK) {
        status = time_and_check(&run);
    }
    social_links_free(&run.links);
    return status_prefix(status_first(status, close_subject(&run)), "%s", subject->name);
}
