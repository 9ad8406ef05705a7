#include "tools/pith/import.h"

#include <inttypes.h>
#include <stdio.h>

#include "runtime/clock.h"
#include "tools/pith/database.h"
#include "tools/pith/format.h"
#include "tools/pith/inputs.h"
#include "tools/pith/json_writer.h"
#include "tools/pith/progress.h"
#include "tools/pith/stop.h"

static void describe(const pith_import_progress *state, char *line, size_t capacity)
{
    struct formatted done = format_size(state->done);
    struct formatted total = format_size(state->total);
    if (state->stage == PITH_IMPORT_BUILDING && state->total == 0) {
        (void)snprintf(line, capacity, "compressing");
    } else if (state->stage == PITH_IMPORT_BUILDING) {
        (void)snprintf(line, capacity, "compressing: %" PRIu64 "%%",
                       100 * state->done / state->total);
    } else if (state->total == 0 || state->done > state->total) {
        (void)snprintf(line, capacity, "reading: %s", done.text);
    } else {
        (void)snprintf(line, capacity, "reading: %s of %s (%d%%)", done.text, total.text,
                       (int)(100.0 * (double)state->done / (double)state->total));
    }
}

static bool on_progress(void *context, const pith_import_progress *state)
{
    char line[128];
    describe(state, line, sizeof(line));
    progress_show(context, line);
    return !stop_is_requested();
}

static void on_note(void *context, const char *line)
{
    progress_note(context, line);
}

static pith_status load(const struct invocation *invocation, const struct inputs *inputs,
                        pith_import_summary *summary)
{
    TRY(stop_catch_signals());
    struct database database;
    TRY(database_attach(invocation->database,
                        invocation_open_options(invocation, PITH_OPEN_CREATE_IF_WRITTEN),
                        &database));
    struct progress progress;
    progress_start(&progress);
    pith_import_options options = {
        .inputs = inputs->items,
        .input_count = inputs->count,
        .undirected = invocation_has(invocation, OPTION_UNDIRECTED),
        .shards = (uint32_t)invocation_number(invocation, OPTION_SHARDS),
        .sample_rate = (uint32_t)invocation_number(invocation, OPTION_SAMPLE_RATE),
        .reorder = invocation_has(invocation, OPTION_REORDER),
        .progress = on_progress,
        .note = on_note,
        .context = &progress,
    };
    pith_status status = database_import(&database, &options, summary);
    progress_finish(&progress);
    database_close(&database);
    return status;
}

static void print_json(struct output *output, const pith_import_summary *summary)
{
    json_write_field(output, "{\"nodes\":", summary->nodes);
    json_write_field(output, ",\"bare_nodes\":", summary->bare_nodes);
    json_write_field(output, ",\"edges\":", summary->edges);
    json_write_field(output, ",\"texts\":", summary->texts);
    json_write_field(output, ",\"input_bytes\":", summary->input_bytes);
    json_write_field(output, ",\"disk_bytes\":", summary->disk_bytes);
    output_text(output, "}\n");
}

static void write_amount(struct output *output, const char *before, uint64_t count,
                         const char *noun)
{
    output_text(output, before);
    output_unsigned(output, count);
    output_text(output, noun);
    output_text(output, count == 1 ? "" : "s");
}

static void print_sentences(struct output *output, const pith_import_summary *summary,
                            uint64_t elapsed_ns)
{
    char part[160];
    write_amount(output, "Imported ", summary->nodes, " node");
    if (summary->bare_nodes > 0) {
        (void)snprintf(part, sizeof(part), " (%" PRIu64 " named only by edges)",
                       summary->bare_nodes);
        output_text(output, part);
    }
    write_amount(output, ", ", summary->edges, " edge");
    write_amount(output, " and ", summary->texts, " text");

    struct formatted input = format_size(summary->input_bytes);
    struct formatted disk = format_size(summary->disk_bytes);
    (void)snprintf(part, sizeof(part), " in %.1f s.\n%s of input takes %s on disk",
                   (double)elapsed_ns / 1e9, input.text, disk.text);
    output_text(output, part);
    if (summary->disk_bytes < summary->input_bytes) {
        (void)snprintf(part, sizeof(part), " (%.0f%%)",
                       100.0 * (double)summary->disk_bytes / (double)summary->input_bytes);
        output_text(output, part);
    }
    output_text(output, ".\n");
}

pith_status import_run(struct invocation *invocation, struct output *output)
{
    uint64_t started_ns = clock_now_ns();
    struct inputs inputs;
    pith_import_summary summary = {0};
    pith_status status = inputs_open(invocation, &inputs);
    if (status == STATUS_OK) {
        status = load(invocation, &inputs, &summary);
    }
    inputs_close(&inputs);
    TRY(status);

    if (invocation_has(invocation, OPTION_JSON)) {
        print_json(output, &summary);
    } else {
        print_sentences(output, &summary, clock_now_ns() - started_ns);
    }
    return status_prefix(output_flush(output), "the import was committed, but its summary is lost");
}
