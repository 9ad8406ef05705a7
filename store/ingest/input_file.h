/* The bytes of a pith_input, from its `read` callback or its path. */
#ifndef PITH_STORE_INGEST_INPUT_FILE_H
#define PITH_STORE_INGEST_INPUT_FILE_H

#include "runtime/status.h"
#include "store/pith.h"

struct input_file {
    const pith_input *input;
    int descriptor; /* -1 with a callback */
};

/* The input's size in bytes, or 0 if it is unknown, as for a pipe. Opens nothing.
 * Errors: NOT_FOUND; INVALID_ARGUMENT for a directory or an input with no path. */
MUST_CHECK pith_status input_file_measure(const pith_input *input, uint64_t *size);

MUST_CHECK pith_status input_file_open(struct input_file *file, const pith_input *input);
/* Gives up to `capacity` bytes, or 0 at the end. */
MUST_CHECK pith_status input_file_read(struct input_file *file, char *buffer, size_t capacity,
                                       size_t *size);
void input_file_close(struct input_file *file);

#endif
