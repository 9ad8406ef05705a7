#include "tests/store/ingest/transcript.h"

#include <assert.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "runtime/utf8.h"
#include "store/base/record.h"
#include "store/ingest/typed_row.h"

/* A timestamp is settled, and put in its place, once the file has ended. */
struct pending_time {
    size_t offset;
    struct row_time time;
};

struct scribe {
    struct transcript *transcript;
    pith_bytes unread;
    byte_buffer draft;
    VECTOR(struct pending_time) times;
};

PRINTF_LIKE(2) static pith_status print(byte_buffer *buffer, const char *format, ...)
{
    char text[64];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);
    return buffer_append(buffer, text, strlen(text));
}

static pith_status print_text(byte_buffer *buffer, const char *before, pith_bytes text)
{
    TRY(print(buffer, "%s", before));
    return buffer_append(buffer, text.data, text.size);
}

static pith_status print_name(byte_buffer *buffer, const char *before, pith_bytes name)
{
    assert(name.size > 0 && name.size <= PITH_MAX_NAME_BYTES);
    assert(utf8_is_valid(name.data, name.size));
    return print_text(buffer, before, name);
}

static pith_status print_scalar(byte_buffer *buffer, pith_type type, pith_scalar scalar)
{
    switch (type) {
    case PITH_INT:
        return print(buffer, "%" PRId64, scalar.integer);
    case PITH_FLOAT:
        return print(buffer, "%.17gf", scalar.real);
    case PITH_BOOL:
        return print(buffer, "%s", scalar.boolean ? "true" : "false");
    case PITH_BYTES:
        TRY(print(buffer, "x"));
        for (size_t i = 0; i < scalar.bytes.size; i++) {
            TRY(print(buffer, "%02x", (unsigned char)scalar.bytes.data[i]));
        }
        return STATUS_OK;
    default:
        TRY(print_text(buffer, "'", scalar.bytes));
        return print(buffer, "'");
    }
}

static pith_status print_value(byte_buffer *buffer, const pith_value *value)
{
    if (!value->is_list) {
        return print_scalar(buffer, value->type, value->scalar);
    }
    TRY(print(buffer, "%s[", typed_row_type_name(value->type, false)));
    for (size_t i = 0; i < value->list.count; i++) {
        TRY(print(buffer, "%s", i > 0 ? " " : ""));
        TRY(print_scalar(buffer, value->type, value->list.items[i]));
    }
    return print(buffer, "]");
}

static pith_status end_row(struct scribe *scribe, uint64_t line, const pith_property *properties,
                           size_t count)
{
    assert(line >= scribe->transcript->last_line && line > 0);
    scribe->transcript->last_line = line;
    if (scribe->transcript->refuses_rows) {
        return status_new(STATUS_INVALID_ARGUMENT, "the sink refused");
    }
    for (size_t i = 0; i < count; i++) {
        assert(record_find(&(struct record){NULL, 0, properties, i}, properties[i].name) == NULL);
        TRY(print_name(&scribe->draft, " ", properties[i].name));
        TRY(print(&scribe->draft, "="));
        TRY(print_value(&scribe->draft, &properties[i].value));
    }
    return print(&scribe->draft, "\n");
}

static pith_status take_node(void *context, const struct node_row *row)
{
    struct scribe *scribe = context;
    TRY(print_name(&scribe->draft, "", row->id));
    for (size_t i = 0; i < row->label_count; i++) {
        assert(!bytes_among(row->labels[i], row->labels, i));
        TRY(print_name(&scribe->draft, " :", row->labels[i]));
    }
    return end_row(scribe, row->line, row->properties, row->property_count);
}

static pith_status take_edge(void *context, const struct edge_row *row)
{
    struct scribe *scribe = context;
    TRY(print_name(&scribe->draft, "", row->src));
    TRY(print_name(&scribe->draft, " -", row->type));
    TRY(print_name(&scribe->draft, row->is_undirected ? "- " : "-> ", row->dst));
    if (row->time.form != TIME_NONE) {
        TRY(VECTOR_PUSH(&scribe->times, (struct pending_time){scribe->draft.count, row->time}));
    }
    return end_row(scribe, row->line, row->properties, row->property_count);
}

static pith_status take_bad_row(void *context, uint64_t line, const char *reason, pith_bytes text)
{
    struct scribe *scribe = context;
    TRY(print(&scribe->draft, "!%" PRIu64, line));
    TRY(print_text(&scribe->draft, " ", pith_string(reason)));
    TRY(print_text(&scribe->draft, text.size > 0 ? " | " : "", text));
    return print(&scribe->draft, "\n");
}

static pith_status read_some(void *context, char *buffer, size_t capacity, size_t *size)
{
    struct scribe *scribe = context;
    const struct transcript *transcript = scribe->transcript;
    bool is_short = transcript->read_bytes != 0 && transcript->read_bytes < capacity;
    *size = is_short ? transcript->read_bytes : capacity;
    if (scribe->unread.size == 0 && transcript->endless != 0) {
        memset(buffer, transcript->endless, *size);
        return STATUS_OK;
    }
    *size = *size < scribe->unread.size ? *size : scribe->unread.size;
    memcpy(buffer, scribe->unread.data, *size);
    scribe->unread = (pith_bytes){scribe->unread.data + *size, scribe->unread.size - *size};
    return STATUS_OK;
}

static pith_status write_out(struct scribe *scribe)
{
    struct transcript *transcript = scribe->transcript;
    TRY(buffer_append(&scribe->draft, "", 1));
    size_t done = 0;
    for (size_t i = 0; i < scribe->times.count; i++) {
        struct pending_time pending = scribe->times.items[i];
        TRY(buffer_append(&transcript->rows, scribe->draft.items + done, pending.offset - done));
        TRY(print(&transcript->rows, " @%" PRId64,
                  time_settle(&transcript->result.time_rule, pending.time)));
        done = pending.offset;
    }
    TRY(buffer_append(&transcript->rows, scribe->draft.items + done, scribe->draft.count - done));
    transcript->rows.count--;
    return STATUS_OK;
}

pith_status transcript_run(struct transcript *transcript, pith_bytes file)
{
    struct scribe scribe = {.transcript = transcript, .unread = file};
    struct byte_source source = {read_some, &scribe};
    struct row_sink sink = {
        .node = take_node,
        .edge = take_edge,
        .context = &scribe,
        .reject = transcript->skips_bad_rows ? take_bad_row : NULL,
        .memory_bytes = transcript->memory_bytes,
    };
    transcript->input.path = "f";
    transcript->rows.count = 0;
    transcript->last_line = 0;
    pith_status status = reader_run(&transcript->input, &source, &sink, &transcript->result);
    if (status == STATUS_OK) {
        status = write_out(&scribe);
    }
    VECTOR_FREE(&scribe.draft);
    VECTOR_FREE(&scribe.times);
    return status;
}
