#include "store/ingest/json_value.h"

#include <assert.h>

#include "store/base/bytes.h"
#include "store/base/number.h"
#include "store/ingest/spelling.h"
#include "store/ingest/typed_row.h"

enum {
    MOST_ITEMS = PITH_MAX_VALUE_BYTES / sizeof(int64_t)
};

/* ---- pith's own shapes ---- */

static bool is_name(pith_bytes name, const char *quoted)
{
    return bytes_equal(name, pith_string(quoted));
}

static bool find_base64(pith_bytes json, pith_bytes *string)
{
    pith_bytes name;
    return json_text_kind(json) == JSON_KIND_OBJECT &&
           json_text_next_member(&json, &name, string) && is_name(name, "\"base64\"") &&
           json_text_kind(*string) == JSON_KIND_STRING && !json_text_next_item(&json, &name);
}

bool json_value_is_bytes(pith_bytes json)
{
    pith_bytes unused;
    return find_base64(json, &unused);
}

bool json_value_is_typed(pith_bytes json, struct column_type *type, pith_bytes *inner)
{
    if (json_text_kind(json) != JSON_KIND_OBJECT) {
        return false;
    }
    bool has_type = false;
    bool has_value = false;
    pith_bytes name;
    pith_bytes member;
    while (json_text_next_member(&json, &name, &member)) {
        if (!has_value && is_name(name, "\"value\"")) {
            has_value = true;
            *inner = member;
        } else if (!has_type && is_name(name, "\"type\"") &&
                   json_text_kind(member) == JSON_KIND_STRING &&
                   column_type_declare((pith_bytes){member.data + 1, member.size - 2}, type)) {
            has_type = true;
        } else {
            return false;
        }
    }
    return has_type && has_value;
}

/* ---- Converting ---- */

static pith_status read_text(pith_bytes json, struct arena *arena, pith_bytes *text)
{
    pith_bytes string;
    if (!find_base64(json, &string)) {
        return json_text_decode(json, arena, text);
    }
    struct column_type base64 = {.declared = true, .type = PITH_BYTES};
    pith_value value;
    bool present;
    TRY(json_text_decode(string, arena, &string));
    TRY(column_type_observe(&base64, string));
    TRY(column_type_parse(&base64, string, arena, &value, &present));
    *text = present ? value.scalar.bytes : string;
    return STATUS_OK;
}

static pith_status read_scalar(pith_bytes json, pith_type type, struct arena *arena,
                               pith_scalar *scalar)
{
    enum json_kind kind = json_text_kind(json);
    bool fits = false;
    switch (type) {
    case PITH_INT:
        fits = number_parse_int(json, &scalar->integer);
        break;
    case PITH_FLOAT:
        /* JSON has no NaN or infinity but in quotes. */
        fits = spelling_parse_float(
            kind == JSON_KIND_STRING ? (pith_bytes){json.data + 1, json.size - 2} : json,
            &scalar->real);
        break;
    case PITH_BOOL:
        fits = kind == JSON_KIND_BOOL;
        scalar->boolean = json.data[0] == 't';
        break;
    default:
        if (kind == JSON_KIND_STRING || json_value_is_bytes(json)) {
            return read_text(json, arena, &scalar->bytes);
        }
    }
    return fits ? STATUS_OK
                : status_new(STATUS_INVALID_ARGUMENT, "%.*s is not of the type %s",
                             BYTES_SHOWN(json), typed_row_type_name(type, false));
}

static pith_status read_list(pith_bytes json, struct arena *arena, pith_value *value)
{
    size_t count = 0;
    pith_bytes item;
    for (pith_bytes rest = json; json_text_next_item(&rest, &item);) {
        if (++count > MOST_ITEMS) {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "the list is longer than the limit of %d items", MOST_ITEMS);
        }
    }
    pith_scalar *items = arena_array(arena, count, sizeof(*items));
    if (items == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; json_text_next_item(&json, &item); i++) {
        TRY(read_scalar(item, value->type, arena, &items[i]));
    }
    value->list.items = items;
    value->list.count = count;
    return STATUS_OK;
}

pith_status json_value_convert(pith_bytes json, const struct column_type *type, struct arena *arena,
                               pith_value *value)
{
    *value = (pith_value){.type = type->type, .is_list = type->is_list};
    if (!type->is_list) {
        return read_scalar(json, type->type, arena, &value->scalar);
    }
    return json_text_kind(json) == JSON_KIND_ARRAY
               ? read_list(json, arena, value)
               : status_new(STATUS_INVALID_ARGUMENT, "%.*s is not a list", BYTES_SHOWN(json));
}

/* ---- Inferring. A set of types has a bit for each. ---- */

static bool has_only_digits(pith_bytes number)
{
    size_t at = number.data[0] == '-';
    while (at < number.size && spelling_is_digit(number.data[at])) {
        at++;
    }
    return at == number.size;
}

static unsigned types_holding_number(pith_bytes json)
{
    int64_t integer;
    if (number_parse_int(json, &integer)) {
        double real = (double)integer;
        bool is_exact = real < 0x1p63 && (int64_t)real == integer;
        return 1U << PITH_INT | (is_exact ? 1U << PITH_FLOAT : 0);
    }
    double real;
    return !has_only_digits(json) && spelling_parse_float(json, &real) ? 1U << PITH_FLOAT : 0;
}

static unsigned types_holding(pith_bytes json)
{
    switch (json_text_kind(json)) {
    case JSON_KIND_STRING:
        return 1U << PITH_STRING | 1U << PITH_BYTES;
    case JSON_KIND_NUMBER:
        return types_holding_number(json);
    case JSON_KIND_BOOL:
        return 1U << PITH_BOOL;
    default:
        return json_value_is_bytes(json) ? 1U << PITH_BYTES : 0;
    }
}

pith_status json_value_infer(pith_bytes json, struct arena *arena, pith_value *value,
                             bool *is_kept_as_json)
{
    static_assert(PITH_STRING < PITH_BYTES && PITH_INT < PITH_FLOAT, "the least type wins");
    bool is_list = json_text_kind(json) == JSON_KIND_ARRAY;
    unsigned types = is_list ? ~0U : types_holding(json);
    pith_bytes item;
    for (pith_bytes rest = json; is_list && types != 0 && json_text_next_item(&rest, &item);) {
        types &= types_holding(item);
    }
    *is_kept_as_json = types == 0;
    if (types == 0) {
        *value = (pith_value){.type = PITH_STRING};
        return json_text_compact(json, arena, &value->scalar.bytes);
    }
    struct column_type type = {.type = (pith_type)__builtin_ctz(types), .is_list = is_list};
    return json_value_convert(json, &type, arena, value);
}
