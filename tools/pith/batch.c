/* Every line of input gets exactly one line of output, so that a client can pair them. An answer is
 * made in memory, since an error may follow some rows and must then replace them. Only a failure to
 * read or to write ends the batch. */
#include "tools/pith/batch.h"

#include <jansson.h>
#include <unistd.h>

#include "store/base/bytes.h"
#include "tools/pith/format.h"
#include "tools/pith/json_writer.h"
#include "tools/pith/print.h"
#include "tools/pith/stop.h"
#include "tools/pith/translate.h"
#include "tools/pith/words.h"

enum {
    READ_BYTES = 64 * 1024
};

#define LINE_FORM "a line must be a JSON array of words, such as [\"node\",\"get\",\"42\"]"

struct batch {
    struct database database;
    uint64_t timeout_ms; /* for lines that give none */
    struct output *output;
    struct output line;
    struct output rows;
};

static pith_status read_word(const json_t *element, size_t index, struct arena *arena,
                             pith_bytes *word)
{
    if (json_is_string(element)) {
        *word = (pith_bytes){json_string_value(element), json_string_length(element)};
        return STATUS_OK;
    }
    struct formatted number;
    if (json_is_integer(element)) {
        (void)snprintf(number.text, sizeof(number.text), "%" JSON_INTEGER_FORMAT,
                       json_integer_value(element));
    } else if (json_is_real(element)) {
        number = format_double(json_real_value(element));
    } else {
        return status_new(STATUS_INVALID_ARGUMENT, "word %zu is neither a string nor a number",
                          index + 1);
    }
    return bytes_copy(arena, pith_string(number.text), word);
}

static pith_status run_words(struct batch *batch, const json_t *array,
                             struct invocation *invocation)
{
    if (!json_is_array(array)) {
        return status_new(STATUS_INVALID_ARGUMENT, LINE_FORM);
    }
    size_t count = json_array_size(array);
    pith_bytes *words = arena_array(&invocation->arena, count, sizeof(*words));
    if (words == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        TRY(read_word(json_array_get(array, i), i, &invocation->arena, &words[i]));
    }
    TRY(invocation_parse(invocation, words, count, FROM_BATCH));
    pith_request request;
    TRY(translate(invocation, &request));
    if (request.timeout_ms == 0) {
        request.timeout_ms = batch->timeout_ms;
    }
    return print_json_elements(&batch->database, &request, &batch->rows);
}

static pith_status refuse_json(const json_error_t *error)
{
    switch (json_error_code(error)) {
    case json_error_out_of_memory:
        return status_no_memory();
    case json_error_numeric_overflow:
        return status_new(STATUS_INVALID_ARGUMENT, "%s; write it as a string", error->text);
    default:
        return status_new(STATUS_INVALID_ARGUMENT, LINE_FORM ": %s at byte %d", error->text,
                          error->position);
    }
}

static pith_status run_line(struct batch *batch)
{
    const byte_buffer *line = &batch->line.buffer;
    if (batch->line.failure != STATUS_OK) {
        return status_new(STATUS_RESOURCE_EXHAUSTED, "the line is too long; the limit is %d MiB",
                          PITH_MAX_BATCH_BYTES >> 20);
    }
    if (line->count == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, LINE_FORM);
    }
    json_error_t error = {0};
    json_t *array = json_loadb(line->items, line->count, JSON_ALLOW_NUL, &error);
    if (array == NULL) {
        return refuse_json(&error);
    }
    struct invocation invocation = {0};
    pith_status status = run_words(batch, array, &invocation);
    invocation_free(&invocation);
    json_decref(array);
    return status;
}

static pith_status answer_line(struct batch *batch)
{
    struct output *output = batch->output;
    pith_status status = run_line(batch);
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
    output_clear(&batch->line);
    output_clear(&batch->rows);
    return output_flush(output);
}

static pith_status take_input(struct batch *batch, pith_bytes input)
{
    while (input.size > 0) {
        pith_bytes part;
        bool ends_line = word_split(input, '\n', &part, &input);
        output_write(&batch->line, part.data, part.size);
        if (ends_line) {
            TRY(answer_line(batch));
        }
    }
    return STATUS_OK;
}

static pith_status answer_all(struct batch *batch)
{
    char input[READ_BYTES];
    size_t size;
    do {
        TRY(stop_or_read(STDIN_FILENO, "standard input", input, sizeof(input), &size));
        TRY(take_input(batch, (pith_bytes){input, size}));
    } while (size > 0);
    return batch->line.buffer.count > 0 ? answer_line(batch) : STATUS_OK;
}

pith_status batch_run(struct invocation *invocation, struct output *output)
{
    json_set_alloc_funcs(memory_alloc, memory_free);
    struct batch batch = {.timeout_ms = invocation_number(invocation, OPTION_TIMEOUT),
                          .output = output,
                          .line = output_to_memory(PITH_MAX_BATCH_BYTES),
                          .rows = output_to_memory(PITH_MAX_BATCH_BYTES)};
    TRY(database_open(invocation->database, PITH_OPEN_READ, &batch.database));
    pith_status status = answer_all(&batch);
    database_close(&batch.database);
    output_free(&batch.rows);
    output_free(&batch.line);
    return status;
}
