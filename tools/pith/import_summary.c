#include "tools/pith/import_summary.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/pith/format.h"
#include "tools/pith/json_writer.h"

void import_summary_json(struct output *output, const struct import_outcome *outcome)
{
    const pith_import_summary *summary = &outcome->summary;
    json_write_field(output, "{\"nodes\":", summary->nodes);
    json_write_field(output, ",\"bare_nodes\":", summary->bare_nodes);
    json_write_field(output, ",\"edges\":", summary->edges);
    json_write_field(output, ",\"texts\":", summary->texts);
    json_write_field(output, ",\"input_bytes\":", summary->input_bytes);
    json_write_field(output, ",\"disk_bytes\":", summary->disk_bytes);
    json_write_field(output, ",\"rows\":", summary->rows);
    json_write_field(output, ",\"rejected_rows\":", summary->rejected_rows);
    json_write_field(output, ",\"replaced_edges\":", summary->replaced_edges);
    output_text(output, ",\"rejects\":");
    if (outcome->rejects_path != NULL) {
        json_write_bytes(output, pith_string(outcome->rejects_path));
    } else {
        output_text(output, "null");
    }
    output_text(output, outcome->is_dry_run ? ",\"dry_run\":true" : ",\"dry_run\":false");
    output_text(output, ",\"notes\":[");
    for (size_t i = 0; i < outcome->notes.count; i++) {
        output_text(output, i > 0 ? "," : "");
        json_write_string(output, outcome->notes.items[i]);
    }
    output_text(output, "]}\n");
}

static void write_totals(struct output *output, const struct import_outcome *outcome)
{
    const pith_import_summary *summary = &outcome->summary;
    output_amount(output, outcome->is_dry_run ? "Would import " : "Imported ", summary->nodes,
                  "node");
    if (summary->bare_nodes > 0) {
        output_text(output, " (");
        output_unsigned(output, summary->bare_nodes);
        output_text(output, " named only by edges)");
    }
    output_amount(output, ", ", summary->edges, "edge");
    output_amount(output, " and ", summary->texts, "text");
    struct formatted seconds = format_rounded((double)outcome->elapsed_ns / 1e9, 1);
    output_text(output, outcome->is_dry_run ? "; checked in " : " in ");
    output_text(output, seconds.text);
    output_text(output, " s.\n");
}

static void write_rows(struct output *output, const struct import_outcome *outcome)
{
    const pith_import_summary *summary = &outcome->summary;
    output_amount(output, "Read ", summary->rows, "row");
    if (summary->replaced_edges > 0) {
        output_amount(output, "; later ones replaced ", summary->replaced_edges, "edge");
    }
    output_text(output, ".\n");
    if (outcome->rejects_path != NULL) {
        output_amount(output, "Rejected ", summary->rejected_rows, "row");
        output_text(output, ", listed in ");
        output_escaped(output, pith_string(outcome->rejects_path));
        output_char(output, '\n');
    }
}

static void write_sizes(struct output *output, const pith_import_summary *summary)
{
    char part[160];
    struct formatted input = format_size(summary->input_bytes);
    struct formatted disk = format_size(summary->disk_bytes);
    (void)snprintf(part, sizeof(part), "%s of input takes %s on disk", input.text, disk.text);
    output_text(output, part);
    if (summary->disk_bytes < summary->input_bytes) {
        (void)snprintf(part, sizeof(part), " (%.0f%%)",
                       100.0 * (double)summary->disk_bytes / (double)summary->input_bytes);
        output_text(output, part);
    }
    output_text(output, ".\n");
}

static bool shares_standard_error(const struct output *output)
{
    struct stat ours;
    struct stat errors;
    return fstat(output->descriptor, &ours) == 0 && fstat(STDERR_FILENO, &errors) == 0 &&
           ours.st_dev == errors.st_dev && ours.st_ino == errors.st_ino;
}

void import_summary_for_people(struct output *output, const struct import_outcome *outcome)
{
    write_totals(output, outcome);
    if (outcome->summary.rows > 0) {
        write_rows(output, outcome);
    }
    if (outcome->is_dry_run) {
        output_text(output, "This was a dry run, so nothing was added.\n");
    } else {
        write_sizes(output, &outcome->summary);
    }
    size_t note_count = shares_standard_error(output) ? 0 : outcome->notes.count;
    for (size_t i = 0; i < note_count; i++) {
        output_blanks(output, 2);
        output_escaped(output, outcome->notes.items[i]);
        output_char(output, '\n');
    }
}
