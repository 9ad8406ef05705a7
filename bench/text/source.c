#include "bench/text/source.h"

#include <errno.h>
#include <zlib.h>

#include "store/text/loaded.h"

enum {
    READ_BYTES = 1 << 20
};

static pith_status read_all(gzFile file, byte_buffer *text)
{
    int size = 0;
    do {
        TRY(VECTOR_RESERVE(text, READ_BYTES));
        size = gzread(file, text->items + text->count, READ_BYTES);
        text->count += size > 0 ? (size_t)size : 0;
    } while (size > 0 && text->count <= CSA_MAX_LENGTH);
    int error = Z_OK;
    (void)gzerror(file, &error);
    if (error == Z_ERRNO) {
        return status_errno(errno, "cannot read it");
    }
    if (error != Z_OK) {
        return status_new(STATUS_INVALID_ARGUMENT, "the gzip data is damaged or cut short");
    }
    if (text->count > CSA_MAX_LENGTH) {
        return status_new(STATUS_INVALID_ARGUMENT, "one index holds at most %d bytes",
                          CSA_MAX_LENGTH);
    }
    return STATUS_OK;
}

/* zlib passes a file that is not compressed through as it is. */
pith_status text_source_read(const char *path, byte_buffer *text)
{
    gzFile file = gzopen(path, "rbe");
    if (file == NULL) {
        return status_errno(errno, "cannot open %s", path);
    }
    pith_status status = read_all(file, text);
    (void)gzclose(file);
    return status_prefix(status, "%s", path);
}
