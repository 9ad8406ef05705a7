#include "store/write/catalog.h"

#include "store/query/query.h"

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

static pith_status add_all(struct catalog *catalog, struct name_list names,
                           pith_status (*add)(struct catalog *catalog, pith_bytes name))
{
    for (size_t i = 0; i < names.count; i++) {
        TRY(add(catalog, names.items[i]));
    }
    return STATUS_OK;
}

static pith_status learn(struct catalog *catalog, struct query *caller, const bool *is_wanted)
{
    const struct numbering *numbering = &caller->context.numbering;
    catalog->next_locals = memory_array(numbering->shard_count, sizeof(uint64_t));
    struct shard_call *calls = arena_array(caller->scratch, numbering->shard_count, sizeof(*calls));
    struct shard_names *names =
        arena_array(caller->scratch, numbering->shard_count, sizeof(*names));
    if (catalog->next_locals == NULL || calls == NULL || names == NULL) {
        return status_no_memory();
    }
    size_t count = 0;
    for (uint32_t shard = 0; shard < numbering->shard_count; shard++) {
        catalog->next_locals[shard] = NO_NODE;
        if (is_wanted == NULL || is_wanted[shard]) {
            names[count] = (struct shard_names){0};
            calls[count] = (struct shard_call){SHARD_NAMES, shard, .names = &names[count]};
            count++;
        }
    }
    TRY(query_call(caller, calls, count));
    TRY(count > 0 ? add_all(catalog, names[0].undirected_types, catalog_add_type) : STATUS_OK);
    catalog->undirected_count = catalog->types.strings.count;
    for (size_t i = 0; i < count; i++) {
        catalog->next_locals[calls[i].shard] =
            word_max(names[i].local_bound, numbering_first_coded(numbering));
        catalog->had_nodes |= names[i].local_bound > 0;
        TRY(add_all(catalog, names[i].types, catalog_add_type));
        TRY(add_all(catalog, names[i].properties, catalog_add_property));
    }
    return STATUS_OK;
}

pith_status catalog_load(struct catalog *catalog, pith_db *db, const struct call_context *snapshot,
                         const bool *is_wanted)
{
    struct arena arena = {0};
    struct query caller = {.db = db, .context = *snapshot, .rows = &arena, .scratch = &arena};
    catalog_free(catalog);
    pith_status status = learn(catalog, &caller, is_wanted);
    arena_free(&arena);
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
