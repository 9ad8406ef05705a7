#include "store/ingest/networkx_row.h"

#include <stdio.h>

#include "runtime/memory.h"
#include "store/ingest/spelling.h"

struct parts {
    pith_bytes ends[2];
    pith_bytes dictionary; /* after its opening brace */
};

static bool split(pith_bytes line, struct parts *parts)
{
    line = spelling_trim(line);
    for (size_t end = 0; end < 2; end++) {
        size_t size = 0;
        while (size < line.size && !spelling_is_blank(line.data[size])) {
            size++;
        }
        parts->ends[end] = (pith_bytes){line.data, size};
        line = spelling_trim(spelling_after(line, size));
    }
    if (!spelling_is(line, "{}") &&
        !(spelling_starts_with(line, "{'") && spelling_ends_with(line, "}"))) {
        return false;
    }
    parts->dictionary = spelling_after(line, 1);
    return true;
}

bool networkx_row_opens(pith_bytes text)
{
    struct parts unused;
    return !spelling_starts_with(text, "{\"") && split(spelling_first_line(text), &unused);
}

static pith_status add_to_string(byte_buffer *json, char byte)
{
    if (byte != '"' && byte != '\\' && (unsigned char)byte >= ' ') {
        return VECTOR_PUSH(json, byte);
    }
    char escape[sizeof("\\u0000")];
    (void)snprintf(escape, sizeof(escape), "\\u%04x", (unsigned char)byte);
    return buffer_append_text(json, escape);
}

static pith_status add_end(byte_buffer *json, const char *opening, pith_bytes id)
{
    TRY(buffer_append_text(json, opening));
    for (size_t i = 0; i < id.size; i++) {
        TRY(add_to_string(json, id.data[i]));
    }
    return buffer_append_text(json, "\"");
}

/* Python has two escapes that JSON lacks. */
static pith_status add_escape(byte_buffer *json, char letter)
{
    if (letter == '\'') {
        return VECTOR_PUSH(json, letter);
    }
    return letter == 'x' ? buffer_append_text(json, "\\u00")
                         : buffer_append(json, (char[]){'\\', letter}, 2);
}

/* These two take a token from the start of *text. */
static pith_status move_string(pith_bytes *text, byte_buffer *json)
{
    char quote = text->data[0];
    TRY(buffer_append_text(json, "\""));
    for (size_t at = 1; at < text->size; at++) {
        char byte = text->data[at];
        if (byte == quote) {
            *text = spelling_after(*text, at + 1);
            return buffer_append_text(json, "\"");
        }
        TRY(byte == '\\' && at + 1 < text->size ? add_escape(json, text->data[++at])
                                                : add_to_string(json, byte));
    }
    return status_new(STATUS_INVALID_ARGUMENT, "a string in the dictionary has no closing quote");
}

static pith_status move_other(pith_bytes *text, byte_buffer *json)
{
    static const char *const words[][2] = {
        {"True", "true"},    {"False", "false"}, {"None", "null"}, {"nan", "NaN"},
        {"inf", "Infinity"}, {",)", "]"},        {"(", "["},       {")", "]"},
    };
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        size_t size = strlen(words[i][0]);
        if (text->size >= size && memcmp(text->data, words[i][0], size) == 0) {
            *text = spelling_after(*text, size);
            return buffer_append_text(json, words[i][1]);
        }
    }
    TRY(VECTOR_PUSH(json, text->data[0]));
    *text = spelling_after(*text, 1);
    return STATUS_OK;
}

pith_status networkx_row_to_json(pith_bytes line, byte_buffer *json)
{
    struct parts parts;
    if (!split(line, &parts)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the row is not two ids and a dictionary, as the first is; if ids hold "
                          "spaces, write the graph with write_graphml");
    }
    json->count = 0;
    TRY(add_end(json, "{\"src\":\"", parts.ends[0]));
    TRY(add_end(json, ",\"dst\":\"", parts.ends[1]));
    TRY(parts.dictionary.size > 1 ? buffer_append_text(json, ",") : STATUS_OK);
    for (pith_bytes rest = parts.dictionary; rest.size > 0;) {
        bool is_string = rest.data[0] == '\'' || rest.data[0] == '"';
        TRY(is_string ? move_string(&rest, json) : move_other(&rest, json));
    }
    return STATUS_OK;
}
