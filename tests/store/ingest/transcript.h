/* Runs a reader of typed rows over text in memory, checks what reader.h promises of each row, and
 * writes it down.
 *
 * A node is `id :label name=value`, an edge `src -type-> dst @timestamp name=value`, with `-type-`
 * if it is undirected, and a bad row `!line reason | text`, a line each. A value shows its type:
 * 7, 7f, true, 'text', x00ff, int[1 2]. */
#ifndef PITH_TESTS_STORE_INGEST_TRANSCRIPT_H
#define PITH_TESTS_STORE_INGEST_TRANSCRIPT_H

#include "runtime/vector.h"
#include "store/ingest/reader.h"

struct transcript {
    pith_input input;  /* its path will be "f" */
    size_t read_bytes; /* the most that one read gives; 0 is no limit */
    char endless;      /* if not 0, the file goes on with this for ever */
    bool skips_bad_rows;
    bool refuses_rows;
    size_t memory_bytes;

    byte_buffer rows; /* followed by a NUL; free it with VECTOR_FREE */
    uint64_t last_line;
    struct reader_result result;
};

MUST_CHECK pith_status transcript_run(struct transcript *transcript, pith_bytes file);

#endif
