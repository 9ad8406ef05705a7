#include "store/ingest/json_row.h"

#include "store/base/bytes.h"
#include "store/ingest/json_value.h"
#include "store/ingest/spelling.h"

enum {
    MOST_FIELDS = PITH_MAX_NAMES + FIELD_MEANING_COUNT
};

/* Each list ends with NULL, and its earlier names win. The ends are named in pairs. */
static const char *const id_names[] = {"id", NULL};
static const char *const src_names[] = {"src", "source", "from", NULL};
static const char *const dst_names[] = {"dst", "target", "to", NULL};
static const char *const type_names[] = {"type", NULL};
static const char *const timestamp_names[] = {"timestamp", "ts", "time", NULL};

/* ---- Flattening ---- */

static pith_status join_names(pith_bytes outer, struct arena *arena, pith_bytes *name)
{
    size_t size = outer.size + 1 + name->size;
    if (size > PITH_MAX_NAME_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a name in \"%.*s\" is longer than the limit of %d bytes",
                          BYTES_SHOWN(outer), PITH_MAX_NAME_BYTES);
    }
    char *joined = arena_alloc(arena, size);
    if (joined == NULL) {
        return status_no_memory();
    }
    memcpy(joined, outer.data, outer.size);
    joined[outer.size] = '.';
    memcpy(joined + outer.size + 1, name->data, name->size);
    *name = (pith_bytes){joined, size};
    return STATUS_OK;
}

static bool has_fields(const struct json_field *field)
{
    pith_bytes rest = field->json;
    pith_bytes unused;
    struct column_type type;
    return json_text_kind(rest) == JSON_KIND_OBJECT && json_text_next_item(&rest, &unused) &&
           !json_value_is_bytes(field->json) &&
           !(field->is_in_props && json_value_is_typed(field->json, &type, &unused));
}

/* `outer` has no name if it is the row or its `props`. The recursion is as deep as the JSON. */
static pith_status flatten(struct json_field outer, json_fields *fields, struct typed_row *row)
{
    struct json_field field = {.is_in_props = outer.is_in_props};
    while (json_text_next_member(&outer.json, &field.name, &field.json)) {
        TRY(json_text_decode(field.name, &row->arena, &field.name));
        if (outer.name.data != NULL) {
            TRY(join_names(outer.name, &row->arena, &field.name));
        }
        if (!outer.is_in_props && spelling_is(field.name, "props") &&
            json_text_kind(field.json) == JSON_KIND_OBJECT) {
            row->is_from_pith = true;
            TRY(flatten((struct json_field){.json = field.json, .is_in_props = true}, fields, row));
        } else if (has_fields(&field)) {
            TRY(flatten(field, fields, row));
        } else if (fields->count < MOST_FIELDS) {
            TRY(VECTOR_PUSH(fields, field));
        } else {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "the row has more than the limit of %d property names",
                              PITH_MAX_NAMES);
        }
    }
    return STATUS_OK;
}

/* ---- Finding a role's field ---- */

/* Where a name is there in several letter cases, the one that is asked for wins. Only an option
 * reaches into `props`. */
static pith_status find_field(const json_fields *fields, const char *name, bool is_option,
                              struct json_field **found)
{
    pith_bytes wanted = pith_string(name);
    unsigned best = 0;
    bool is_tied = false;
    *found = NULL;
    for (size_t i = 0; i < fields->count; i++) {
        struct json_field *field = &fields->items[i];
        if ((field->is_in_props && !is_option) || field->has_role ||
            !spelling_same(field->name, wanted)) {
            continue;
        }
        unsigned rank = 1U + (field->is_in_props ? 0U : 2U) + bytes_equal(field->name, wanted);
        is_tied = rank == best || (is_tied && rank < best);
        if (rank > best) {
            best = rank;
            *found = field;
        }
    }
    return is_tied ? status_new(STATUS_INVALID_ARGUMENT, "\"%s\" is given twice", name) : STATUS_OK;
}

