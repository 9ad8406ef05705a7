#include "bench/graph/edge_file.h"

#include <errno.h>
#include <stdio.h>

#include "runtime/memory.h"
#include "store/base/hash.h"
#include "store/ingest/reader.h"

struct loader {
    struct roster *roster;
    struct arena columns;
    uint32_t column_count;
    VECTOR(uint32_t) sources;
    VECTOR(uint32_t) destinations;
    VECTOR(uint16_t) types;
};

static pith_status read_stream(void *stream, char *buffer, size_t capacity, size_t *size)
{
    *size = fread(buffer, 1, capacity, stream);
    return ferror(stream) ? status_errno(errno, "cannot read the edges") : STATUS_OK;
}

/* Properties are not kept, but the reader needs somewhere to note their types. */
static pith_status open_column(void *context, pith_bytes name, const struct column_type *declared,
                               uint32_t *column, struct column_type **type)
{
    (void)name;
    struct loader *loader = context;
    *type = arena_alloc(&loader->columns, sizeof(**type));
    if (*type == NULL) {
        return status_no_memory();
    }
    **type = *declared;
    *column = loader->column_count++;
    return STATUS_OK;
}

static pith_status add_edge(void *context, const struct edge_row *row)
{
    struct loader *loader = context;
    uint32_t src;
    uint32_t dst;
    uint16_t type;
    TRY(roster_find(loader->roster, row->src, &src));
    TRY(roster_find(loader->roster, row->dst, &dst));
    TRY(roster_add_type(loader->roster, row->type, &type));
    if (loader->sources.count == UINT32_MAX) {
        return status_new(STATUS_INVALID_ARGUMENT, "too many edges for 32-bit offsets");
    }
    TRY(VECTOR_PUSH(&loader->sources, src));
    TRY(VECTOR_PUSH(&loader->destinations, dst));
    return VECTOR_PUSH(&loader->types, type);
}

static pith_status hash_ids(const struct roster *roster, struct edge_list *edges)
{
    edges->node_count = roster->ids.strings.count;
    edges->id_hashes = memory_array(edges->node_count, sizeof(*edges->id_hashes));
    if (edges->id_hashes == NULL) {
        return status_no_memory();
    }
    for (size_t node = 0; node < edges->node_count; node++) {
        edges->id_hashes[node] = hash_bytes(roster->ids.strings.items[node]);
    }
    return STATUS_OK;
}

pith_status edge_file_read(const char *path, struct roster *roster, struct edge_list *edges)
{
    *edges = (struct edge_list){0};
    TRY(hash_ids(roster, edges));
    FILE *stream = fopen(path, "rbe");
    if (stream == NULL) {
        return status_errno(errno, "cannot open %s", path);
    }
    struct loader loader = {.roster = roster};
    struct reader_result result;
    pith_status status =
        reader_run(&(pith_input){.kind = PITH_INPUT_EDGES, .path = path},
                   &(struct byte_source){read_stream, stream},
                   &(struct row_sink){open_column, NULL, add_edge, .context = &loader}, &result);
    (void)fclose(stream);
    arena_free(&loader.columns);
    if (roster->types.strings.count <= 1) {
        VECTOR_FREE(&loader.types);
    }
    edges->count = loader.sources.count;
    edges->sources = loader.sources.items;
    edges->destinations = loader.destinations.items;
    edges->types = loader.types.items;
    return status;
}

void edge_file_free(struct edge_list *edges)
{
    memory_free(edges->id_hashes);
    memory_free(edges->sources);
    memory_free(edges->destinations);
    memory_free(edges->types);
    *edges = (struct edge_list){0};
}
