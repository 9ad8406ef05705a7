/* RFC 4180, with any separator and any line end. A quote opens a field only as its first byte, and
 * is an ordinary byte in the middle of one.
 *
 * The scanning functions move a copy of the cursor. A record counts only once its line end, or the
 * end of the last text, was seen: up to there, any byte may be the first half of "" or of CRLF. */
#include "store/ingest/record.h"

#include <endian.h>

#include "store/ingest/spelling.h"

enum {
    MOST_FIELDS = PITH_MAX_NAMES + 4 /* the properties, both ends, the type and the timestamp */
};

static bool is_line_end(char byte)
{
    return byte == '\n' || byte == '\r';
}

/* The lowest set bit, if any, is in the first byte of `word` that equals `byte`. */
static uint64_t mark_byte(uint64_t word, char byte)
{
    const uint64_t ones = 0x0101010101010101U;
    uint64_t difference = word ^ (ones * (unsigned char)byte);
    return (difference - ones) & ~difference & (ones << 7);
}

/* The first line end, `one` or `other`; else `end`. */
static inline const char *find_stop(const char *at, const char *end, char one, char other)
{
    for (; end - at >= 8; at += 8) {
        uint64_t word;
        memcpy(&word, at, sizeof(word));
        word = le64toh(word);
        uint64_t marks = mark_byte(word, '\n') | mark_byte(word, '\r') | mark_byte(word, one) |
                         mark_byte(word, other);
        if (marks != 0) {
            return at + __builtin_ctzll(marks) / 8;
        }
    }
    while (at < end && !is_line_end(*at) && *at != one && *at != other) {
        at++;
    }
    return at;
}

uint64_t record_count_line_ends(const char *at, const char *end)
{
    uint64_t count = 0;
    for (; (at = find_stop(at, end, '\n', '\n')) < end; at++) {
        count += *at == '\n' || at + 1 == end || at[1] != '\n';
    }
    return count;
}

static void skip_padding(const struct dialect *dialect, struct cursor *cursor)
{
    while (cursor->at < cursor->end &&
           (*cursor->at == ' ' || (*cursor->at == '\t' && dialect->separator != '\t'))) {
        cursor->at++;
    }
}

/* At a line end or the end of the text. False if only more text can tell. */
static bool end_line(struct cursor *cursor)
{
    if (cursor->at == cursor->end) {
        return cursor->is_last;
    }
    if (*cursor->at++ == '\r') {
        if (cursor->at == cursor->end && !cursor->is_last) {
            return false;
        }
        cursor->at += cursor->at < cursor->end && *cursor->at == '\n';
    }
    cursor->line++;
    return true;
}

static pith_status unescape(struct record *record, pith_bytes *text)
{
    char *copy = arena_alloc(&record->unescaped, text->size);
    if (copy == NULL) {
        return status_no_memory();
    }
    size_t size = 0;
    for (size_t i = 0; i < text->size; i += text->data[i] == '"' ? 2 : 1) {
        copy[size++] = text->data[i];
    }
    *text = (pith_bytes){copy, size};
    return STATUS_OK;
}

static const char *find_closing_quote(const char *at, const char *end, bool *has_doubled)
{
    while ((at = memchr(at, '"', (size_t)(end - at))) != NULL && at + 1 < end && at[1] == '"') {
        *has_doubled = true;
        at += 2;
    }
    return at;
}

static bool ends_field(const struct dialect *dialect, char byte)
{
    return byte == dialect->separator || is_line_end(byte) ||
           (byte == '\t' && dialect->separator == ' ');
}

