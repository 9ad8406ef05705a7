#include "store/ingest/json_text.h"

#include <utf8proc.h>

#include "runtime/memory.h"
#include "runtime/utf8.h"
#include "store/ingest/spelling.h"

enum {
    UNIT_ESCAPE_BYTES = 6, /* \uXXXX */
    FIRST_HIGH_SURROGATE = 0xd800,
    FIRST_LOW_SURROGATE = 0xdc00,
    SURROGATES_OF_A_KIND = 0x400,
    SHOWN_BYTES = 20,
};

/* ---- Escapes ---- */

/* The UTF-16 unit of a \uXXXX at the start of `text`, or -1. */
static int32_t read_unit(pith_bytes text)
{
    if (text.size < UNIT_ESCAPE_BYTES || text.data[0] != '\\' || text.data[1] != 'u') {
        return -1;
    }
    int32_t unit = 0;
    for (size_t i = 2; i < UNIT_ESCAPE_BYTES; i++) {
        char byte = text.data[i];
        int letter = byte | ('a' - 'A');
        if (!spelling_is_digit(byte) && (letter < 'a' || letter > 'f')) {
            return -1;
        }
        unit = 16 * unit + (spelling_is_digit(byte) ? byte - '0' : letter - 'a' + 10);
    }
    return unit;
}

static bool is_surrogate(int32_t unit, int32_t first)
{
    return unit >= first && unit < first + SURROGATES_OF_A_KIND;
}

/* The length of the escape that starts `text`, or 0 if it stands for no character. */
static size_t read_escape(pith_bytes text, int32_t *point)
{
    static const char letters[8] = "\"\\/bfnrt";
    static const unsigned char meanings[8] = "\"\\/\b\f\n\r\t";
    const char *letter = text.size > 1 ? memchr(letters, text.data[1], sizeof(letters)) : NULL;
    if (letter != NULL) {
        *point = meanings[letter - letters];
        return 2;
    }
    int32_t unit = read_unit(text);
    *point = unit;
    if (!is_surrogate(unit, FIRST_HIGH_SURROGATE)) {
        return unit < 0 || is_surrogate(unit, FIRST_LOW_SURROGATE) ? 0 : UNIT_ESCAPE_BYTES;
    }
    int32_t low = read_unit(spelling_after(text, UNIT_ESCAPE_BYTES));
    *point =
        0x10000 + (unit - FIRST_HIGH_SURROGATE) * SURROGATES_OF_A_KIND + low - FIRST_LOW_SURROGATE;
    return is_surrogate(low, FIRST_LOW_SURROGATE) ? 2 * UNIT_ESCAPE_BYTES : 0;
}

/* ---- Checking. After a failure, `rest` starts at the fault. ---- */

static void skip_spaces(pith_bytes *rest)
{
    while (rest->size > 0 && json_is_space(rest->data[0])) {
        *rest = spelling_after(*rest, 1);
    }
}

static bool take(pith_bytes *rest, char byte)
{
    bool is_there = rest->size > 0 && rest->data[0] == byte;
    *rest = spelling_after(*rest, is_there);
    return is_there;
}

static bool take_digits(pith_bytes *rest)
{
    size_t count = 0;
    while (count < rest->size && spelling_is_digit(rest->data[count])) {
        count++;
    }
    *rest = spelling_after(*rest, count);
    return count > 0;
}

static pith_status expected(pith_bytes rest, const char *what)
{
    if (rest.size == 0) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "invalid JSON: the row ends where %s should be; it is cut short, or is "
                          "not on one line",
                          what);
    }
    size_t shown = utf8_valid_prefix(rest.data, rest.size < SHOWN_BYTES ? rest.size : SHOWN_BYTES);
    return status_new(STATUS_INVALID_ARGUMENT, "invalid JSON: expected %s at `%.*s`", what,
                      (int)shown, rest.data);
}

/* From after the opening quote. */
static pith_status check_string(pith_bytes *rest)
{
    while (!take(rest, '"')) {
        if (rest->size == 0) {
            return expected(*rest, "a closing quote");
        }
        if ((unsigned char)rest->data[0] < ' ') {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "invalid JSON: a string holds a control character; write it as "
                              "\\u%04x",
                              (unsigned)rest->data[0]);
        }
        int32_t point;
        size_t size = rest->data[0] == '\\' ? read_escape(*rest, &point) : 1;
        if (size == 0) {
            return expected(*rest, "the escape of a whole character");
        }
        *rest = spelling_after(*rest, size);
    }
    return STATUS_OK;
}

static bool take_number(pith_bytes *rest)
{
    take(rest, '-');
    if (take(rest, '0') ? take_digits(rest) : !take_digits(rest)) {
        return false;
    }
    if (take(rest, '.') && !take_digits(rest)) {
        return false;
    }
    if (!take(rest, 'e') && !take(rest, 'E')) {
        return true;
    }
    if (!take(rest, '+')) {
        take(rest, '-');
    }
    return take_digits(rest);
}

static pith_status check_word(pith_bytes *rest)
{
    static const char *const words[] = {"true", "false", "null", "NaN", "Infinity", "-Infinity"};
    pith_bytes after = *rest;
    if (take_number(&after)) {
        *rest = after;
        return STATUS_OK;
    }
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        size_t size = strlen(words[i]);
        if (rest->size >= size && memcmp(rest->data, words[i], size) == 0) {
            *rest = spelling_after(*rest, size);
            return STATUS_OK;
        }
    }
    return expected(*rest, "a value");
}

