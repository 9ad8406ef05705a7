#include "tools/pith/backup_summary.h"

#include <stdio.h>

#include "tools/pith/format.h"
#include "tools/pith/json_writer.h"

static void write_json(const struct backup_outcome *outcome, struct output *output)
{
    const struct backup_manifest *manifest = &outcome->manifest;
    json_write_field(output, "{\"nodes\":", manifest->totals.nodes);
    json_write_field(output, ",\"edges\":", manifest->totals.edges);
    json_write_field(output, ",\"texts\":", manifest->totals.texts);
    json_write_field(output, ",\"text_bytes\":", manifest->totals.text_bytes);
    json_write_field(output, ",\"backup_bytes\":", manifest->data_bytes);
    if (outcome->has_database) {
        json_write_field(output, ",\"disk_bytes\":", outcome->disk_bytes);
    }
    output_text(output, ",\"started\":");
    json_write_string(output, pith_string(manifest->started));
    output_text(output, "}\n");
}

static void write_for_people(const struct backup_outcome *outcome, struct output *output)
{
    const struct backup_manifest *manifest = &outcome->manifest;
    output_text(output, outcome->verb);
    output_amount(output, " ", manifest->totals.nodes, "node");
    output_amount(output, ", ", manifest->totals.edges, "edge");
    output_amount(output, " and ", manifest->totals.texts, "text");
    char part[160];
    struct formatted seconds = format_rounded((double)outcome->elapsed_ns / 1e9, 1);
    struct formatted size = format_size(manifest->data_bytes);
    (void)snprintf(part, sizeof(part), " in %s s.\nThe backup is of %s, and takes %s.",
                   seconds.text, manifest->started, size.text);
    output_text(output, part);
    if (outcome->has_database) {
        size = format_size(outcome->disk_bytes);
        (void)snprintf(part, sizeof(part), " The database takes %s.", size.text);
        output_text(output, part);
    }
    output_char(output, '\n');
}

pith_status backup_summary(const struct backup_outcome *outcome, bool as_json,
                           struct output *output)
{
    if (as_json) {
        write_json(outcome, output);
    } else {
        write_for_people(outcome, output);
    }
    return output_flush(output);
}
