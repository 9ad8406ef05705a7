/* An undeclared column gets a type only if that type keeps what every cell says. The tests are
 * independent, so the order of the cells does not matter. A declared column is more lenient: the
 * header has said that 007 is a number. */
#include "store/ingest/column_type.h"

#include <assert.h>
#include <float.h>
#include <math.h>
#include <stdio.h>

#include "runtime/memory.h"
#include "store/base/bytes.h"
#include "store/base/number.h"
#include "store/ingest/spelling.h"

enum {
    NOT_INT = 1U << PITH_INT,
    NOT_FLOAT = 1U << PITH_FLOAT,
    NOT_BOOL = 1U << PITH_BOOL,
    ONLY_STRING = NOT_INT | NOT_FLOAT | NOT_BOOL,
    MOST_DIGITS = 64, /* compared with a double's; a number with more stays text */
};

/* ---- Inference ---- */

struct digits {
    char text[MOST_DIGITS];
    size_t count;
};

/* The significant digits of a decimal number. False if there are too many. */
static bool find_digits(pith_bytes number, struct digits *digits)
{
    size_t seen = 0;
    digits->count = 0;
    for (size_t i = 0; i < number.size && number.data[i] != 'e' && number.data[i] != 'E'; i++) {
        char byte = number.data[i];
        if (!spelling_is_digit(byte) || (byte == '0' && seen == 0)) {
            continue;
        }
        if (seen < MOST_DIGITS) {
            digits->text[seen] = byte;
        }
        seen++;
        digits->count = byte != '0' ? seen : digits->count;
    }
    return digits->count <= MOST_DIGITS;
}

static bool prints_back(double value, const struct digits *typed)
{
    char text[MOST_DIGITS + 32];
    (void)snprintf(text, sizeof(text), "%.*e", (int)typed->count - 1, value);
    struct digits printed;
    if (find_digits(pith_string(text), &printed) && printed.count == typed->count &&
        memcmp(printed.text, typed->text, typed->count) == 0) {
        return true;
    }
    /* Doubles are closer together below a power of two. There the nearest decimal can belong to the
     * double below, and the shortest spelling, as Python or JavaScript prints it, is the next. */
    double nearest;
    return number_parse_float(pith_string(text), &nearest) && nearest != value;
}

/* Most numbers are too short to lose a digit, and need not be converted to show it. */
static bool is_short_decimal(pith_bytes magnitude)
{
    size_t points = 0;
    size_t digits = 0;
    for (size_t i = 0; i < magnitude.size && i <= DBL_DIG; i++) {
        points += magnitude.data[i] == '.';
        digits += spelling_is_digit(magnitude.data[i]);
    }
    return points == 1 && digits > 0 && digits + 1 == magnitude.size;
}

static bool double_holds(pith_bytes cell)
{
    double value;
    struct digits typed;
    if (!number_parse_float(cell, &value) || isinf(value) || !find_digits(cell, &typed)) {
        return false;
    }
    if (value == 0) {
        return typed.count == 0;
    }
    return (typed.count <= DBL_DIG && isnormal(value)) || prints_back(value, &typed);
}

static bool is_all_digits(pith_bytes text)
{
    size_t at = 0;
    while (at < text.size && spelling_is_digit(text.data[at])) {
        at++;
    }
    return at == text.size;
}

static bool parse_bool(pith_bytes cell, bool *value)
{
    *value = spelling_is(cell, "true");
    return *value || spelling_is(cell, "false");
}

/* The types that a cell, which is not empty, cannot be. */
static unsigned rule_out(pith_bytes cell)
{
    bool negative = cell.data[0] == '-';
    pith_bytes magnitude = spelling_after(cell, negative);
    if (magnitude.size == 0 ||
        !(spelling_is_digit(magnitude.data[0]) || magnitude.data[0] == '.')) {
        bool truth;
        return parse_bool(cell, &truth) ? NOT_INT | NOT_FLOAT : ONLY_STRING;
    }
    if (magnitude.size > 1 && magnitude.data[0] == '0' && spelling_is_digit(magnitude.data[1])) {
        return ONLY_STRING;
    }
    int64_t integer;
    if (number_parse_int(cell, &integer)) {
        double real = (double)integer;
        bool exact = real < 0x1p63 && (int64_t)real == integer;
        return NOT_BOOL | (exact ? 0U : NOT_FLOAT) | (negative && integer == 0 ? NOT_INT : 0U);
    }
    bool is_float =
        is_short_decimal(magnitude) || (!is_all_digits(magnitude) && double_holds(cell));
    return is_float ? NOT_INT | NOT_BOOL : ONLY_STRING;
}

