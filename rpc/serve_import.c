/* Import: pith_db_import on a thread of its own, whose inputs are the call's messages.
 *
 * 1. An input ends only at its `end_of_input`. To gRPC a broken stream looks much like one that was
 *    closed, so the end of the stream anywhere else is a failure, and nothing is committed.
 * 2. The thread asks for one message at a time, so the client sends no faster than it parses.
 * 3. The thread waits only for reads and writes, which a cancellation completes. The call is
 *    finished after the thread has been joined.
 */
#include <pith/v1/database.pb-c.h>
#include <semaphore.h>

#include "rpc/codec.h"
#include "rpc/services.h"
#include "runtime/memory.h"
#include "runtime/utf8.h"
#include "store/base/bytes.h"

enum {
    MAX_IMPORTS = 8, /* one that runs, and the rest waiting their turn */
    NOTE_BYTES = 8192,
};

struct import_call {
    struct call call;
    struct arena arena; /* the options */
    pith_import_options options;
    bool started;
    pthread_t thread;
    struct completion done;

    sem_t was_read;
    grpc_byte_buffer *request; /* handed over by `was_read` */
    sem_t may_write;

    /* The thread's, until it is joined. */
    struct arena message_arena;
    pith_bytes unread;
    size_t current_input;
    pith_status status;
    pith_import_summary summary;
};

/* The context of an input's `read`. */
struct source {
    struct import_call *import;
    size_t index;
};

static void take(sem_t *semaphore)
{
    while (sem_wait(semaphore) != 0) {
        /* Only a signal makes it fail. */
    }
}

/* ---- The import's thread ---- */

static grpc_byte_buffer *next_request(struct import_call *import)
{
    call_read(&import->call);
    take(&import->was_read);
    return import->request;
}

static pith_status check_not_cancelled(const struct import_call *import)
{
    return import->call.cancelled ? status_new(STATUS_CANCELLED, "the import was cancelled")
                                  : STATUS_OK;
}

static pith_status end_input(struct import_call *import)
{
    if (++import->current_input < import->options.input_count) {
        return STATUS_OK;
    }
    grpc_byte_buffer *extra = next_request(import);
    if (extra != NULL) {
        grpc_byte_buffer_destroy(extra);
        return status_new(STATUS_INVALID_ARGUMENT, "a message follows the end of the last input");
    }
    return check_not_cancelled(import);
}

static pith_status read_part(struct import_call *import)
{
    grpc_byte_buffer *request = next_request(import);
    if (request == NULL) {
        TRY(check_not_cancelled(import));
        return status_new(STATUS_INVALID_ARGUMENT, "the stream ended before end_of_input");
    }
    arena_reset(&import->message_arena);
    void *message;
    TRY(transport_unpack(request, &pith__v1__import_request__descriptor, &import->message_arena,
                         import->call.services->limits.parsed_bytes, &message));
    const Pith__V1__ImportRequest *wire = message;
    switch (wire->part_case) {
    case PITH__V1__IMPORT_REQUEST__PART_DATA:
        import->unread = bytes_from_wire(wire->data);
        return STATUS_OK;
    case PITH__V1__IMPORT_REQUEST__PART_END_OF_INPUT:
        return end_input(import);
    default:
        return status_new(STATUS_INVALID_ARGUMENT, "expected data or end_of_input");
    }
}

static pith_status read_input(void *context, char *buffer, size_t capacity, size_t *size)
{
    const struct source *source = context;
    struct import_call *import = source->import;
    *size = 0;
    if (source->index > import->current_input) {
        return status_new(STATUS_INTERNAL, "the inputs were not read in order");
    }
    while (source->index == import->current_input && import->unread.size == 0) {
        TRY(read_part(import));
    }
    if (source->index == import->current_input) {
        *size = import->unread.size < capacity ? import->unread.size : capacity;
        memcpy(buffer, import->unread.data, *size);
        import->unread = (pith_bytes){import->unread.data + *size, import->unread.size - *size};
    }
    return STATUS_OK;
}

/* The caller has taken `may_write`. */
static pith_status send_report(struct import_call *import, const Pith__V1__ImportResponse *response)
{
    grpc_byte_buffer *reply;
    pith_status status = transport_pack(&response->base, &reply);
    if (status == STATUS_OK) {
        call_write(&import->call, reply);
    } else {
        sem_post(&import->may_write);
    }
    return status;
}

/* Progress and notes are left out if there is no memory for them. */
static bool report_progress(void *context, const pith_import_progress *progress)
{
    struct import_call *import = context;
    if (sem_trywait(&import->may_write) == 0) {
        Pith__V1__ImportProgress wire = PITH__V1__IMPORT_PROGRESS__INIT;
        wire.stage = (Pith__V1__ImportStage)progress->stage;
        wire.done = progress->done;
        wire.total = progress->total;
        Pith__V1__ImportResponse response = PITH__V1__IMPORT_RESPONSE__INIT;
        response.report_case = PITH__V1__IMPORT_RESPONSE__REPORT_PROGRESS;
        response.progress = &wire;
        status_free(send_report(import, &response));
    }
    return !import->call.cancelled;
}