static pith_status check_name(pith_bytes *rest)
{
    skip_spaces(rest);
    if (!take(rest, '"')) {
        return expected(*rest, "a name in double quotes");
    }
    TRY(check_string(rest));
    skip_spaces(rest);
    return take(rest, ':') ? STATUS_OK : expected(*rest, "a colon");
}

/* `depth` counts the arrays and objects around the value. */
static pith_status check_value(pith_bytes *rest, unsigned depth)
{
    skip_spaces(rest);
    if (take(rest, '"')) {
        return check_string(rest);
    }
    bool is_object = take(rest, '{');
    if (!is_object && !take(rest, '[')) {
        return check_word(rest);
    }
    if (depth == JSON_MOST_DEPTH) {
        return status_new(STATUS_INVALID_ARGUMENT, "the JSON is nested deeper than the limit of %d",
                          JSON_MOST_DEPTH);
    }
    char closer = is_object ? '}' : ']';
    skip_spaces(rest);
    if (take(rest, closer)) {
        return STATUS_OK;
    }
    do {
        TRY(is_object ? check_name(rest) : STATUS_OK);
        TRY(check_value(rest, depth + 1));
        skip_spaces(rest);
    } while (take(rest, ','));
    return take(rest, closer) ? STATUS_OK
                              : expected(*rest, is_object ? "a comma or }" : "a comma or ]");
}

pith_status json_text_check(pith_bytes text, pith_bytes *value, size_t *fault_at)
{
    pith_bytes rest = text;
    skip_spaces(&rest);
    *value = rest;
    pith_status status = check_value(&rest, 0);
    value->size -= rest.size;
    if (status == STATUS_OK) {
        skip_spaces(&rest);
        status = rest.size == 0 ? STATUS_OK : expected(rest, "the end of the line");
    }
    *fault_at = text.size - rest.size;
    return status;
}

/* ---- Walking. The check has shown that each scan meets what ends it. ---- */

enum json_kind json_text_kind(pith_bytes value)
{
    switch (value.data[0]) {
    case '{':
        return JSON_KIND_OBJECT;
    case '[':
        return JSON_KIND_ARRAY;
    case '"':
        return JSON_KIND_STRING;
    case 'n':
        return JSON_KIND_NULL;
    case 't':
    case 'f':
        return JSON_KIND_BOOL;
    default:
        return JSON_KIND_NUMBER;
    }
}

static size_t string_size(const char *string)
{
    size_t at = 1;
    while (string[at] != '"') {
        at += string[at] == '\\' ? 2 : 1;
    }
    return at + 1;
}

/* Of a name or a value inside an array or object. */
static size_t part_size(const char *part)
{
    size_t at = 0;
    for (unsigned depth = 0;;) {
        char byte = part[at];
        bool closes = byte == '}' || byte == ']';
        if (depth == 0 && (closes || byte == ',' || byte == ':' || json_is_space(byte))) {
            return at;
        }
        depth += byte == '{' || byte == '[';
        depth -= closes;
        at += byte == '"' ? string_size(part + at) : 1;
    }
}

bool json_text_next_item(pith_bytes *rest, pith_bytes *item)
{
    /* It starts with a bracket, a comma or a colon, and only the closing bracket is alone. */
    if (rest->size == 1) {
        return false;
    }
    *rest = spelling_after(*rest, 1);
    skip_spaces(rest);
    if (rest->size == 1) {
        return false;
    }
    *item = (pith_bytes){rest->data, part_size(rest->data)};
    *rest = spelling_after(*rest, item->size);
    skip_spaces(rest);
    return true;
}

bool json_text_next_member(pith_bytes *rest, pith_bytes *name, pith_bytes *value)
{
    return json_text_next_item(rest, name) && json_text_next_item(rest, value);
}

pith_status json_text_decode(pith_bytes value, struct arena *arena, pith_bytes *text)
{
    pith_bytes rest = value.data[0] == '"' ? (pith_bytes){value.data + 1, value.size - 2} : value;
    if (memchr(rest.data, '\\', rest.size) == NULL) {
        *text = rest;
        return STATUS_OK;
    }
    /* No character is longer than its escape. */
    char *decoded = arena_alloc(arena, rest.size);
    if (decoded == NULL) {
        return status_no_memory();
    }
    size_t size = 0;
    while (rest.size > 0) {
        if (rest.data[0] == '\\') {
            int32_t point;
            rest = spelling_after(rest, read_escape(rest, &point));
            size += (size_t)utf8proc_encode_char(point, (uint8_t *)decoded + size);
        } else {
            decoded[size++] = rest.data[0];
            rest = spelling_after(rest, 1);
        }
    }
    *text = (pith_bytes){decoded, size};
    return STATUS_OK;
}

pith_status json_text_compact(pith_bytes value, struct arena *arena, pith_bytes *text)
{
    char *compact = arena_alloc(arena, value.size);
    if (compact == NULL) {
        return status_no_memory();
    }
    size_t size = 0;
    while (value.size > 0) {
        size_t step = value.data[0] == '"' ? string_size(value.data) : 1;
        memcpy(compact + size, value.data, step);
        size += step;
        value = spelling_after(value, step);
        skip_spaces(&value);
    }
    *text = (pith_bytes){compact, size};
    return STATUS_OK;
}
