#include "store/ingest/graphml_row.h"

#include "store/base/bytes.h"
#include "store/ingest/spelling.h"

enum {
    BYTES_PER_KEPT_ID = 96 /* beyond its text: its places in the tables, as they grow */
};

/* ---- Ids from a key ---- */

static bool takes_ids_from_a_key(const struct graphml_row *row)
{
    return row->typed.input->reading.id != NULL;
}

static pith_status keep_id(struct graphml_row *row)
{
    const struct typed_row *typed = &row->typed;
    if ((row->roles >> FIELD_ID & 1) == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "the node has no \"%s\", which --id names",
                          typed->input->reading.id);
    }
    size_t kept_bytes = row->own_ids.arena.used_bytes + row->id_arena.used_bytes +
                        row->ids.count * BYTES_PER_KEPT_ID;
    if (typed->sink->memory_bytes != 0 && kept_bytes > typed->sink->memory_bytes) {
        return status_new(STATUS_RESOURCE_EXHAUSTED,
                          "with --id, the ids of a GraphML file must fit in memory; give a larger "
                          "--memory, or leave out --id");
    }
    uint64_t number;
    TRY(interner_add(&row->own_ids, row->own_id, &number));
    if (number < row->ids.count) {
        return status_new(STATUS_INVALID_ARGUMENT, "two nodes have the id \"%.*s\"",
                          BYTES_SHOWN(row->own_id));
    }
    pith_bytes id;
    TRY(bytes_copy(&row->id_arena, typed->id, &id));
    return VECTOR_PUSH(&row->ids, id);
}

static pith_status translate_id(const struct graphml_row *row, pith_bytes *id)
{
    uint64_t number;
    if (!interner_find(&row->own_ids, *id, &number)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "no node above this edge has the id \"%.*s\", so --id cannot rename it",
                          BYTES_SHOWN(*id));
    }
    *id = row->ids.items[number];
    return STATUS_OK;
}

/* ---- Tags ---- */

static void start(struct graphml_row *row, bool is_edge, uint64_t line)
{
    typed_row_start(&row->typed, is_edge, line);
    row->typed.is_from_pith = row->keys->is_from_pith;
    row->roles = 0;
    row->caption = (pith_bytes){0};
}

static pith_status read_id(struct graphml_row *row, const struct xml_tag *tag, const char *name,
                           pith_bytes *id)
{
    const char *text = xml_tag_find(tag, name);
    return text != NULL ? graphml_keys_copy(row->keys, pith_string(text), &row->typed.arena, id)
                        : status_new(STATUS_INVALID_ARGUMENT, "the %s has no %s", tag->name, name);
}

pith_status graphml_row_start_node(struct graphml_row *row, const struct xml_tag *tag,
                                   uint64_t line)
{
    start(row, false, line);
    TRY(read_id(row, tag, "id", &row->own_id));
    return takes_ids_from_a_key(row)
               ? STATUS_OK
               : typed_row_set(&row->typed, FIELD_ID, pith_string("id"), row->own_id);
}

static pith_status read_end(struct graphml_row *row, const struct xml_tag *tag, const char *name,
                            enum field_meaning role)
{
    pith_bytes id;
    TRY(read_id(row, tag, name, &id));
    TRY(takes_ids_from_a_key(row) ? translate_id(row, &id) : STATUS_OK);
    return typed_row_set(&row->typed, role, pith_string(name), id);
}

pith_status graphml_row_start_edge(struct graphml_row *row, const struct xml_tag *tag,
                                   uint64_t line, bool is_undirected)
{
    start(row, true, line);
    TRY(read_end(row, tag, "source", FIELD_SRC));
    TRY(read_end(row, tag, "target", FIELD_DST));
    const char *directed = xml_tag_find(tag, "directed");
    pith_value value = {.scalar.boolean = !is_undirected};
    if (directed != NULL) {
        struct graphml_key key = {.name = pith_string("directed"), .type = PITH_BOOL};
        bool present;
        TRY(graphml_keys_parse(row->keys, &key, pith_string(directed), &row->typed.arena, &value,
                               &present));
        value.scalar.boolean = present ? value.scalar.boolean : !is_undirected;
    }
    row->typed.is_undirected = !value.scalar.boolean;
    return STATUS_OK;
}