/* Takes the field that `option` names, or without one the first of `names`. NULL if none. */
static pith_status take_field(const json_fields *fields, const char *option,
                              const char *const *names, struct json_field **found)
{
    TRY(find_field(fields, option != NULL ? option : *names, option != NULL, found));
    while (option == NULL && *found == NULL && *++names != NULL) {
        TRY(find_field(fields, *names, false, found));
    }
    if (*found != NULL) {
        (*found)->has_role = true;
    }
    return STATUS_OK;
}

/* Takes the first pair of ends that is whole. Without one, both are NULL. */
static pith_status take_pair(const json_fields *fields, struct json_field **src,
                             struct json_field **dst)
{
    for (size_t i = 0; src_names[i] != NULL; i++) {
        TRY(find_field(fields, src_names[i], false, src));
        TRY(find_field(fields, dst_names[i], false, dst));
        if (*src != NULL && *dst != NULL) {
            (*src)->has_role = true;
            (*dst)->has_role = true;
            return STATUS_OK;
        }
    }
    *src = NULL;
    *dst = NULL;
    return STATUS_OK;
}

/* ---- Roles ---- */

/* A string's text, a number's as it was written, or none for null. */
static pith_status read_word(const struct json_field *field, struct typed_row *row,
                             pith_bytes *text)
{
    switch (json_text_kind(field->json)) {
    case JSON_KIND_NULL:
        *text = pith_string("");
        return STATUS_OK;
    case JSON_KIND_NUMBER:
        /* NaN is how Python writes what is missing. */
        *text = field->json.data[0] == 'N' ? pith_string("") : field->json;
        return STATUS_OK;
    case JSON_KIND_STRING:
        return json_text_decode(field->json, &row->arena, text);
    default:
        return status_new(STATUS_INVALID_ARGUMENT,
                          "\"%.*s\" must be a string or a number, not %.*s",
                          BYTES_SHOWN(field->name), BYTES_SHOWN(field->json));
    }
}

static pith_status set_role(const struct json_field *field, enum field_meaning role,
                            struct typed_row *row)
{
    if (field == NULL) {
        return STATUS_OK;
    }
    pith_bytes text;
    TRY(read_word(field, row, &text));
    return typed_row_set(row, role, field->name, text);
}

static bool has_field(const json_fields *fields, const char *name, enum json_kind kind)
{
    for (size_t i = 0; i < fields->count; i++) {
        if (spelling_is(fields->items[i].name, name) &&
            json_text_kind(fields->items[i].json) == kind) {
            return true;
        }
    }
    return false;
}

/* For a row that lacks a field. `name` is what `option` gave, or NULL. */
static pith_status refuse_missing(const json_fields *fields, const char *option, const char *name,
                                  const struct typed_row *row)
{
    if (name != NULL) {
        return status_new(STATUS_INVALID_ARGUMENT, "the row has no \"%s\", which %s names", name,
                          option);
    }
    if (has_field(fields, "nodes", JSON_KIND_ARRAY)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the object holds a whole graph; write its nodes and its edges to two "
                          "files, one a line, as `jq -c '.nodes[]'` does");
    }
    if (row->is_edge) {
        return status_new(
            STATUS_INVALID_ARGUMENT,
            "the row has no src and dst, source and target, or from and to; name the "
            "fields of its ends with --src and --dst, or use --nodes if it is a node");
    }
    return status_new(STATUS_INVALID_ARGUMENT,
                      "the row has no \"id\"; name its field with --id, or use --edges if it is an "
                      "edge");
}

static bool is_list_of_strings(pith_bytes json)
{
    pith_bytes item;
    bool is_list = json_text_kind(json) == JSON_KIND_ARRAY;
    while (is_list && json_text_next_item(&json, &item)) {
        is_list = json_text_kind(item) == JSON_KIND_STRING;
    }
    return is_list;
}

