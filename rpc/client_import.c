/* An input's `end_of_input` is sent only after it was read to its end, and any failure here cancels
 * the call. So the server never takes part of an input for the whole.
 */
#include "rpc/client_import.h"

#include <pith/v1/database.pb-c.h>

#include "rpc/requests.h"
#include "runtime/memory.h"
#include "runtime/utf8.h"
#include "store/ingest/input_file.h"

enum {
    PIECE_BYTES = 256 << 10
};

struct upload {
    const pith_import_options *options;
    struct attempt *attempt;
    struct exchange exchange;
    struct arena arena; /* one message */
    char *piece;
    size_t current_input;
    struct input_file file;
    bool file_is_open;
    bool has_summary;
    pith_import_summary summary;
};

/* ---- The options ---- */

static pith_bytes escaped(struct codec *codec, pith_bytes text)
{
    size_t capacity;
    char *copy = codec_array(codec, 4 * text.size + 1, 1, &capacity);
    if (copy == NULL) {
        return pith_string("");
    }
    return (pith_bytes){copy, utf8_escape(text.data, text.size, copy, capacity)};
}

static ProtobufCBinaryData option_to_wire(struct codec *codec, const char *text, const char *what)
{
    return string_to_wire(codec, pith_string(text != NULL ? text : ""), what);
}

static Pith__V1__Reading *reading_to_wire(struct codec *codec, const pith_reading *reading)
{
    Pith__V1__Reading *wire = codec_message(codec, &pith__v1__reading__descriptor);
    if (wire != NULL) {
        pith_bytes delimiter = {&reading->delimiter, reading->delimiter != '\0'};
        wire->format = (Pith__V1__InputFormat)reading->format;
        wire->date_order = (Pith__V1__DateOrder)reading->date_order;
        wire->delimiter = string_to_wire(codec, delimiter, "delimiter");
        wire->encoding = option_to_wire(codec, reading->encoding, "encoding");
        wire->columns = option_to_wire(codec, reading->columns, "list of columns");
        wire->id = option_to_wire(codec, reading->id, "id column");
        wire->src = option_to_wire(codec, reading->src, "source column");
        wire->dst = option_to_wire(codec, reading->dst, "destination column");
        wire->timestamp = option_to_wire(codec, reading->timestamp, "timestamp column");
    }
    return wire;
}

static void input_to_wire(struct codec *codec, const pith_input *input, Pith__V1__Input *wire)
{
    codec_fail(codec, input_file_measure(input, &wire->size_hint));
    wire->kind = (Pith__V1__InputKind)input->kind;
    pith_bytes path = pith_string(input->path != NULL ? input->path : "");
    const char *name = input->name;
    if (name != NULL && name[0] == '\0') {
        codec_fail(codec, status_new(codec->fault, "%s: the name is empty", path.data));
    }
    /* A file's path need not be UTF-8. Escaping it must not rename a text. */
    if (!utf8_is_valid(path.data, path.size)) {
        if (name == NULL && input->kind == PITH_INPUT_TEXT) {
            const char *slash = strrchr(path.data, '/');
            name = slash != NULL ? slash + 1 : path.data;
        }
        path = escaped(codec, path);
    }
    wire->path = bytes_to_wire(path);
    wire->name = option_to_wire(codec, name, "name");
    wire->reading = reading_to_wire(codec, &input->reading);
}

static pith_status start_upload(struct channel *channel, struct upload *upload)
{
    const pith_import_options *options = upload->options;
    struct codec codec = {.arena = &upload->arena, .fault = STATUS_INVALID_ARGUMENT};
    Pith__V1__ImportOptions wire = PITH__V1__IMPORT_OPTIONS__INIT;
    wire.undirected = options->undirected;
    wire.reorder = options->reorder;
    wire.unique = options->unique;
    wire.strict = options->strict;
    wire.dry_run = options->dry_run;
    wire.skip_bad_rows = options->reject != NULL;
    wire.shards = options->shards;
    wire.sample_rate = options->sample_rate;
    wire.inputs =
        codec_messages(&codec, &pith__v1__input__descriptor, options->input_count, &wire.n_inputs);
    for (size_t i = 0; i < wire.n_inputs; i++) {
        input_to_wire(&codec, &options->inputs[i], wire.inputs[i]);
    }
    TRY(codec.status);

    Pith__V1__ImportRequest first = PITH__V1__IMPORT_REQUEST__INIT;
    first.part_case = PITH__V1__IMPORT_REQUEST__PART_OPTIONS;
    first.options = &wire;
    struct channel_request call = {.path = PITH_METHOD("Import"),
                                   .message = &first.base,
                                   .reply_type = &pith__v1__import_response__descriptor,
                                   .more_follow = true};
    return exchange_start(channel, &call, &upload->exchange);
}

/* ---- The inputs ---- */

static void close_input(struct upload *upload)
{
    if (upload->file_is_open) {
        input_file_close(&upload->file);
        upload->file_is_open = false;
    }
}

