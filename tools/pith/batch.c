/* 1. Every line of input gets exactly one line of output, in order, so that a client can pair them.
 *    An answer is made in memory, since an error may follow some rows and must then replace them.
 * 2. Consecutive writes are held, and sent together to share a sync. None is held while the batch
 *    waits for input or answers another line, so a read sees exactly the writes before it.
 * 3. A directory is locked from the first line that changes it to the end.
 * 4. Only a signal, or a failure to read or to write, ends the batch early. After a signal the held
 *    writes are still answered, so a line without an answer has changed nothing.
 */
#include "tools/pith/batch.h"

#include <poll.h>
#include <unistd.h>

#include "runtime/log.h"
#include "tools/pith/attachment.h"
#include "tools/pith/batch_line.h"
#include "tools/pith/json_writer.h"
#include "tools/pith/print.h"
#include "tools/pith/stop.h"
#include "tools/pith/words.h"

enum {
    READ_BYTES = 64 * 1024,
    MAX_HELD_WRITES = 4096,
    /* The held writes may take a fraction of the database's memory budget, within these bounds. */
    HELD_FRACTION = 32,
    MIN_HELD_BYTES = PITH_MIN_MEMORY_BYTES / HELD_FRACTION,
    MAX_HELD_BYTES = 4 << 20,
};

struct batch {
    const struct invocation *invocation;
    struct attachment attachment;
    struct output *output;
    struct output line;
    struct output rows;
    struct arena arena; /* what the held writes and the current request point to */
    VECTOR(pith_request) held;
    size_t held_answered;
    size_t held_limit_bytes;
    bool has_asked_budget;
};

/* Consumes the status, and the rows that were printed for it. */
static void write_answer(struct batch *batch, pith_status status)
{
    struct output *output = batch->output;
    if (status == STATUS_OK) {
        output_text(output, "{\"rows\":[");
        output_write(output, batch->rows.buffer.items, batch->rows.buffer.count);
        output_text(output, "]}\n");
    } else {
        output_text(output, "{\"error\":{\"code\":\"");
        output_text(output, status_code_name(status_code(status)));
        output_text(output, "\",\"message\":");
        json_write_string(output, pith_string(status_message(status)));
        output_text(output, "}}\n");
    }
    status_free(status);
    output_clear(&batch->rows);
}

static pith_status answer_request(struct batch *batch, const pith_request *request)
{
    write_answer(batch, print_json_elements(&batch->attachment.database, request, &batch->rows));
    return output_flush(batch->output);
}

/* ---- Held writes ---- */

static pith_status answer_held_write(void *context, size_t index, const pith_answer *answer)
{
    struct batch *batch = context;
    write_answer(batch, answer->status != STATUS_OK ? status_copy(answer->status)
                                                    : print_json_rows(&answer->rows, &batch->rows));
    batch->held_answered = index + 1;
    return STATUS_OK;
}

static pith_status send_held_writes(struct batch *batch)
{
    size_t count = batch->held.count;
    batch->held.count = 0;
    if (count <= 1) {
        return count == 1 ? answer_request(batch, &batch->held.items[0]) : STATUS_OK;
    }
    batch->held_answered = 0;
    pith_status status = database_run_together(&batch->attachment.database, batch->held.items,
                                               count, answer_held_write, batch);
    for (size_t i = batch->held_answered; i < count; i++) {
        write_answer(batch, status_copy(status));
    }
    status_free(status);
    return output_flush(batch->output);
}

static pith_status note_budget(void *context, const pith_rows *rows)
{
    struct batch *batch = context;
    uint64_t share = rows->stats->memory_budget_bytes / HELD_FRACTION;
    batch->held_limit_bytes = share < MAX_HELD_BYTES ? share : MAX_HELD_BYTES;
    return STATUS_OK;
}

/* Asks once, when it first matters. Without an answer, the limit suits the smallest budget. */
static void learn_held_limit(struct batch *batch, uint64_t timeout_ms)
{
    if (!batch->has_asked_budget && batch->arena.used_bytes >= MIN_HELD_BYTES) {
        batch->has_asked_budget = true;
        pith_request request = {.op = PITH_STATS, .timeout_ms = timeout_ms};
        status_free(database_query(&batch->attachment.database, &request, note_budget, batch));
    }
}

