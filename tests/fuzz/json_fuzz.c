/* An input is a JSON Lines file. It is also tried as one JSON text, which pith must accept if
 * Jansson does. */
#include <jansson.h>

#include "store/ingest/json_text.h"
#include "tests/fuzz/typed_fuzz.h"

static void compare_with_jansson(pith_bytes text)
{
    json_t *theirs = json_loadb(text.data, text.size, JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
    /* Jansson passes over a NUL that follows a number or a word. */
    if (theirs == NULL || memchr(text.data, '\0', text.size) != NULL) {
        json_decref(theirs);
        return;
    }
    pith_bytes ours;
    size_t fault_at;
    pith_status status = json_text_check(text, &ours, &fault_at);
    assert(status == STATUS_OK || strstr(status_message(status), "nested deeper") != NULL);
    if (status == STATUS_OK && json_is_string(theirs)) {
        struct arena arena = {0};
        status = json_text_decode(ours, &arena, &ours);
        assert(status == STATUS_OK);
        assert(
            bytes_equal(ours, (pith_bytes){json_string_value(theirs), json_string_length(theirs)}));
        arena_free(&arena);
    }
    status_free(status);
    json_decref(theirs);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    compare_with_jansson((pith_bytes){(const char *)data, size});
    typed_fuzz_run(PITH_FORMAT_JSON_LINES, data, size);
    return 0;
}
