/* Runs a reader over text in memory, and writes down what a database would hold.
 *
 * A node is `id :label name=value`, an edge `src -type-> dst @timestamp name=value`, a line each.
 * An undirected edge is `src -type- dst`, a mention `id ?`, a bad row `!line reason: text`.
 * A value shows its type: 7, 7f, true, 'text', x00ff, [1 2]. */
#ifndef PITH_TESTS_STORE_INGEST_RECORDING_H
#define PITH_TESTS_STORE_INGEST_RECORDING_H

#include "runtime/random.h"
#include "runtime/vector.h"
#include "store/ingest/reader.h"

struct recording {
    pith_input_kind kind;
    const char *name;
    pith_reading reading;
    bool skips_bad_rows;
    bool shows_lines; /* before each row */
    unsigned threads;
    size_t chunk_bytes;
    struct earlier_files *earlier;
    size_t read_bytes;     /* the most that one read gives; 0 is no limit */
    struct random *random; /* if given, reads are of any size up to that */
    bool endless;          /* the file goes on with x after x */
    size_t fail_at_byte;   /* if not 0, the source fails there */
    uint64_t refused_row;  /* if not 0, the sink refuses that row */

    byte_buffer transcript; /* ends with a NUL; free it with VECTOR_FREE */
    uint64_t last_node_line;
    char note[NOTE_BYTES];
};

/* The file is called "f". */
MUST_CHECK pith_status recording_run(struct recording *recording, pith_bytes file);

MUST_CHECK PRINTF_LIKE(2) pith_status append_format(byte_buffer *buffer, const char *format, ...);
MUST_CHECK pith_status append_value(byte_buffer *buffer, const pith_value *value);

#endif
