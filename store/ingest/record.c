/* RFC 4180, with any separator and any line end. A quote opens a field only as its first byte, and
 * is an ordinary byte in the middle of one.
 *
 * The scanning functions move a copy of the cursor. A record counts only once its line end, or the
 * end of the last text, was seen: up to there, any byte may be the first half of "" or of CRLF. */
#include "store/ingest/record.h"

#include <endian.h>

#include "store/ingest/spelling.h"

#define WRITE_TWICE "; a quote inside a quoted cell is written twice (\"\")"

enum {
    USUAL_BYTES = 1 << 16,           /* a longer record is not worth scanning twice */
    MOST_FIELDS = PITH_MAX_NAMES + 8 /* the properties, and the columns with roles */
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

/* NULL if there is none before `end`, or within the longest value, which sets *is_too_long. */
static const char *find_closing_quote(const char *start, const char *end, size_t *doubled,
                                      bool *is_too_long)
{
    for (const char *at = start;; at += 2, ++*doubled) {
        at = memchr(at, '"', (size_t)(end - at));
        *is_too_long = (size_t)((at != NULL ? at : end) - start) - *doubled > PITH_MAX_VALUE_BYTES;
        if (at == NULL || *is_too_long) {
            return NULL;
        }
        if (at + 1 == end || at[1] != '"') {
            return at;
        }
    }
}

static bool ends_field(const struct dialect *dialect, char byte)
{
    return byte == dialect->separator || is_line_end(byte) ||
           (byte == '\t' && dialect->separator == ' ');
}

/* A fault leaves the cursor at the opening quote. */
static pith_status scan_quoted(struct record *record, const struct dialect *dialect,
                               struct cursor *cursor, pith_bytes *text)
{
    const char *start = cursor->at + 1;
    size_t doubled = 0;
    bool is_too_long;
    const char *close = find_closing_quote(start, cursor->end, &doubled, &is_too_long);
    if (is_too_long) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a quote opens here and is not closed within the limit of %d MiB for a "
                          "value",
                          PITH_MAX_VALUE_BYTES >> 20);
    }
    if (close == NULL && cursor->is_last) {
        return status_new(STATUS_INVALID_ARGUMENT, "a quote opens here and is never closed");
    }
    if (close == NULL) {
        cursor->at = cursor->end;
        return STATUS_OK;
    }
    uint64_t line_ends = record_count_line_ends(start, close);
    struct cursor after = {.at = close + 1, .end = cursor->end};
    if (dialect->trims && dialect->separator != ' ') {
        skip_padding(dialect, &after);
    }
    bool text_follows = after.at < after.end && !ends_field(dialect, *after.at);
    if (text_follows && line_ends == 0) {
        return status_new(
            STATUS_INVALID_ARGUMENT,
            "a quote opens here, and text follows the one that closes it" WRITE_TWICE);
    }
    if (text_follows) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a quote opens here, and text follows the one that closes it %llu line%s "
                          "below" WRITE_TWICE,
                          (unsigned long long)line_ends, line_ends == 1 ? "" : "s");
    }
    *text = (pith_bytes){start, (size_t)(close - start)};
    cursor->at = after.at;
    cursor->line += line_ends;
    return doubled > 0 ? unescape(record, text) : STATUS_OK;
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

/* The usual record, in one tight loop: no quoted field, a line end in sight, and no more fields
 * than earlier ones had. For any other, it leaves the cursor and returns false. */
static bool split_usual(struct record *record, char separator, struct cursor *cursor)
{
    const char *at = cursor->at;
    const char *end = cursor->end - at > USUAL_BYTES ? at + USUAL_BYTES : cursor->end;
    struct field *fields = record->fields.items;
    size_t room = record->fields.capacity < MOST_FIELDS ? record->fields.capacity : MOST_FIELDS;
    for (size_t count = 0; count < room && *at != '"';) {
        const char *stop = find_stop(at, end, separator, '\n');
        if (end - stop < 2) {
            return false;
        }
        fields[count++] = (struct field){{at, (size_t)(stop - at)}, false};
        at = stop + 1;
        if (*stop != separator) {
            record->fields.count = count;
            record->text = (pith_bytes){cursor->at, (size_t)(stop - cursor->at)};
            cursor->at = at + (*stop == '\r' && *at == '\n');
            cursor->line++;
            return true;
        }
    }
    return false;
}

static pith_status split_any(struct record *record, const struct dialect *dialect,
                             struct cursor *cursor)
{
    struct cursor ahead = *cursor;
    pith_status status = STATUS_OK;
    record->fields.count = 0;
    /* Each of the parts that were joined into a file may have had one. */
    if (ahead.end - ahead.at >= 3 && memcmp(ahead.at, BYTE_ORDER_MARK, 3) == 0) {
        ahead.at += 3;
    }
    if (!dialect->has_comments || !skip_comment(&ahead)) {
        status = scan_fields(record, dialect, &ahead);
    }
    if (status != STATUS_OK && status_code(status) == STATUS_INVALID_ARGUMENT) {
        record->line = ahead.line;
        ahead.at = find_stop(ahead.at, ahead.end, '\n', '\n');
    } else if (status != STATUS_OK) {
        return status;
    }
    record->text = (pith_bytes){cursor->at, (size_t)(ahead.at - cursor->at)};
    if (!end_line(&ahead)) {
        record->fields.count = 0;
        status_free(status);
        return STATUS_OK;
    }
    *cursor = ahead;
    if (status != STATUS_OK || is_empty(record)) {
        record->fields.count = 0;
    }
    return status;
}

pith_status record_split_line(struct record *record, const struct dialect *dialect,
                              struct cursor *cursor)
{
    record->line = cursor->line;
    if (dialect->trims || dialect->has_comments || *cursor->at == BYTE_ORDER_MARK[0] ||
        !split_usual(record, dialect->separator, cursor)) {
        return split_any(record, dialect, cursor);
    }
    if (is_empty(record)) {
        record->fields.count = 0;
    }
    return STATUS_OK;
}

pith_status record_split(struct record *record, const struct dialect *dialect,
                         struct cursor *cursor)
{
    record->fields.count = 0;
    for (const char *before = NULL;
         record->fields.count == 0 && cursor->at < cursor->end && cursor->at != before;) {
        before = cursor->at;
        if (record->unescaped.used_bytes > 0) {
            arena_reset(&record->unescaped);
        }
        TRY(record_split_line(record, dialect, cursor));
    }
    return STATUS_OK;
}

void record_free(struct record *record)
{
    VECTOR_FREE(&record->fields);
    arena_free(&record->unescaped);
}
