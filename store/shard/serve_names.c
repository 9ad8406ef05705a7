/* The names that a shard uses, for the writer's catalog and for backups. */
#include "store/shard/serving.h"

struct survey {
    struct interner types;
    struct interner properties;
    struct arena arena; /* for one record */
};

static pith_status note(struct interner *names, pith_bytes name)
{
    uint64_t index;
    return name.size > 0 ? interner_add(names, name, &index) : STATUS_OK;
}

static pith_status survey_table(struct survey *survey, const struct table *table)
{
    for (size_t i = 0; i < table->column_count; i++) {
        TRY(note(&survey->properties, table->columns[i].name));
    }
    return STATUS_OK;
}

static pith_status survey_segment(struct survey *survey, const struct graph_segment *segment)
{
    for (size_t i = 0; i < segment->type_count; i++) {
        TRY(note(&survey->types, segment->types[i].name));
    }
    TRY(survey_table(survey, &segment->node_table));
    return survey_table(survey, &segment->edge_table);
}

static pith_status survey_record(struct survey *survey, pith_bytes bytes)
{
    struct record record;
    arena_reset(&survey->arena);
    TRY(record_decode(bytes, (struct projection){0}, &survey->arena, &record));
    for (size_t i = 0; i < record.property_count; i++) {
        TRY(note(&survey->properties, record.properties[i].name));
    }
    return STATUS_OK;
}

static pith_status survey_log(struct survey *survey, const struct log_store *log,
                              const struct pace *pace)
{
    for (size_t i = 0; i < log->types.count; i++) {
        TRY(note(&survey->types, log->types.items[i]->name));
    }
    for (size_t i = 0; i < log->nodes.count; i++) {
        const struct log_node *node = log->nodes.items[i];
        if (node->versions != NULL) {
            TRY(survey_record(survey, node->versions->record));
        }
        for (const struct log_edge *edge = node->edges[PITH_OUT]; edge != NULL;
             edge = edge->older) {
            if ((edge->flags & EDGE_HAS_PROPERTIES) != 0) {
                TRY(survey_record(survey, edge->record[0]));
            }
        }
        TRY(pace_check_at(pace, i));
    }
    return STATUS_OK;
}

static pith_status copy_names(struct arena *arena, const pith_bytes *names, size_t count,
                              struct name_list *list)
{
    pith_bytes *copies = arena_array(arena, count, sizeof(*copies));
    if (copies == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        TRY(bytes_copy(arena, names[i], &copies[i]));
    }
    *list = (struct name_list){copies, count};
    return STATUS_OK;
}

pith_status serve_undirected(struct serving *serving)
{
    const struct manifest *manifest = serving->call->context->version->manifest;
    return copy_names(serving->reading.scratch, manifest->undirected_types.items,
                      manifest->undirected_types.count, &serving->call->names->undirected_types);
}

static pith_status list_names(struct serving *serving, struct survey *survey)
{
    const struct shard_view *view = serving->stack.view;
    const struct manifest *manifest = serving->call->context->version->manifest;
    for (const struct layer *layer = view->layers; layer < view->layers + view->layer_count;
         layer++) {
        TRY(layer->log != NULL ? survey_log(survey, layer->log, serving->reading.pace)
                               : survey_segment(survey, layer->segment));
    }
    struct shard_names *names = serving->call->names;
    struct arena *arena = serving->reading.scratch;
    names->local_bound =
        word_max(view_local_bound(view),
                 view->is_replica ? manifest->marks.items[serving->call->shard].local_bound : 0);
    TRY(serve_undirected(serving));
    TRY(copy_names(arena, survey->types.strings.items, survey->types.strings.count, &names->types));
    return copy_names(arena, survey->properties.strings.items, survey->properties.strings.count,
                      &names->properties);
}

pith_status serve_names(struct serving *serving)
{
    struct survey survey = {0};
    pith_status status = list_names(serving, &survey);
    interner_free(&survey.types);
    interner_free(&survey.properties);
    arena_free(&survey.arena);
    return status;
}
