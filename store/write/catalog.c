#include "store/write/catalog.h"

static pith_status add_name(struct interner *names, pith_bytes name, const char *what)
{
    uint64_t index;
    if (names->strings.count >= PITH_MAX_NAMES && !interner_find(names, name, &index)) {
        return status_new(STATUS_INVALID_ARGUMENT, "'%.*s' would make more than %d %s",
                          BYTES_SHOWN(name), PITH_MAX_NAMES, what);
    }
    return interner_add(names, name, &index);
}

pith_status catalog_add_type(struct catalog *catalog, pith_bytes name)
{
    return add_name(&catalog->types, name, "edge types");
}

pith_status catalog_add_property(struct catalog *catalog, pith_bytes name)
{
    return add_name(&catalog->property_names, name, "property names");
}

struct edge_type catalog_type(const struct catalog *catalog, pith_bytes name)
{
    uint64_t index;
    bool is_undirected = catalog->undirected_count > 0 &&
                         interner_find(&catalog->types, name, &index) &&
                         index < catalog->undirected_count;
    return (struct edge_type){name, is_undirected};
}

static pith_status learn_table(struct catalog *catalog, const struct table *table)
{
    for (size_t i = 0; i < table->column_count; i++) {
        if (table->columns[i].name.size > 0) {
            TRY(catalog_add_property(catalog, table->columns[i].name));
        }
    }
    return STATUS_OK;
}

static pith_status learn_segment(struct catalog *catalog, const struct graph_segment *segment)
{
    for (size_t i = 0; i < segment->type_count; i++) {
        TRY(catalog_add_type(catalog, segment->types[i].name));
    }
    TRY(learn_table(catalog, &segment->node_table));
    return learn_table(catalog, &segment->edge_table);
}

static pith_status learn_record(struct catalog *catalog, pith_bytes bytes, struct arena *scratch)
{
    struct record record;
    arena_reset(scratch);
    TRY(record_decode(bytes, (struct projection){0}, scratch, &record));
    for (size_t i = 0; i < record.property_count; i++) {
        TRY(catalog_add_property(catalog, record.properties[i].name));
    }
    return STATUS_OK;
}

static pith_status learn_log(struct catalog *catalog, const struct log_store *log,
                             struct arena *scratch)
{
    for (size_t i = 0; i < log->types.count; i++) {
        TRY(catalog_add_type(catalog, log->types.items[i]->name));
    }
    for (size_t i = 0; i < log->nodes.count; i++) {
        const struct log_node *node = log->nodes.items[i];
        if (node->versions != NULL) {
            TRY(learn_record(catalog, node->versions->record, scratch));
        }
        for (const struct log_edge *edge = node->edges[PITH_OUT]; edge != NULL;
             edge = edge->older) {
            if ((edge->flags & EDGE_HAS_PROPERTIES) != 0) {
                TRY(learn_record(catalog, edge->record[0], scratch));
            }
        }
    }
    return STATUS_OK;
}

static pith_status learn(struct catalog *catalog, const struct version *version,
                         struct arena *scratch)
{
    const struct manifest *manifest = version->manifest;
    catalog->next_locals = memory_array(manifest->numbering.shard_count, sizeof(uint64_t));
    if (catalog->next_locals == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < manifest->undirected_types.count; i++) {
        TRY(catalog_add_type(catalog, manifest->undirected_types.items[i]));
    }
    catalog->undirected_count = catalog->types.strings.count;
    for (uint32_t shard = 0; shard < manifest->numbering.shard_count; shard++) {
        const struct shard_view *view = &version->views[shard];
        catalog->next_locals[shard] =
            word_max(view_local_bound(view), numbering_first_coded(&manifest->numbering));
        for (const struct layer *layer = view->layers; layer < view->layers + view->layer_count;
             layer++) {
            TRY(layer->log != NULL ? learn_log(catalog, layer->log, scratch)
                                   : learn_segment(catalog, layer->segment));
        }
    }
    return STATUS_OK;
}

pith_status catalog_load(struct catalog *catalog, const struct version *version)
{
    if (catalog->is_loaded) {
        return STATUS_OK;
    }
    struct arena scratch = {0};
    pith_status status = learn(catalog, version, &scratch);
    arena_free(&scratch);
    catalog->is_loaded = true;
    if (status != STATUS_OK) {
        catalog_free(catalog);
    }
    return status;
}

void catalog_free(struct catalog *catalog)
{
    interner_free(&catalog->types);
    interner_free(&catalog->property_names);
    memory_free(catalog->next_locals);
    *catalog = (struct catalog){0};
}
