#include "tools/pith/top_frame.h"

#include <math.h>
#include <stdlib.h>

#include "runtime/memory.h"
#include "tools/pith/format.h"
#include "tools/pith/json_writer.h"
#include "tools/pith/print.h"
#include "tools/pith/table.h"

enum {
    USES_ON_A_LINE = 3,
    LINES_BESIDES_USES = 4, /* the title, the budget, a blank and the table's header */
};

double frame_rate(uint64_t count, uint64_t before, double seconds)
{
    return seconds > 0 ? (double)(count >= before ? count - before : count) / seconds : 0;
}

void frame_print_json(const struct frame *frame, struct output *output)
{
    json_write_real(output, "{\"elapsed_seconds\":", frame->elapsed_seconds);
    output_char(output, ',');
    print_json_budget(output, &frame->budget);
    output_text(output, ",\"shards\":[");
    for (size_t i = 0; i < frame->shards.count; i++) {
        const struct shard_load *load = &frame->shards.items[i];
        output_text(output, i > 0 ? ",{" : "{");
        print_json_shard(output, &load->info);
        json_write_real(output, ",\"requests_per_second\":", load->requests_per_second);
        json_write_real(output, ",\"page_reads_per_second\":", load->page_reads_per_second);
        output_char(output, '}');
    }
    output_text(output, "]}\n");
}

void frame_write_figure(struct output *output, const char *before, struct formatted figure)
{
    output_text(output, before);
    output_text(output, figure.text);
}

static void write_title(const struct frame *frame, const char *title, struct output *output)
{
    double requests = 0;
    double reads = 0;
    for (size_t i = 0; i < frame->shards.count; i++) {
        requests += frame->shards.items[i].requests_per_second;
        reads += frame->shards.items[i].page_reads_per_second;
    }
    output_escaped(output, pith_string(title));
    frame_write_figure(output, "   ", format_rounded(requests, 0));
    frame_write_figure(output, " requests/s   ", format_rounded(reads, 0));
    output_text(output, " disk reads/s\n");
}

static void write_budget(const pith_stats *budget, struct output *output)
{
    uint64_t used_bytes = 0;
    for (size_t i = 0; i < budget->memory_count; i++) {
        used_bytes += budget->memory[i].bytes;
    }
    frame_write_figure(output, "memory ", format_size(used_bytes));
    frame_write_figure(output, " of ", format_size(budget->memory_budget_bytes));
    if (budget->memory_budget_bytes > 0) {
        double share = (double)used_bytes / (double)budget->memory_budget_bytes;
        frame_write_figure(output, " (", format_rounded(100 * share, 0));
        output_text(output, "%)");
    }
    for (size_t i = 0; i < budget->memory_count; i++) {
        output_text(output, i % USES_ON_A_LINE == 0 ? "\n  " : "   ");
        output_escaped(output, budget->memory[i].name);
        frame_write_figure(output, " ", format_size(budget->memory[i].bytes));
    }
    output_text(output, "\n\n");
}

static pith_status write_shards(const struct shard_load *loads, size_t count, struct output *output)
{
    static const struct table_shape shape = {PRINT_SHARD_HEADER "\trequests/s\treads/s",
                                             PRINT_SHARD_ALIGNMENT ">>"};
    struct table table;
    table_start(&table, &shape, output);
    for (size_t i = 0; i < count; i++) {
        print_shard_cells(&table.lines, &loads[i].info, true);
        frame_write_figure(&table.lines, "\t", format_rounded(loads[i].requests_per_second, 0));
        frame_write_figure(&table.lines, "\t", format_rounded(loads[i].page_reads_per_second, 0));
        output_char(&table.lines, '\n');
    }
    return table_finish(&table);
}

/* In the tenths that are shown, so that the trace of an old queue does not outrank a load. */
static double queue_tenths(const struct shard_load *load)
{
    double average = load->info.average_queue_length;
    return average >= 0 ? round(10 * average) : 0;
}

int frame_busiest_first(const void *left, const void *right)
{
    const struct shard_load *a = left;
    const struct shard_load *b = right;
    if (queue_tenths(a) != queue_tenths(b)) {
        return queue_tenths(a) > queue_tenths(b) ? -1 : 1;
    }
    if (a->requests_per_second != b->requests_per_second) {
        return a->requests_per_second > b->requests_per_second ? -1 : 1;
    }
    return (a->info.shard > b->info.shard) - (a->info.shard < b->info.shard);
}

static pith_status write_busiest(const struct frame *frame, size_t shown, struct output *output)
{
    size_t count = frame->shards.count;
    struct shard_load *sorted = memory_array(count, sizeof(*sorted));
    if (sorted == NULL) {
        return status_no_memory();
    }
    memcpy(sorted, frame->shards.items, count * sizeof(*sorted));
    qsort(sorted, count, sizeof(*sorted), frame_busiest_first);
    pith_status status = write_shards(sorted, shown, output);
    memory_free(sorted);
    TRY(status);
    output_text(output, "the busiest ");
    output_unsigned(output, shown);
    output_text(output, " of ");
    output_unsigned(output, count);
    output_text(output, " shards\n");
    return output_flush(output);
}

pith_status frame_print_table(const struct frame *frame, const char *title, size_t height,
                              struct output *output)
{
    write_title(frame, title, output);
    write_budget(&frame->budget, output);
    size_t taken =
        LINES_BESIDES_USES + (frame->budget.memory_count + USES_ON_A_LINE - 1) / USES_ON_A_LINE;
    size_t room = height > taken ? height - taken : 1;
    if (frame->shards.count <= room) {
        return write_shards(frame->shards.items, frame->shards.count, output);
    }
    return write_busiest(frame, room > 1 ? room - 1 : 1, output);
}

void frame_free(struct frame *frame)
{
    VECTOR_FREE(&frame->shards);
    arena_free(&frame->arena);
}