/* ---- Values ---- */

/* They are split first, because pith escapes a semicolon that is in one. */
static pith_status add_labels(struct graphml_row *row, pith_bytes name, pith_bytes text)
{
    while (text.size > 0) {
        const char *end = memchr(text.data, ';', text.size);
        pith_bytes label = {text.data, end != NULL ? (size_t)(end - text.data) : text.size};
        text = spelling_after(text, label.size + (end != NULL));
        if ((row->keys->is_from_pith ? label : xml_trim(label)).size > 0) {
            TRY(graphml_keys_copy(row->keys, label, &row->typed.arena, &label));
            TRY(typed_row_set(&row->typed, FIELD_LABELS, name, label));
        }
    }
    return STATUS_OK;
}

static pith_status add_role(struct graphml_row *row, const struct graphml_key *key,
                            enum field_meaning role, pith_bytes text)
{
    struct typed_row *typed = &row->typed;
    if ((row->roles >> role & 1) != 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "\"%.*s\" is given twice",
                          BYTES_SHOWN(key->name));
    }
    row->roles |= 1U << role;
    pith_value value;
    bool present;
    switch (role) {
    case FIELD_LABELS:
        return add_labels(row, key->name, text);
    case FIELD_TIMESTAMP:
        row->timestamp_name = key->name;
        return bytes_copy(&typed->arena, xml_trim(text), &row->timestamp);
    case FIELD_DIRECTION:
        TRY(graphml_keys_parse(row->keys, key, text, &typed->arena, &value, &present));
        typed->is_undirected |= present && value.scalar.boolean;
        return typed_row_set(typed, role, key->name, text);
    default:
        text = key->type == PITH_STRING ? text : xml_trim(text);
        TRY(graphml_keys_copy(row->keys, text, &typed->arena, &text));
        return typed_row_set(typed, role, key->name, text);
    }
}

pith_status graphml_row_add(struct graphml_row *row, const struct graphml_key *key, pith_bytes text)
{
    enum field_meaning role = key->roles[row->typed.is_edge];
    if (role != 0) {
        return add_role(row, key, role, text);
    }
    pith_value value;
    bool present;
    TRY(graphml_keys_parse(row->keys, key, text, &row->typed.arena, &value, &present));
    return typed_row_add(&row->typed, key->name, present ? &value : NULL, false);
}

pith_status graphml_row_add_caption(struct graphml_row *row, pith_bytes text)
{
    text = xml_trim(text);
    return row->caption.data == NULL && text.size > 0
               ? bytes_copy(&row->typed.arena, text, &row->caption)
               : STATUS_OK;
}

static pith_status add_defaults(struct graphml_row *row)
{
    bool is_edge = row->typed.is_edge;
    for (size_t i = 0; i < row->keys->with_fallback.count; i++) {
        const struct graphml_key *key = &row->keys->keys.items[row->keys->with_fallback.items[i]];
        enum field_meaning role = key->roles[is_edge];
        if (key->is_for[is_edge] &&
            (role != 0 ? (row->roles >> role & 1) == 0 : !typed_row_has(&row->typed, key->name))) {
            TRY(status_prefix(graphml_row_add(row, key, key->fallback), "a default"));
        }
    }
    return STATUS_OK;
}

pith_status graphml_row_end(struct graphml_row *row)
{
    struct typed_row *typed = &row->typed;
    pith_bytes label = pith_string("label");
    if (row->caption.data != NULL && !typed_row_has(typed, label)) {
        TRY(typed_row_add(typed, label, &(pith_value){.scalar.bytes = row->caption}, false));
    }
    TRY(add_defaults(row));
    if ((row->roles >> FIELD_TIMESTAMP & 1) != 0) {
        return typed_row_set(typed, FIELD_TIMESTAMP, row->timestamp_name, row->timestamp);
    }
    return !typed->is_edge && takes_ids_from_a_key(row) ? keep_id(row) : STATUS_OK;
}

void graphml_row_close(struct graphml_row *row)
{
    typed_row_close(&row->typed);
    interner_free(&row->own_ids);
    VECTOR_FREE(&row->ids);
    arena_free(&row->id_arena);
}
