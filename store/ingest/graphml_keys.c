#include "store/ingest/graphml_keys.h"

#include "store/base/bytes.h"
#include "store/base/number.h"
#include "store/ingest/spelling.h"

enum {
    MOST_KEYS = 4 * PITH_MAX_NAMES,
    MOST_HELD_BYTES = 256 << 20,
    ESCAPE_BYTES = 4, /* \xNN */
};

/* ---- Values ---- */

static int hex_value(char digit)
{
    return spelling_is_digit(digit)       ? digit - '0'
           : digit >= 'a' && digit <= 'f' ? digit - 'a' + 10
                                          : -1;
}

pith_status graphml_keys_copy(const struct graphml_keys *keys, pith_bytes text, struct arena *arena,
                              pith_bytes *copy)
{
    char *data = arena_copy(arena, text.data, text.size);
    if (data == NULL) {
        return status_no_memory();
    }
    size_t size = keys->is_from_pith ? 0 : text.size;
    for (size_t at = size; at < text.size; size++) {
        const char *next = text.data + at;
        if (text.size - at >= ESCAPE_BYTES && next[0] == '\\' && next[1] == 'x' &&
            hex_value(next[2]) >= 0 && hex_value(next[3]) >= 0) {
            data[size] = (char)(16 * hex_value(next[2]) + hex_value(next[3]));
            at += ESCAPE_BYTES;
        } else {
            data[size] = text.data[at++];
        }
    }
    *copy = (pith_bytes){data, size};
    return STATUS_OK;
}

static bool is_integer(pith_bytes text)
{
    size_t start = text.data[0] == '-' || text.data[0] == '+';
    size_t at = start;
    while (at < text.size && spelling_is_digit(text.data[at])) {
        at++;
    }
    return at == text.size && at > start;
}

static bool parse_scalar(pith_type type, pith_bytes text, pith_scalar *scalar)
{
    switch (type) {
    case PITH_INT:
        return number_parse_int(text, &scalar->integer);
    case PITH_FLOAT:
        return spelling_parse_float(text, &scalar->real);
    default:
        scalar->boolean = spelling_is(text, "true") || spelling_is(text, "1");
        return scalar->boolean || spelling_is(text, "false") || spelling_is(text, "0");
    }
}

pith_status graphml_keys_parse(const struct graphml_keys *keys, const struct graphml_key *key,
                               pith_bytes text, struct arena *arena, pith_value *value,
                               bool *present)
{
    *value = (pith_value){.type = key->type};
    *present = true;
    if (value->type == PITH_STRING) {
        return graphml_keys_copy(keys, text, arena, &value->scalar.bytes);
    }
    text = xml_trim(text);
    *present = text.size > 0;
    if (!*present || parse_scalar(value->type, text, &value->scalar)) {
        return STATUS_OK;
    }
    if (value->type == PITH_INT && is_integer(text)) {
        /* NetworkX calls an integer of any size a long. */
        value->type = PITH_STRING;
        return bytes_copy(arena, text, &value->scalar.bytes);
    }
    return status_new(STATUS_INVALID_ARGUMENT, "key \"%.*s\": \"%.*s\" is not of the type %s",
                      BYTES_SHOWN(key->name), BYTES_SHOWN(text),
                      typed_row_type_name(value->type, false));
}

/* ---- Declarations ---- */

/* Any type that is not GraphML's own, such as a list of Gephi's, is kept as its text. */
static pith_type type_named(const char *name)
{
    static const struct {
        const char *name;
        pith_type type;
    } types[] = {
        {"boolean", PITH_BOOL}, {"int", PITH_INT},     {"integer", PITH_INT},
        {"long", PITH_INT},     {"float", PITH_FLOAT}, {"double", PITH_FLOAT},
    };
    for (size_t i = 0; name != NULL && i < COUNT_OF(types); i++) {
        if (spelling_is(pith_string(name), types[i].name)) {
            return types[i].type;
        }
    }
    return PITH_STRING;
}

static pith_status hold(struct graphml_keys *keys, size_t size)
{
    keys->held_bytes += size;
    if (keys->held_bytes > MOST_HELD_BYTES || keys->keys.count > MOST_KEYS) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the keys are past the limit of %d property names, or of %d MiB",
                          PITH_MAX_NAMES, MOST_HELD_BYTES >> 20);
    }
    return STATUS_OK;
}

