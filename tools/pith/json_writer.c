#include "tools/pith/json_writer.h"

#include <math.h>
#include <stdio.h>
#include <utf8proc.h>

#include "runtime/utf8.h"
#include "tools/pith/format.h"

enum {
    REPLACEMENT_CHARACTER = 0xfffd,
};

static size_t plain_ascii_prefix(const char *data, size_t size)
{
    size_t at = 0;
    while (at < size && data[at] >= ' ' && data[at] <= '~' && data[at] != '"' && data[at] != '\\') {
        at++;
    }
    return at;
}

/* Past the C1 controls, all but the line separators and what overrides the writing direction. */
static bool is_plain_beyond_ascii(int32_t point)
{
    return point >= 0xa0 && !(point >= 0x2028 && point <= 0x202e) &&
           !(point >= 0x2066 && point <= 0x2069);
}

static void write_escape(struct output *output, int32_t point)
{
    static const char *const short_forms[] = {
        ['\t'] = "\\t", ['\n'] = "\\n", ['\r'] = "\\r", ['"'] = "\\\"", ['\\'] = "\\\\"};
    if ((size_t)point < COUNT_OF(short_forms) && short_forms[point] != NULL) {
        output_text(output, short_forms[point]);
    } else {
        char escape[sizeof("\\uffff")];
        (void)snprintf(escape, sizeof(escape), "\\u%04x", (uint16_t)point);
        output_text(output, escape);
    }
}

/* Writes the first character, which is not plain ASCII, and returns its length. */
static size_t write_character(struct output *output, const char *data, size_t size)
{
    int32_t point;
    utf8proc_ssize_t length =
        utf8proc_iterate((const uint8_t *)data, (utf8proc_ssize_t)size, &point);
    if (length <= 0) {
        write_escape(output, REPLACEMENT_CHARACTER);
        return 1;
    }
    if (is_plain_beyond_ascii(point)) {
        output_write(output, data, (size_t)length);
    } else {
        write_escape(output, point);
    }
    return (size_t)length;
}

void json_write_string(struct output *output, pith_bytes text)
{
    output_char(output, '"');
    size_t at = 0;
    while (at < text.size) {
        size_t plain = plain_ascii_prefix(text.data + at, text.size - at);
        output_write(output, text.data + at, plain);
        at += plain;
        if (at < text.size) {
            at += write_character(output, text.data + at, text.size - at);
        }
    }
    output_char(output, '"');
}

void json_write_bytes(struct output *output, pith_bytes bytes)
{
    if (utf8_is_valid(bytes.data, bytes.size)) {
        json_write_string(output, bytes);
        return;
    }
    output_text(output, "{\"base64\":\"");
    output_base64(output, bytes);
    output_text(output, "\"}");
}

static void write_real(struct output *output, double real)
{
    struct formatted number = format_double(real);
    if (isfinite(real)) {
        output_text(output, number.text);
    } else {
        json_write_string(output, pith_string(number.text));
    }
}

static void write_scalar(struct output *output, pith_type type, pith_scalar scalar)
{
    switch (type) {
    case PITH_STRING:
    case PITH_BYTES:
        json_write_bytes(output, scalar.bytes);
        break;
    case PITH_INT:
        output_signed(output, scalar.integer);
        break;
    case PITH_FLOAT:
        write_real(output, scalar.real);
        break;
    case PITH_BOOL:
        output_text(output, scalar.boolean ? "true" : "false");
        break;
    }
}

void json_write_value(struct output *output, const pith_value *value)
{
    if (!value->is_list) {
        write_scalar(output, value->type, value->scalar);
        return;
    }
    output_char(output, '[');
    for (size_t i = 0; i < value->list.count; i++) {
        if (i > 0) {
            output_char(output, ',');
        }
        write_scalar(output, value->type, value->list.items[i]);
    }
    output_char(output, ']');
}

pith_status json_value_text(const pith_value *value, struct output *scratch, pith_bytes *text)
{
    if (!value->is_list && (value->type == PITH_STRING || value->type == PITH_BYTES)) {
        *text = value->scalar.bytes;
        return STATUS_OK;
    }
    output_clear(scratch);
    if (!value->is_list && value->type == PITH_FLOAT) {
        struct formatted number = format_double(value->scalar.real);
        output_text(scratch, number.text);
    } else {
        json_write_value(scratch, value);
    }
    *text = (pith_bytes){scratch->buffer.items, scratch->buffer.count};
    return output_flush(scratch);
}

void json_write_field(struct output *output, const char *before, uint64_t number)
{
    output_text(output, before);
    output_unsigned(output, number);
}

void json_write_real(struct output *output, const char *before, double number)
{
    output_text(output, before);
    json_write_value(output, &(pith_value){PITH_FLOAT, .scalar.real = number});
}

void json_write_text(struct output *output, const char *before, pith_bytes text)
{
    output_text(output, before);
    json_write_string(output, text);
}

void json_write_components(struct output *output, const char *before,
                           const pith_component *components, size_t count)
{
    output_text(output, before);
    output_char(output, '{');
    for (size_t i = 0; i < count; i++) {
        output_text(output, i > 0 ? "," : "");
        json_write_string(output, components[i].name);
        json_write_field(output, ":", components[i].bytes);
    }
    output_char(output, '}');
}