static pith_status send_next(struct upload *upload)
{
    if (upload->current_input == upload->options->input_count) {
        return exchange_send(&upload->exchange, NULL);
    }
    if (!upload->file_is_open) {
        TRY(input_file_open(&upload->file, &upload->options->inputs[upload->current_input]));
        upload->file_is_open = true;
    }
    size_t size;
    TRY(input_file_read(&upload->file, upload->piece, PIECE_BYTES, &size));
    Pith__V1__ImportRequest request = PITH__V1__IMPORT_REQUEST__INIT;
    Pith__V1__EndOfInput end = PITH__V1__END_OF_INPUT__INIT;
    if (size > 0) {
        request.part_case = PITH__V1__IMPORT_REQUEST__PART_DATA;
        request.data = bytes_to_wire((pith_bytes){upload->piece, size});
    } else {
        request.part_case = PITH__V1__IMPORT_REQUEST__PART_END_OF_INPUT;
        request.end_of_input = &end;
        close_input(upload);
        upload->current_input++;
    }
    return exchange_send(&upload->exchange, &request.base);
}

/* ---- The reports ---- */

static pith_status take_progress(const pith_import_options *options,
                                 const Pith__V1__ImportProgress *wire)
{
    pith_import_progress progress = {(pith_import_stage)wire->stage, wire->done, wire->total};
    if (options->progress != NULL && !options->progress(options->context, &progress)) {
        return status_new(STATUS_CANCELLED, "the import was cancelled");
    }
    return STATUS_OK;
}

/* A note is printed, so it is made harmless whatever the server sent. */
static pith_status take_note(struct upload *upload, ProtobufCBinaryData wire)
{
    struct codec codec = {.arena = &upload->arena};
    pith_bytes line = escaped(&codec, bytes_from_wire(wire));
    if (codec.status == STATUS_OK && upload->options->note != NULL) {
        upload->options->note(upload->options->context, line.data);
    }
    return codec.status;
}

/* The server does not wait to hear whether a row was taken. */
static pith_status take_rejected_row(struct upload *upload, const Pith__V1__RejectedRow *wire)
{
    const pith_import_options *options = upload->options;
    if (options->reject == NULL) {
        return status_new(STATUS_INTERNAL, "the server left out a row, which was not asked for");
    }
    struct codec codec = {.arena = &upload->arena};
    pith_rejected_row row = {.path = escaped(&codec, bytes_from_wire(wire->path)).data,
                             .line = wire->line,
                             .reason = escaped(&codec, bytes_from_wire(wire->reason)).data,
                             .text = bytes_from_wire(wire->text)};
    pith_status status =
        codec.status != STATUS_OK ? codec.status : options->reject(options->context, &row);
    bool may_commit = upload->current_input == options->input_count && !options->dry_run;
    return may_commit ? status_prefix(status, "the import may have been committed") : status;
}

static pith_import_summary summary_from_wire(const Pith__V1__ImportSummary *wire)
{
    return (pith_import_summary){.nodes = wire->nodes,
                                 .bare_nodes = wire->bare_nodes,
                                 .edges = wire->edges,
                                 .texts = wire->texts,
                                 .input_bytes = wire->input_bytes,
                                 .disk_bytes = wire->disk_bytes,
                                 .rows = wire->rows,
                                 .rejected_rows = wire->rejected_rows,
                                 .replaced_edges = wire->replaced_edges};
}

static pith_status take_report(struct upload *upload, const Pith__V1__ImportResponse *response)
{
    switch (response->report_case) {
    case PITH__V1__IMPORT_RESPONSE__REPORT_PROGRESS:
        return take_progress(upload->options, response->progress);
    case PITH__V1__IMPORT_RESPONSE__REPORT_NOTE:
        return take_note(upload, response->note);
    case PITH__V1__IMPORT_RESPONSE__REPORT_REJECTED_ROW:
        return take_rejected_row(upload, response->rejected_row);
    case PITH__V1__IMPORT_RESPONSE__REPORT_SUMMARY:
        upload->has_summary = true;
        upload->summary = summary_from_wire(response->summary);
        return STATUS_OK;
    default:
        return STATUS_OK;
    }
}

static pith_status converse(struct upload *upload)
{
    for (;;) {
        while (exchange_wait_to_send(&upload->exchange)) {
            upload->attempt->is_last = true;
            TRY(send_next(upload));
        }
        void *reply;
        arena_reset(&upload->arena);
        TRY(exchange_receive(&upload->exchange, &upload->arena, &reply));
        if (reply == NULL) {
            return STATUS_OK;
        }
        pith_status status = take_report(upload, reply);
        if (status != STATUS_OK) {
            upload->attempt->is_last = true;
            return status;
        }
    }
}

static pith_status attempt_upload(void *context, struct attempt *attempt)
{
    struct upload *upload = context;
    upload->attempt = attempt;
    TRY(start_upload(attempt->channel, upload));
    pith_status status = exchange_finish(&upload->exchange, converse(upload));
    if (upload->current_input == upload->options->input_count &&
        status_code(status) == STATUS_UNAVAILABLE && !channel_is_connected(attempt->channel)) {
        return status_prefix(status, "the import may have been committed");
    }
    TRY(status);
    return upload->has_summary ? STATUS_OK
                               : status_new(STATUS_INTERNAL, "the server sent no summary");
}

pith_status import_through(struct failover *servers, const pith_import_options *options,
                           pith_import_summary *summary)
{
    struct upload upload = {.options = options, .piece = memory_alloc(PIECE_BYTES)};
    struct retried retried = {.run = attempt_upload, .context = &upload, .checks_first = true};
    pith_status status =
        upload.piece != NULL ? failover_run(servers, &retried) : status_no_memory();
    if (status == STATUS_OK && summary != NULL) {
        *summary = upload.summary;
    }
    close_input(&upload);
    arena_free(&upload.arena);
    memory_free(upload.piece);
    return status;
}
