/* What the targets for JSON and GraphML ask of any file. It is read or it is refused as an
 * argument; its rows keep reader.h's promises, which the transcript asserts; and a file with no bad
 * row gives the same whether or not bad rows are skipped, and however its reads are cut. */
#ifndef PITH_TESTS_FUZZ_TYPED_FUZZ_H
#define PITH_TESTS_FUZZ_TYPED_FUZZ_H

#include <assert.h>

#include "store/base/bytes.h"
#include "tests/store/ingest/transcript.h"

static inline bool typed_fuzz_is_read(struct transcript *transcript, pith_bytes file)
{
    pith_status status = transcript_run(transcript, file);
    bool is_read = status == STATUS_OK;
    assert(is_read || status_code(status) == STATUS_INVALID_ARGUMENT);
    status_free(status);
    return is_read;
}

/* The size of the file picks the options, so that any real file is a seed. */
static inline void typed_fuzz_run(pith_format format, const uint8_t *data, size_t size)
{
    pith_bytes file = {(const char *)data, size};
    struct transcript strict = {
        .input = {.kind = size % 2 == 0 ? PITH_INPUT_NODES : PITH_INPUT_EDGES,
                  .name = size % 3 == 0 ? "A" : NULL,
                  .reading = {.format = format, .id = size % 5 == 0 ? "name" : NULL}}};
    struct transcript lenient = strict;
    lenient.skips_bad_rows = true;
    lenient.read_bytes = 7;
    bool is_lenient_read = typed_fuzz_is_read(&lenient, file);
    if (typed_fuzz_is_read(&strict, file)) {
        assert(is_lenient_read);
        assert(bytes_equal((pith_bytes){strict.rows.items, strict.rows.count},
                           (pith_bytes){lenient.rows.items, lenient.rows.count}));
        assert(strcmp(strict.result.note, lenient.result.note) == 0);
    }
    VECTOR_FREE(&strict.rows);
    VECTOR_FREE(&lenient.rows);
}

#endif