pith_status graphml_keys_declare(struct graphml_keys *keys, const struct xml_tag *tag)
{
    const char *id = xml_tag_find(tag, "id");
    if (id == NULL) {
        return status_new(STATUS_INVALID_ARGUMENT, "the key has no id");
    }
    const char *name = xml_tag_find(tag, "attr.name");
    const char *domain = xml_tag_find(tag, "for");
    name = name != NULL ? name : id;
    bool is_for_all = domain == NULL || strcmp(domain, "all") == 0;
    struct graphml_key key = {
        .type = type_named(xml_tag_find(tag, "attr.type")),
        .is_for = {is_for_all || strcmp(domain, "node") == 0,
                   is_for_all || strcmp(domain, "edge") == 0},
        /* pith numbers the keys of properties, and names the others. */
        .can_have_role = !keys->is_from_pith || strcmp(id, name) == 0,
        .is_drawing = xml_tag_find(tag, "yfiles.type") != NULL,
    };
    uint64_t number;
    TRY(hold(keys, strlen(id) + strlen(name)));
    TRY(interner_add(&keys->ids, pith_string(id), &number));
    if (number < keys->keys.count) {
        return status_new(STATUS_INVALID_ARGUMENT, "two keys have the id \"%.*s\"",
                          BYTES_SHOWN(pith_string(id)));
    }
    TRY(graphml_keys_copy(keys, pith_string(name), &keys->arena, &key.name));
    return VECTOR_PUSH(&keys->keys, key);
}

pith_status graphml_keys_set_default(struct graphml_keys *keys, pith_bytes text)
{
    size_t last = keys->keys.count - 1;
    if (keys->keys.items[last].fallback.data != NULL) {
        return status_new(STATUS_INVALID_ARGUMENT, "the key has two defaults");
    }
    TRY(hold(keys, text.size));
    TRY(bytes_copy(&keys->arena, text, &keys->keys.items[last].fallback));
    return VECTOR_PUSH(&keys->with_fallback, last);
}

/* ---- Roles ---- */

static bool suits(const struct graphml_key *key, enum field_meaning role)
{
    if (role == FIELD_LABELS || role == FIELD_DIRECTION) {
        return key->type == (role == FIELD_LABELS ? PITH_STRING : PITH_BOOL);
    }
    return true;
}

/* To each key with the name, or failing that, with the name in another letter case. */
static bool give_role(struct graphml_keys *keys, enum field_meaning role, const char *option,
                      const char *usual_name)
{
    bool is_edge = role != FIELD_ID && role != FIELD_LABELS;
    pith_bytes name = pith_string(option != NULL ? option : usual_name);
    bool is_given = false;
    for (int is_exact = 1; is_exact >= 0 && !is_given; is_exact--) {
        for (size_t i = 0; i < keys->keys.count; i++) {
            struct graphml_key *key = &keys->keys.items[i];
            if (key->is_for[is_edge] && key->roles[is_edge] == 0 && suits(key, role) &&
                (key->can_have_role || option != NULL) &&
                (is_exact ? bytes_equal(key->name, name) : spelling_same(key->name, name))) {
                key->roles[is_edge] = role;
                is_given = true;
            }
        }
    }
    return is_given;
}

pith_status graphml_keys_settle(struct graphml_keys *keys, const pith_reading *reading)
{
    if (reading->id != NULL && !give_role(keys, FIELD_ID, reading->id, "")) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "no key of nodes has the attr.name \"%s\", which --id names",
                          reading->id);
    }
    give_role(keys, FIELD_LABELS, NULL, "labels");
    give_role(keys, FIELD_TIMESTAMP, reading->timestamp, "timestamp");
    give_role(keys, FIELD_TYPE, NULL, "type");
    give_role(keys, FIELD_DIRECTION, NULL, "undirected");
    return STATUS_OK;
}

/* ---- The table ---- */

const struct graphml_key *graphml_keys_find(const struct graphml_keys *keys, const char *id)
{
    uint64_t number;
    return interner_find(&keys->ids, pith_string(id), &number) ? &keys->keys.items[number] : NULL;
}

bool graphml_keys_have_names(const struct graphml_keys *keys)
{
    const struct graphml_key *key = graphml_keys_find(keys, "v_name");
    return key != NULL && key->roles[0] == 0;
}

void graphml_keys_free(struct graphml_keys *keys)
{
    interner_free(&keys->ids);
    VECTOR_FREE(&keys->keys);
    VECTOR_FREE(&keys->with_fallback);
    arena_free(&keys->arena);
}