static pith_status read_node(const json_fields *fields, struct typed_row *row)
{
    const char *option = row->input->reading.id;
    struct json_field *field;
    TRY(take_field(fields, option, id_names, &field));
    if (field == NULL) {
        return refuse_missing(fields, "--id", option, row);
    }
    TRY(set_role(field, FIELD_ID, row));

    TRY(find_field(fields, "labels", false, &field));
    if (field != NULL && is_list_of_strings(field->json)) {
        field->has_role = true;
        struct json_field label = *field;
        for (pith_bytes rest = field->json; json_text_next_item(&rest, &label.json);) {
            TRY(set_role(&label, FIELD_LABELS, row));
        }
    }
    return STATUS_OK;
}

static pith_status read_ends(const json_fields *fields, struct typed_row *row)
{
    const pith_reading *reading = &row->input->reading;
    struct json_field *src;
    struct json_field *dst;
    if (reading->src == NULL && reading->dst == NULL) {
        TRY(take_pair(fields, &src, &dst));
    } else if (reading->src != NULL) {
        TRY(take_field(fields, reading->src, src_names, &src));
        TRY(take_field(fields, reading->dst, dst_names, &dst));
    } else {
        TRY(take_field(fields, reading->dst, dst_names, &dst));
        TRY(take_field(fields, NULL, src_names, &src));
    }
    if (src == NULL || dst == NULL) {
        return src == NULL ? refuse_missing(fields, "--src", reading->src, row)
                           : refuse_missing(fields, "--dst", reading->dst, row);
    }
    TRY(set_role(src, FIELD_SRC, row));
    return set_role(dst, FIELD_DST, row);
}

static pith_status read_type_and_direction(const json_fields *fields, struct typed_row *row)
{
    struct json_field *field;
    TRY(take_field(fields, NULL, type_names, &field));
    /* As in Gephi's tables. */
    bool says_undirected = field != NULL && spelling_is(field->json, "\"undirected\"");
    bool says_directed = field != NULL && spelling_is(field->json, "\"directed\"");
    bool is_direction = (says_undirected || says_directed) && !row->is_from_pith;
    row->is_undirected = is_direction && says_undirected;
    TRY(set_role(field, is_direction ? FIELD_DIRECTION : FIELD_TYPE, row));

    TRY(find_field(fields, "undirected", false, &field));
    if (field == NULL || json_text_kind(field->json) != JSON_KIND_BOOL) {
        return STATUS_OK;
    }
    field->has_role = true;
    row->is_undirected = field->json.data[0] == 't';
    return typed_row_set(row, FIELD_DIRECTION, field->name, field->json);
}

/* ---- The row ---- */

static pith_status read_property(const struct json_field *field, struct typed_row *row)
{
    if (json_text_kind(field->json) == JSON_KIND_NULL) {
        return typed_row_add(row, field->name, NULL, false);
    }
    struct column_type type;
    pith_bytes inner;
    pith_value value;
    bool is_json_text = false;
    pith_status status = field->is_in_props && json_value_is_typed(field->json, &type, &inner)
                             ? json_value_convert(inner, &type, &row->arena, &value)
                             : json_value_infer(field->json, &row->arena, &value, &is_json_text);
    return status == STATUS_OK ? typed_row_add(row, field->name, &value, is_json_text)
                               : status_prefix(status, "field \"%.*s\"", BYTES_SHOWN(field->name));
}

pith_status json_row_read(pith_bytes json, json_fields *fields, struct typed_row *row)
{
    if (json_text_kind(json) != JSON_KIND_OBJECT) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "expected a JSON object, such as {\"id\":1} or {\"src\":1,\"dst\":2}");
    }
    fields->count = 0;
    row->is_from_pith = false;
    TRY(flatten((struct json_field){.json = json}, fields, row));
    struct json_field *timestamp = NULL;
    if (row->is_edge) {
        TRY(read_ends(fields, row));
        TRY(take_field(fields, row->input->reading.timestamp, timestamp_names, &timestamp));
        TRY(read_type_and_direction(fields, row));
    } else {
        TRY(read_node(fields, row));
    }
    for (size_t i = 0; i < fields->count; i++) {
        TRY(fields->items[i].has_role ? STATUS_OK : read_property(&fields->items[i], row));
    }
    return set_role(timestamp, FIELD_TIMESTAMP, row);
}
