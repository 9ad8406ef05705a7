/* An import whose one input is a backup. Its rows are staged like those of any file. */
#include <inttypes.h>
#include <stdio.h>

#include "store/ingest/backup_reader.h"
#include "store/ingest/import.h"

struct restoring {
    struct import *import;
    struct row_sink sink;
    uint64_t entries; /* so far; messages give it as the line */
    struct text_intake intake;
};

pith_status import_check_backup_options(const pith_import_options *options)
{
    if (options->input_count > 1) {
        return status_new(STATUS_INVALID_ARGUMENT, "a backup must be the only input of its import");
    }
    if (options->undirected || options->unique || options->reject != NULL) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a backup is loaded as it is, so its edges cannot be made undirected or "
                          "unique, and its rows cannot be skipped");
    }
    return STATUS_OK;
}

pith_status import_check_backup_target(struct query *database)
{
    uint64_t texts;
    TRY(query_count_texts(database, &texts));
    if (database->context.nodes > 0 || texts > 0) {
        return status_new(STATUS_FAILED_PRECONDITION,
                          "the database has data, and a backup is loaded only into an empty one");
    }
    return STATUS_OK;
}

/* Nothing has been built yet, since the settings come first. */
static void take_sample_rate(struct import *import, unsigned sample_rate)
{
    if (import->options->sample_rate == 0) {
        import->added->sample_rate = import->workshop.settings.sample_rate = sample_rate;
    }
}

static pith_status take_node(struct restoring *restoring, const struct backup_entry *entry)
{
    struct node_row row = {
        .line = restoring->entries,
        .id = entry->name,
        .labels = entry->record.labels,
        .label_count = entry->record.label_count,
        .properties = entry->record.properties,
        .property_count = entry->record.property_count,
    };
    return restoring->sink.node(restoring->sink.context, &row);
}

static pith_status take_edge(struct restoring *restoring, const struct backup_entry *entry)
{
    const pith_edge *edge = &entry->edge;
    struct edge_row row = {
        .line = restoring->entries,
        .src = edge->src,
        .dst = edge->dst,
        .type = edge->type,
        .is_undirected = edge->is_undirected,
        .time = {edge->has_timestamp ? TIME_SETTLED : TIME_NONE, edge->timestamp},
        .properties = entry->record.properties,
        .property_count = entry->record.property_count,
    };
    return restoring->sink.edge(restoring->sink.context, &row);
}

static pith_status take_entry(void *context, const struct backup_entry *entry)
{
    struct restoring *restoring = context;
    struct import *import = restoring->import;
    restoring->entries++;
    switch (entry->kind) {
    case BACKUP_SETTINGS:
        take_sample_rate(import, entry->sample_rate);
        return STATUS_OK;
    case BACKUP_UNDIRECTED:
        return staged_graph_add_undirected(&import->graph, entry->name);
    case BACKUP_NODE:
        return take_node(restoring, entry);
    case BACKUP_EDGE:
        return take_edge(restoring, entry);
    case BACKUP_TEXT:
        TRY(import_end_text(import, &restoring->intake));
        return import_begin_text(import, entry->name, &restoring->intake);
    case BACKUP_DATA:
        return import_extend_text(import, &restoring->intake, entry->data);
    default:
        return import_end_text(import, &restoring->intake);
    }
}

pith_status import_backup(struct import *import, char note[NOTE_BYTES])
{
    const pith_input *input = import->input.input;
    struct restoring restoring = {import, .sink = staged_graph_sink(&import->graph, input, false)};
    struct backup_decoder decoder = {input->path, take_entry, .context = &restoring};
    pith_status status = backup_reader_run(&(struct byte_source){import_read, import}, &decoder);
    (void)snprintf(note, NOTE_BYTES,
                   "%s: a backup of %" PRIu64 " nodes, %" PRIu64 " edges and %" PRIu64 " texts",
                   input->path, decoder.totals.nodes, decoder.totals.edges, decoder.totals.texts);
    backup_decoder_free(&decoder);
    VECTOR_FREE(&restoring.intake.piece);
    TRY(status);
    return staged_graph_end_input(&import->graph, (struct time_rule){0});
}