static ProtobufCBinaryData line_to_wire(const char *line, char room[static NOTE_BYTES])
{
    pith_bytes text = pith_string(line);
    if (!utf8_is_valid(text.data, text.size)) {
        text = (pith_bytes){room, utf8_escape(text.data, text.size, room, NOTE_BYTES)};
    }
    return bytes_to_wire(text);
}

static void report_note(void *context, const char *line)
{
    struct import_call *import = context;
    char room[NOTE_BYTES];
    Pith__V1__ImportResponse response = PITH__V1__IMPORT_RESPONSE__INIT;
    response.report_case = PITH__V1__IMPORT_RESPONSE__REPORT_NOTE;
    response.note = line_to_wire(line, room);
    take(&import->may_write);
    status_free(send_report(import, &response));
}

/* A row that cannot be reported fails the import, so that none is lost unseen. */
static pith_status report_rejected_row(void *context, const pith_rejected_row *row)
{
    struct import_call *import = context;
    char room[NOTE_BYTES];
    Pith__V1__RejectedRow wire = PITH__V1__REJECTED_ROW__INIT;
    wire.path = bytes_to_wire(pith_string(row->path));
    wire.line = row->line;
    wire.reason = line_to_wire(row->reason, room);
    wire.text = bytes_to_wire(row->text);
    Pith__V1__ImportResponse response = PITH__V1__IMPORT_RESPONSE__INIT;
    response.report_case = PITH__V1__IMPORT_RESPONSE__REPORT_REJECTED_ROW;
    response.rejected_row = &wire;
    take(&import->may_write);
    TRY(send_report(import, &response));
    return check_not_cancelled(import);
}

static pith_status pack_summary(const pith_import_summary *summary, grpc_byte_buffer **reply)
{
    Pith__V1__ImportSummary wire = PITH__V1__IMPORT_SUMMARY__INIT;
    wire.nodes = summary->nodes;
    wire.bare_nodes = summary->bare_nodes;
    wire.edges = summary->edges;
    wire.texts = summary->texts;
    wire.input_bytes = summary->input_bytes;
    wire.disk_bytes = summary->disk_bytes;
    wire.rows = summary->rows;
    wire.rejected_rows = summary->rejected_rows;
    wire.replaced_edges = summary->replaced_edges;
    Pith__V1__ImportResponse response = PITH__V1__IMPORT_RESPONSE__INIT;
    response.report_case = PITH__V1__IMPORT_RESPONSE__REPORT_SUMMARY;
    response.summary = &wire;
    return status_prefix(transport_pack(&response.base, reply), "the import was committed");
}

static void handle_done(struct completion *event, bool succeeded)
{
    (void)succeeded;
    struct import_call *import = (struct import_call *)event->call;
    pthread_join(import->thread, NULL);
    atomic_fetch_sub(&import->call.services->import_count, 1);
    grpc_byte_buffer *reply = NULL;
    pith_status status =
        import->status != STATUS_OK ? import->status : pack_summary(&import->summary, &reply);
    call_finish(&import->call, reply, status);
}

static void *run_import(void *context)
{
    struct import_call *import = context;
    const struct services *services = import->call.services;
    import->status =
        services->import.run != NULL
            ? services->import.run(services->import.context, &import->options, &import->summary)
            : pith_db_import(services->db, &import->options, &import->summary);
    arena_free(&import->message_arena);
    memory_trim();
    take(&import->may_write);
    call_post(&import->call, &import->done, handle_done);
    return NULL;
}

/* ---- The call's thread ---- */

/* NULL for an empty string. */
static const char *name_from_wire(struct codec *codec, ProtobufCBinaryData wire, const char *what)
{
    pith_bytes name = string_from_wire(codec, wire, what);
    if (name.size == 0) {
        return NULL;
    }
    if (memchr(name.data, '\0', name.size) != NULL) {
        codec_fail(codec, status_new(codec->fault, "an input's %s cannot hold NUL", what));
    }
    codec_fail(codec, bytes_copy(codec->arena, name, &name));
    return name.data;
}

static pith_reading reading_from_wire(struct codec *codec, const Pith__V1__Reading *wire)
{
    if (wire == NULL) {
        return (pith_reading){0};
    }
    if ((unsigned)wire->format > PITH_FORMAT_GRAPHML) {
        codec_fail(codec, status_new(codec->fault, "%d is not a format", (int)wire->format));
    }
    if ((unsigned)wire->date_order > PITH_DATES_MONTH_FIRST) {
        codec_fail(codec,
                   status_new(codec->fault, "%d is not a date order", (int)wire->date_order));
    }
    pith_reading reading = {.format = (pith_format)wire->format,
                            .date_order = (pith_date_order)wire->date_order,
                            .encoding = name_from_wire(codec, wire->encoding, "encoding"),
                            .columns = name_from_wire(codec, wire->columns, "list of columns"),
                            .id = name_from_wire(codec, wire->id, "id column"),
                            .src = name_from_wire(codec, wire->src, "source column"),
                            .dst = name_from_wire(codec, wire->dst, "destination column"),
                            .timestamp =
                                name_from_wire(codec, wire->timestamp, "timestamp column")};
    const char *delimiter = name_from_wire(codec, wire->delimiter, "delimiter");
    if (wire->delimiter.len > 1) {
        codec_fail(codec, status_new(codec->fault, "a delimiter is one ASCII character"));
    } else if (delimiter != NULL) {
        reading.delimiter = delimiter[0];
    }
    return reading;
}