static pith_type decide(const struct column_type *column)
{
    if (column->declared) {
        return column->type;
    }
    /* Every cell rules out something, so 0 is a column that had none. */
    if (column->ruled_out == 0 || column->ruled_out == ONLY_STRING) {
        return PITH_STRING;
    }
    if ((column->ruled_out & NOT_INT) == 0) {
        return PITH_INT;
    }
    return (column->ruled_out & NOT_FLOAT) == 0 ? PITH_FLOAT : PITH_BOOL;
}

/* ---- Values ---- */

/* Base64 of RFC 4648, with or without padding. With no `out`, only checks it. */
static bool decode_base64(pith_bytes text, char *out, size_t *size)
{
    static const char alphabet[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    if (text.size % 4 == 0 && spelling_ends_with(text, "=")) {
        text.size -= spelling_ends_with(text, "==") ? 2 : 1;
    }
    uint32_t bits = 0;
    *size = 0;
    for (size_t i = 0; i < text.size; i++) {
        const char *letter = memchr(alphabet, text.data[i], sizeof(alphabet) - 1);
        if (letter == NULL) {
            return false;
        }
        bits = bits << 6 | (uint32_t)(letter - alphabet);
        if (i % 4 != 0 && out != NULL) {
            out[(*size)++] = (char)(bits >> (6 - 2 * (i % 4)));
        }
    }
    return text.size % 4 != 1;
}

static bool read_float(pith_bytes text, double *value)
{
    char copy[SPELLING_NUMBER_BYTES];
    return spelling_parse_float(spelling_with_point(text, copy), value);
}

/* Leaves bytes encoded. */
static bool read_scalar(pith_type type, pith_bytes text, pith_scalar *scalar)
{
    size_t unused;
    switch (type) {
    case PITH_INT:
        return number_parse_int(spelling_trim(text), &scalar->integer);
    case PITH_FLOAT:
        return read_float(spelling_trim(text), &scalar->real);
    case PITH_BOOL:
        return parse_bool(spelling_trim(text), &scalar->boolean);
    default:
        scalar->bytes = text;
        return type == PITH_STRING || decode_base64(text, NULL, &unused);
    }
}

static pith_status parse_scalar(pith_type type, pith_bytes text, struct arena *arena,
                                pith_scalar *scalar)
{
    bool valid = read_scalar(type, text, scalar);
    assert(valid);
    if (type == PITH_BYTES) {
        char *decoded = arena_alloc(arena, text.size / 4 * 3 + 2);
        if (decoded == NULL) {
            return status_no_memory();
        }
        scalar->bytes.data = decoded;
        decode_base64(text, decoded, &scalar->bytes.size);
    }
    return STATUS_OK;
}

static size_t count_items(pith_bytes cell)
{
    size_t count = cell.size > 0;
    for (size_t i = 0; i < cell.size; i++) {
        count += cell.data[i] == LIST_SEPARATOR;
    }
    return count;
}

pith_bytes column_type_take_item(pith_bytes *rest)
{
    const char *end = memchr(rest->data, LIST_SEPARATOR, rest->size);
    pith_bytes item = {rest->data, end != NULL ? (size_t)(end - rest->data) : rest->size};
    *rest = spelling_after(*rest, item.size + (end != NULL));
    return item;
}

pith_status column_type_restore_item(struct arena *arena, pith_bytes *item)
{
    if (memchr(item->data, LIST_LITERAL_SEPARATOR, item->size) == NULL) {
        return STATUS_OK;
    }
    char *copy = arena_copy(arena, item->data, item->size);
    if (copy == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < item->size; i++) {
        if (copy[i] == LIST_LITERAL_SEPARATOR) {
            copy[i] = LIST_SEPARATOR;
        }
    }
    item->data = copy;
    return STATUS_OK;
}

static pith_status parse_list(pith_bytes cell, struct arena *arena, pith_value *value)
{
    size_t count = count_items(cell);
    pith_scalar *items = arena_array(arena, count, sizeof(*items));
    if (items == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        pith_bytes item = column_type_take_item(&cell);
        TRY(column_type_restore_item(arena, &item));
        TRY(parse_scalar(value->type, item, arena, &items[i]));
    }
    value->list.items = items;
    value->list.count = count;
    return STATUS_OK;
}

static pith_status check_declared(const struct column_type *column, pith_bytes cell,
                                  bool decimal_commas)
{
    static const char *const wanted[] = {
        [PITH_STRING] = "text",          [PITH_BYTES] = "base64",
        [PITH_INT] = "a 64-bit integer", [PITH_FLOAT] = "a decimal number that fits a double",
        [PITH_BOOL] = "true or false",
    };
    for (size_t left = column->is_list ? count_items(cell) : 1; left > 0; left--) {
        pith_bytes item = column->is_list ? column_type_take_item(&cell) : cell;
        pith_scalar unused;
        bool has_stray_comma = column->type == PITH_FLOAT && !decimal_commas &&
                               memchr(item.data, ',', item.size) != NULL;
        if (has_stray_comma || !read_scalar(column->type, item, &unused)) {
            return status_new(STATUS_INVALID_ARGUMENT, "\"%.*s\" is not %s", BYTES_SHOWN(item),
                              wanted[column->type]);
        }
    }
    return STATUS_OK;
}

/* ---- Columns ---- */

bool column_type_declare(pith_bytes name, struct column_type *column)
{
    static const struct {
        const char *name;
        pith_type type;
    } types[] = {
        {"int", PITH_INT},       {"long", PITH_INT},    {"float", PITH_FLOAT},
        {"double", PITH_FLOAT},  {"bool", PITH_BOOL},   {"boolean", PITH_BOOL},
        {"string", PITH_STRING}, {"bytes", PITH_BYTES},
    };
    bool is_list = spelling_ends_with(name, "[]");
    name.size -= is_list ? 2 : 0;
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (spelling_is(name, types[i].name)) {
            *column =
                (struct column_type){.declared = true, .type = types[i].type, .is_list = is_list};
            return true;
        }
    }
    return false;
}