static pith_status scan_quoted(struct record *record, const struct dialect *dialect,
                               struct cursor *cursor, pith_bytes *text)
{
    const char *start = cursor->at + 1;
    uint64_t opened_line = cursor->line;
    bool has_doubled = false;
    const char *close = find_closing_quote(start, cursor->end, &has_doubled);
    if (close == NULL && cursor->is_last) {
        record->line = opened_line;
        return status_new(STATUS_INVALID_ARGUMENT, "a quote opens here and is never closed");
    }
    if (close == NULL) {
        record->quote_line = opened_line;
        cursor->at = cursor->end;
        return STATUS_OK;
    }
    *text = (pith_bytes){start, (size_t)(close - start)};
    cursor->line += record_count_line_ends(start, close);
    cursor->at = close + 1;
    if (dialect->trims && dialect->separator != ' ') {
        skip_padding(dialect, cursor);
    }
    if (cursor->at < cursor->end && !ends_field(dialect, *cursor->at)) {
        record->line = opened_line;
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a quote opens here, and text follows the one that closes it on line "
                          "%llu; a quote inside a quoted cell is written twice (\"\")",
                          (unsigned long long)cursor->line);
    }
    return has_doubled ? unescape(record, text) : STATUS_OK;
}

static pith_bytes scan_plain(const struct dialect *dialect, struct cursor *cursor)
{
    const char *start = cursor->at;
    char other = (char)(dialect->separator == ' ' ? '\t' : '\n');
    cursor->at = find_stop(start, cursor->end, dialect->separator, other);
    pith_bytes text = {start, (size_t)(cursor->at - start)};
    return dialect->trims ? spelling_trim(text) : text;
}

/* After a field. False if it was the record's last. */
static bool pass_separator(const struct dialect *dialect, struct cursor *cursor)
{
    bool is_run = dialect->separator == ' ';
    if (is_run) {
        skip_padding(dialect, cursor);
    }
    if (cursor->at == cursor->end || is_line_end(*cursor->at)) {
        return false;
    }
    cursor->at += !is_run;
    return true;
}

static pith_status scan_fields(struct record *record, const struct dialect *dialect,
                               struct cursor *cursor)
{
    do {
        if (record->fields.count == MOST_FIELDS) {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "the row has more than %d cells; the limit is %d properties",
                              MOST_FIELDS, PITH_MAX_NAMES);
        }
        if (dialect->trims) {
            skip_padding(dialect, cursor);
        }
        TRY(VECTOR_RESERVE(&record->fields, 1));
        struct field *field = &record->fields.items[record->fields.count++];
        field->quoted = cursor->at < cursor->end && *cursor->at == '"';
        if (field->quoted) {
            TRY(scan_quoted(record, dialect, cursor, &field->text));
        } else {
            field->text = scan_plain(dialect, cursor);
        }
    } while (pass_separator(dialect, cursor));
    return STATUS_OK;
}

static bool skip_comment(struct cursor *cursor)
{
    const char *at = cursor->at;
    while (at < cursor->end && spelling_is_blank(*at)) {
        at++;
    }
    if (at == cursor->end || (*at != '#' && *at != '%')) {
        return false;
    }
    cursor->at = find_stop(at, cursor->end, '\n', '\n');
    cursor->comment_lines++;
    return true;
}

static bool is_empty(const struct record *record)
{
    for (size_t i = 0; i < record->fields.count; i++) {
        if (spelling_trim(record->fields.items[i].text).size > 0) {
            return false;
        }
    }
    return true;
}

pith_status record_split(struct record *record, const struct dialect *dialect,
                         struct cursor *cursor)
{
    record->quote_line = 0;
    while (cursor->at < cursor->end) {
        struct cursor ahead = *cursor;
        record->line = cursor->line;
        record->fields.count = 0;
        if (record->unescaped.used_bytes > 0) {
            arena_reset(&record->unescaped);
        }
        if (!dialect->has_comments || !skip_comment(&ahead)) {
            TRY(scan_fields(record, dialect, &ahead));
        }
        if (!end_line(&ahead)) {
            break;
        }
        *cursor = ahead;
        if (!is_empty(record)) {
            return STATUS_OK;
        }
    }
    record->fields.count = 0;
    return STATUS_OK;
}

void record_free(struct record *record)
{
    VECTOR_FREE(&record->fields);
    arena_free(&record->unescaped);
}
