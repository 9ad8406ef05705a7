#include "tools/pith/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    COPY_BYTES = 64 * 1024
};

static const char *folder(void)
{
    const char *name = secure_getenv("TMPDIR");
    return name != NULL && name[0] != '\0' ? name : "/tmp";
}

pith_status spool_open(struct output *spool)
{
    *spool = output_to_memory(0);
    char path[PATH_MAX];
    int size = snprintf(path, sizeof(path), "%s/pith-XXXXXX", folder());
    if (size < 0 || (size_t)size >= sizeof(path)) {
        return status_new(STATUS_INVALID_ARGUMENT, "TMPDIR is too long");
    }
    int descriptor = mkostemp(path, O_CLOEXEC);
    if (descriptor < 0) {
        return status_errno(errno, "cannot make a temporary file in %s", folder());
    }
    *spool = output_to_descriptor(descriptor);
    return unlink(path) == 0 ? STATUS_OK : status_errno(errno, "cannot remove %s", path);
}

void spool_close(struct output *spool)
{
    if (spool->descriptor >= 0) {
        (void)close(spool->descriptor);
    }
    output_free(spool);
}

pith_status spool_flush(struct output *spool)
{
    pith_status status = output_flush(spool);
    return status == STATUS_OK ? STATUS_OK
                               : status_prefix(status, "a temporary file in %s", folder());
}

pith_status spool_copy(struct output *spool, struct output *output)
{
    TRY(spool_flush(spool));
    char piece[COPY_BYTES];
    off_t offset = 0;
    ssize_t size;
    while ((size = pread(spool->descriptor, piece, sizeof(piece), offset)) > 0) {
        output_write(output, piece, (size_t)size);
        TRY(output_flush(output));
        offset += size;
    }
    return size == 0 ? STATUS_OK
                     : status_errno(errno, "cannot read a temporary file in %s", folder());
}
