/* An input is three bytes of options and a file. It is refused as an argument or it is read, and
 * the outcome is the same in one piece as in small chunks on several threads. */
#include <assert.h>

#include "store/base/bytes.h"
#include "tests/store/ingest/recording.h"

enum {
    OPTION_BYTES = 3,
    MOST_ROWS = 2000, /* a short file may declare a vast matrix */
};

static struct recording choose_options(const uint8_t *data)
{
    static const char *const columns[] = {NULL, NULL, "dst,src", "id,:LABEL,v:float[]"};
    static const char *const encodings[] = {NULL, NULL, NULL, "shift_jis"};
    const char *named = (data[1] & 0x80) != 0 ? "a" : NULL;
    return (struct recording){
        .kind = (data[0] & 1) != 0 ? PITH_INPUT_NODES : PITH_INPUT_EDGES,
        .name = (data[0] & 2) != 0 ? "Name" : NULL,
        .skips_bad_rows = (data[0] & 4) != 0,
        .shows_lines = true,
        .refused_row = MOST_ROWS,
        .reading =
            {
                .format = (pith_format)(data[0] >> 3 & 3),
                .date_order = (pith_date_order)((data[0] >> 5) % 3),
                .delimiter = "\0\0\0\0,; :"[data[1] & 7],
                .columns = columns[data[1] >> 3 & 3],
                .encoding = encodings[data[1] >> 5 & 3],
                .id = named,
                .src = named,
            },
    };
}

static pith_bytes transcript_of(const struct recording *recording)
{
    return (pith_bytes){recording->transcript.items, recording->transcript.count};
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < OPTION_BYTES) {
        return 0;
    }
    pith_bytes file = {(const char *)data + OPTION_BYTES, size - OPTION_BYTES};
    struct recording serial = choose_options(data);
    struct recording parallel = serial;
    parallel.chunk_bytes = 1 + (data[2] & 31U);
    parallel.read_bytes = parallel.chunk_bytes;
    parallel.threads = (data[2] & 0x80) != 0 ? 3 : 1;

    pith_status expected = recording_run(&serial, file);
    pith_status status = recording_run(&parallel, file);
    assert(expected == STATUS_OK || status_code(expected) == STATUS_INVALID_ARGUMENT);
    assert(strcmp(status_message(status), status_message(expected)) == 0);
    assert(bytes_equal(transcript_of(&parallel), transcript_of(&serial)));
    assert(strcmp(parallel.note, serial.note) == 0);
    status_free(expected);
    status_free(status);
    VECTOR_FREE(&serial.transcript);
    VECTOR_FREE(&parallel.transcript);
    return 0;
}