const char *column_type_name(const struct column_type *column)
{
    static const char *const names[][2] = {
        [PITH_STRING] = {"string", "string[]"}, [PITH_BYTES] = {"bytes", "bytes[]"},
        [PITH_INT] = {"int", "int[]"},          [PITH_FLOAT] = {"float", "float[]"},
        [PITH_BOOL] = {"bool", "bool[]"},
    };
    return names[decide(column)][column->is_list];
}

pith_status column_type_observe(struct column_type *column, pith_bytes cell)
{
    if (cell.size == 0) {
        return STATUS_OK;
    }
    if (column->declared) {
        return check_declared(column, cell, false);
    }
    if (column->ruled_out != ONLY_STRING) {
        column->ruled_out |= rule_out(cell);
    }
    return STATUS_OK;
}

pith_status column_type_examine(const struct column_type *declared, pith_bytes cell,
                                bool decimal_commas, unsigned *ruled_out)
{
    *ruled_out = 0;
    if (declared->declared) {
        return declared->type == PITH_STRING ? STATUS_OK
                                             : check_declared(declared, cell, decimal_commas);
    }
    char copy[SPELLING_NUMBER_BYTES];
    *ruled_out =
        rule_out(decimal_commas && cell.data[0] != ',' ? spelling_with_point(cell, copy) : cell);
    return STATUS_OK;
}

pith_status column_type_parse(const struct column_type *column, pith_bytes cell,
                              struct arena *arena, pith_value *value, bool *present)
{
    *value = (pith_value){.type = decide(column), .is_list = column->is_list};
    bool can_be_empty = value->is_list || value->type == PITH_STRING || value->type == PITH_BYTES;
    bool empty_is_value = column->empty_was_value || !column->empty_was_missing;
    *present = cell.size > 0 || (can_be_empty && empty_is_value);
    if (!*present) {
        return STATUS_OK;
    }
    return value->is_list ? parse_list(cell, arena, value)
                          : parse_scalar(value->type, cell, arena, &value->scalar);
}