/* There is room for it in `held`. */
static pith_status hold_write(struct batch *batch, const pith_request *request, size_t size_bytes)
{
    learn_held_limit(batch, request->timeout_ms);
    /* A large write goes alone: if it is too large for a server, the others must not fail too. */
    if (size_bytes >= batch->held_limit_bytes) {
        TRY(send_held_writes(batch));
    }
    batch->held.items[batch->held.count++] = *request;
    bool is_full =
        batch->held.count == MAX_HELD_WRITES || batch->arena.used_bytes >= batch->held_limit_bytes;
    return is_full ? send_held_writes(batch) : STATUS_OK;
}

/* ---- Lines ---- */

/* A failure is the line's answer. */
static pith_status prepare_request(struct batch *batch, pith_request *request)
{
    if (batch->line.failure != STATUS_OK) {
        return status_new(STATUS_RESOURCE_EXHAUSTED, "the line is too long; the limit is %d MiB",
                          PITH_MAX_BATCH_BYTES >> 20);
    }
    pith_bytes line = {batch->line.buffer.items, batch->line.buffer.count};
    TRY(batch_line_parse(line, &batch->arena, request));
    if (request->timeout_ms == 0) {
        request->timeout_ms = invocation_number(batch->invocation, OPTION_TIMEOUT);
    }
    TRY(VECTOR_RESERVE(&batch->held, 1));
    return attachment_open(&batch->attachment, batch->invocation, database_mode_for(request));
}

static pith_status take_line(struct batch *batch)
{
    if (batch->held.count == 0) {
        arena_reset(&batch->arena);
    }
    size_t held_bytes = batch->arena.used_bytes;
    pith_request request = {0};
    pith_status refusal = prepare_request(batch, &request);
    output_clear(&batch->line);
    if (refusal != STATUS_OK) {
        pith_status status = send_held_writes(batch);
        write_answer(batch, refusal);
        return status_first(status, output_flush(batch->output));
    }
    if (pith_op_is_write(request.op)) {
        return hold_write(batch, &request, batch->arena.used_bytes - held_bytes);
    }
    TRY(send_held_writes(batch));
    return answer_request(batch, &request);
}

static bool input_is_waiting(void)
{
    struct pollfd wanted = {.fd = STDIN_FILENO, .events = POLLIN};
    return poll(&wanted, 1, 0) > 0;
}

static pith_status take_input(struct batch *batch, pith_bytes input)
{
    while (input.size > 0 && !stop_is_requested()) {
        pith_bytes part;
        bool ends_line = word_split(input, '\n', &part, &input);
        output_write(&batch->line, part.data, part.size);
        if (ends_line) {
            TRY(take_line(batch));
        }
    }
    return batch->held.count > 0 && !input_is_waiting() ? send_held_writes(batch) : STATUS_OK;
}

/* Errors: CANCELLED after a signal. */
static pith_status take_all_input(struct batch *batch)
{
    char input[READ_BYTES];
    size_t size;
    do {
        TRY(stop_or_read(STDIN_FILENO, "standard input", input, sizeof(input), &size));
        TRY(take_input(batch, (pith_bytes){input, size}));
    } while (size > 0);
    return batch->line.buffer.count > 0 ? take_line(batch) : STATUS_OK;
}

static pith_status answer_all(struct batch *batch)
{
    pith_status status = take_all_input(batch);
    if (status_code(status) == STATUS_CANCELLED) {
        status_free(status);
        status = STATUS_OK;
        log_write(LOG_WARNING, "stopped by a signal; lines without an answer were not run");
    }
    status = status_first(status, send_held_writes(batch));
    /* Unlike a query whose reader has seen enough, a batch that stops here may drop writes. */
    batch->output->reader_left = false;
    return status;
}

pith_status batch_run(struct invocation *invocation, struct output *output)
{
    TRY(stop_catch_signals());
    struct batch batch = {.invocation = invocation,
                          .output = output,
                          .held_limit_bytes = MIN_HELD_BYTES,
                          .line = output_to_memory(PITH_MAX_BATCH_BYTES),
                          .rows = output_to_memory(PITH_MAX_BATCH_BYTES)};
    pith_status absence = attachment_open(&batch.attachment, invocation, PITH_OPEN_READ);
    if (absence != STATUS_OK && status_code(absence) != STATUS_NOT_FOUND) {
        return absence;
    }
    pith_status status = answer_all(&batch);
    if (batch.attachment.is_open) {
        status_free(absence);
    } else {
        status = status_first(status, absence);
    }
    database_close(&batch.attachment.database);
    VECTOR_FREE(&batch.held);
    arena_free(&batch.arena);
    output_free(&batch.rows);
    output_free(&batch.line);
    return status;
}
