#include "tools/pith/csv_cell.h"

#include <math.h>

#include "tools/pith/escape.h"
#include "tools/pith/format.h"
#include "tools/pith/value.h"

static bool is_blank(char byte)
{
    return byte == ' ' || byte == '\t';
}

bool csv_is_padded(pith_bytes text)
{
    return text.size > 0 && (is_blank(text.data[0]) || is_blank(text.data[text.size - 1]));
}

bool csv_is_blank(pith_bytes text)
{
    size_t at = 0;
    while (at < text.size && is_blank(text.data[at])) {
        at++;
    }
    return at == text.size;
}

bool csv_spell_name(struct output *text, pith_bytes name)
{
    bool has_escape = false;
    for (size_t i = 0; i < name.size; i++) {
        char byte = name.data[i];
        if (byte == '\0' || (is_blank(byte) && (i == 0 || i + 1 == name.size))) {
            escape_bytes(text, "\\", (pith_bytes){&byte, 1});
            has_escape = true;
        } else {
            output_char(text, byte);
        }
    }
    return has_escape;
}

bool csv_spell_item(struct output *text, pith_bytes item)
{
    bool has_escape = false;
    for (size_t i = 0; i < item.size; i++) {
        if (item.data[i] == ';' || item.data[i] == '\\') {
            output_char(text, '\\');
            has_escape = true;
        }
        output_char(text, item.data[i]);
    }
    return has_escape;
}

static void spell_scalar(struct output *text, pith_type type, pith_scalar scalar)
{
    switch (type) {
    case PITH_STRING:
        output_write(text, scalar.bytes.data, scalar.bytes.size);
        break;
    case PITH_BYTES:
        output_base64(text, scalar.bytes);
        break;
    case PITH_INT:
        output_signed(text, scalar.integer);
        break;
    case PITH_FLOAT: {
        struct formatted number = format_double(scalar.real);
        output_text(text, !isinf(scalar.real) ? number.text : scalar.real > 0 ? "inf" : "-inf");
        break;
    }
    case PITH_BOOL:
        output_text(text, scalar.boolean ? "true" : "false");
        break;
    }
}

bool csv_spell_value(struct output *text, const pith_value *value)
{
    bool has_escape = false;
    size_t count = value_count(value);
    const pith_scalar *items = value_items(value);
    for (size_t i = 0; i < count; i++) {
        output_text(text, i > 0 ? ";" : "");
        if (value->is_list && value->type == PITH_STRING) {
            has_escape |= csv_spell_item(text, items[i].bytes);
        } else {
            spell_scalar(text, value->type, items[i]);
        }
    }
    return has_escape;
}

static bool is_among(char byte, const char *bytes)
{
    return byte != '\0' && strchr(bytes, byte) != NULL;
}

bool csv_looks_like_formula(pith_bytes text)
{
    return text.size > 0 && is_among(text.data[0], "=+-@\t\r");
}

/* Readers guess the delimiter, trim blanks, and skip comments and byte-order marks. */
static bool needs_quotes(pith_bytes text)
{
    if (text.size == 0 || is_among(text.data[0], "#%") || csv_is_padded(text) ||
        (text.size >= 3 && memcmp(text.data, "\xef\xbb\xbf", 3) == 0)) {
        return true;
    }
    for (size_t i = 0; i < text.size; i++) {
        unsigned char byte = (unsigned char)text.data[i];
        if (byte < ' ' || byte == '"' || byte == ',' || byte == ';' || byte == '|') {
            return true;
        }
    }
    return false;
}

void csv_write_cell(struct output *output, pith_bytes text, bool guard)
{
    if (!needs_quotes(text)) {
        output_text(output, guard ? "'" : "");
        output_write(output, text.data, text.size);
        return;
    }
    output_text(output, guard ? "\"'" : "\"");
    for (size_t i = 0; i < text.size; i++) {
        if (text.data[i] == '"') {
            output_char(output, '"');
        }
        output_char(output, text.data[i]);
    }
    output_char(output, '"');
}
