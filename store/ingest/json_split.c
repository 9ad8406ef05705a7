#include "store/ingest/json_split.h"

#include "store/ingest/json_text.h"
#include "store/ingest/spelling.h"

enum {
    SCAN_STEP_BYTES = 512
};

/* How far into an object its scan is. */
struct nesting {
    size_t depth;
    bool is_in_string;
    bool is_escaped;
};

static bool ends_line(char byte)
{
    return byte == '\n' || byte == '\r';
}

static void advance(struct json_split *split, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        char byte = split->piece.data[i];
        split->line += byte == '\r' || (byte == '\n' && !split->is_after_return);
        split->is_after_return = byte == '\r';
    }
    split->piece = spelling_after(split->piece, size);
}

/* The piece is then empty only at the end of the file. */
static pith_status fill(struct json_split *split)
{
    return split->piece.size > 0 ? STATUS_OK : text_feed_next(&split->feed, &split->piece);
}

/* Passes spaces, the byte-order marks of files that were joined, and an array's punctuation. */
static pith_status find_row(struct json_split *split)
{
    for (;;) {
        TRY(fill(split));
        if (split->piece.size == 0) {
            return split->is_in_array
                       ? status_new(STATUS_INVALID_ARGUMENT,
                                    "the file ends inside its JSON array; it is cut short")
                       : STATUS_OK;
        }
        char byte = split->piece.data[0];
        bool may_open = split->layout == JSON_LAYOUT_UNKNOWN || split->layout == JSON_LAYOUT_ARRAY;
        if (split->is_in_array ? byte == ']' : byte == '[' && may_open) {
            split->layout = JSON_LAYOUT_ARRAY;
            split->is_in_array = !split->is_in_array;
            advance(split, 1);
        } else if (json_is_space(byte) || (byte == ',' && split->is_in_array)) {
            advance(split, 1);
        } else if (spelling_starts_with(split->piece, BYTE_ORDER_MARK)) {
            advance(split, strlen(BYTE_ORDER_MARK));
        } else {
            return STATUS_OK;
        }
    }
}

static enum json_layout layout_of(pith_bytes start)
{
    pith_bytes rest = spelling_after(start, 1);
    while (rest.size > 0 && spelling_is_blank(rest.data[0])) {
        rest = spelling_after(rest, 1);
    }
    return start.data[0] == '{' && rest.size > 0 && ends_line(rest.data[0]) ? JSON_LAYOUT_OBJECTS
                                                                            : JSON_LAYOUT_LINES;
}

/* These two give how much of the piece belongs to the row, and whether that ends it. */
static bool scan_line(pith_bytes piece, size_t *size)
{
    /* In steps, so that a file with only one kind of line end is not searched far for the other. */
    for (size_t at = 0; at < piece.size; at += SCAN_STEP_BYTES) {
        const char *start = piece.data + at;
        size_t step = piece.size - at < SCAN_STEP_BYTES ? piece.size - at : SCAN_STEP_BYTES;
        const char *feed = memchr(start, '\n', step);
        const char *end = memchr(start, '\r', feed != NULL ? (size_t)(feed - start) : step);
        end = end != NULL ? end : feed;
        if (end != NULL) {
            *size = (size_t)(end - piece.data);
            return true;
        }
    }
    *size = piece.size;
    return false;
}

static bool scan_object(pith_bytes piece, struct nesting *nesting, size_t *size)
{
    for (size_t at = 0; at < piece.size; at++) {
        char byte = piece.data[at];
        bool is_broken = false;
        if (nesting->is_in_string) {
            is_broken = ends_line(byte);
            nesting->is_in_string = nesting->is_escaped || byte != '"';
            nesting->is_escaped = !nesting->is_escaped && byte == '\\';
        } else {
            nesting->is_in_string = byte == '"';
            nesting->depth += byte == '{' || byte == '[';
            nesting->depth -= byte == '}' || byte == ']';
        }
        if (nesting->depth == 0 || nesting->depth > JSON_MOST_DEPTH || is_broken) {
            *size = at + 1;
            return true;
        }
    }
    *size = piece.size;
    return false;
}

static pith_status take_row(struct json_split *split, pith_bytes *text, uint64_t *line)
{
    struct nesting nesting = {0};
    split->row.count = 0;
    for (bool is_whole = false; !is_whole && split->piece.size > 0;) {
        *text = split->piece;
        if (split->layout == JSON_LAYOUT_LINES) {
            is_whole = scan_line(split->piece, &text->size);
            split->piece = spelling_after(split->piece, text->size);
            split->is_after_return = false;
        } else {
            is_whole = scan_object(split->piece, &nesting, &text->size);
            advance(split, text->size);
        }
        if (is_whole && split->row.count == 0) {
            return STATUS_OK;
        }
        if (split->row.count + text->size > RECORD_STREAM_MOST_BYTES) {
            return status_new(STATUS_INVALID_ARGUMENT, "the row is longer than the limit of %d MiB",
                              RECORD_STREAM_MOST_BYTES >> 20);
        }
        TRY(buffer_append(&split->row, text->data, text->size));
        pith_status status = is_whole ? STATUS_OK : fill(split);
        if (status != STATUS_OK) {
            *line = split->line;
            return status;
        }
    }
    *text = (pith_bytes){split->row.items, split->row.count};
    return STATUS_OK;
}

pith_status json_split_next(struct json_split *split, pith_bytes *text, uint64_t *line)
{
    *text = (pith_bytes){0};
    pith_status status = find_row(split);
    *line = split->line;
    if (status != STATUS_OK || split->piece.size == 0) {
        return status;
    }
    if (split->layout == JSON_LAYOUT_UNKNOWN) {
        split->layout = layout_of(split->piece);
    }
    if (split->layout != JSON_LAYOUT_LINES && split->piece.data[0] != '{') {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "expected a JSON object, such as {\"id\":1} or {\"src\":1,\"dst\":2}; "
                          "give --format if the file is a table");
    }
    return take_row(split, text, line);
}

void json_split_close(struct json_split *split)
{
    text_feed_close(&split->feed);
    VECTOR_FREE(&split->row);
}
