#include "tools/pith/batch_line.h"

#include <jansson.h>

#include "runtime/memory.h"
#include "store/base/bytes.h"
#include "tools/pith/format.h"
#include "tools/pith/translate.h"

#define LINE_FORM "a line must be a JSON array of words, such as [\"node\",\"get\",\"42\"]"

static pith_status read_word(const json_t *element, size_t index, struct arena *arena,
                             pith_bytes *word)
{
    if (json_is_string(element)) {
        pith_bytes text = {json_string_value(element), json_string_length(element)};
        return bytes_copy(arena, text, word);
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

static pith_status read_words(const json_t *array, struct invocation *invocation,
                              pith_request *request)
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
    return translate(invocation, request);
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

pith_status batch_line_parse(pith_bytes line, struct arena *arena, pith_request *request)
{
    if (line.size == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, LINE_FORM);
    }
    json_set_alloc_funcs(memory_alloc, memory_free);
    json_error_t error = {0};
    json_t *array = json_loadb(line.data, line.size, JSON_ALLOW_NUL, &error);
    if (array == NULL) {
        return refuse_json(&error);
    }
    struct invocation invocation = {.arena = *arena};
    pith_status status = read_words(array, &invocation, request);
    *arena = invocation.arena;
    json_decref(array);
    return status;
}