static pith_input input_from_wire(struct codec *codec, const Pith__V1__Input *wire)
{
    pith_input input = {.kind = (pith_input_kind)wire->kind,
                        .name = name_from_wire(codec, wire->name, "name"),
                        .path = name_from_wire(codec, wire->path, "path"),
                        .read = read_input,
                        .size_hint = wire->size_hint,
                        .reading = reading_from_wire(codec, wire->reading)};
    if (input.kind < PITH_INPUT_NODES || input.kind > PITH_INPUT_BACKUP) {
        codec_fail(codec, status_new(codec->fault, "%d is not a kind of input", (int)wire->kind));
    }
    if (input.kind == PITH_INPUT_TEXT && input.name == NULL && input.path == NULL) {
        codec_fail(codec, status_new(codec->fault, "a text needs a name or a path"));
    }
    if (input.path == NULL) {
        input.path = input.name != NULL ? input.name : "input";
    }
    return input;
}

static pith_status read_options(struct import_call *import, grpc_byte_buffer *request)
{
    void *message;
    TRY(transport_unpack(request, &pith__v1__import_request__descriptor, &import->arena,
                         import->call.services->limits.parsed_bytes, &message));
    const Pith__V1__ImportRequest *first = message;
    if (first->part_case != PITH__V1__IMPORT_REQUEST__PART_OPTIONS) {
        return status_new(STATUS_INVALID_ARGUMENT, "an import starts with its options");
    }
    const Pith__V1__ImportOptions *wire = first->options;
    struct codec codec = {.arena = &import->arena, .fault = STATUS_INVALID_ARGUMENT};
    size_t count;
    pith_input *inputs = codec_array(&codec, wire->n_inputs, sizeof(*inputs), &count);
    struct source *sources = codec_array(&codec, count, sizeof(*sources), &count);
    for (size_t i = 0; i < count; i++) {
        sources[i] = (struct source){import, i};
        inputs[i] = input_from_wire(&codec, wire->inputs[i]);
        inputs[i].context = &sources[i];
    }
    import->options = (pith_import_options){.inputs = inputs,
                                            .input_count = count,
                                            .undirected = wire->undirected != 0,
                                            .reorder = wire->reorder != 0,
                                            .unique = wire->unique != 0,
                                            .strict = wire->strict != 0,
                                            .dry_run = wire->dry_run != 0,
                                            .shards = wire->shards,
                                            .sample_rate = wire->sample_rate,
                                            .progress = report_progress,
                                            .note = report_note,
                                            .context = import};
    import->options.reject = wire->skip_bad_rows != 0 ? report_rejected_row : NULL;
    return codec.status;
}

static pith_status start_thread(struct import_call *import)
{
    if (atomic_fetch_add(&import->call.services->import_count, 1) >= MAX_IMPORTS) {
        return status_new(STATUS_RESOURCE_EXHAUSTED, "%d imports are under way already",
                          MAX_IMPORTS);
    }
    int failure = pthread_create(&import->thread, NULL, run_import, import);
    return failure == 0 ? STATUS_OK : status_errno(failure, "cannot start the import's thread");
}

static pith_status begin_import(struct import_call *import, grpc_byte_buffer *request)
{
    import->started = true;
    sem_init(&import->was_read, 0, 0);
    sem_init(&import->may_write, 0, 1);
    TRY(read_options(import, request));
    pith_status status = start_thread(import);
    if (status != STATUS_OK) {
        atomic_fetch_sub(&import->call.services->import_count, 1);
    }
    return status;
}

static void import_read(struct call *call, grpc_byte_buffer *request)
{
    struct import_call *import = (struct import_call *)call;
    if (import->started) {
        import->request = request;
        sem_post(&import->was_read);
        return;
    }
    pith_status status = begin_import(import, request);
    if (status != STATUS_OK) {
        call_finish(call, NULL, status);
    }
}

static void import_written(struct call *call)
{
    sem_post(&((struct import_call *)call)->may_write);
}

static void destroy_import(struct call *call)
{
    struct import_call *import = (struct import_call *)call;
    sem_destroy(&import->was_read);
    sem_destroy(&import->may_write);
    arena_free(&import->arena);
}

const struct call_kind import_kind = {
    .size = sizeof(struct import_call),
    .place = PLACE_STREAM,
    .streams_requests = true,
    .on_read = import_read,
    .on_written = import_written,
    .destroy = destroy_import,
};
