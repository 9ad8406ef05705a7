#include "tools/pith/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    COPY_BYTES = 64 * 1024
};

static const char *default_folder(void)
{
    const char *name = secure_getenv("TMPDIR");
    return name != NULL && name[0] != '\0' ? name : "/tmp";
}

pith_status spool_open(struct spool *spool, const char *folder)
{
    *spool =
        (struct spool){output_to_memory(0), .folder = folder != NULL ? folder : default_folder()};
    char path[PATH_MAX];
    int size = snprintf(path, sizeof(path), "%s/pith-XXXXXX", spool->folder);
    if (size < 0 || (size_t)size >= sizeof(path)) {
        return status_new(STATUS_INVALID_ARGUMENT, "%s is too long",
                          folder != NULL ? folder : "TMPDIR");
    }
    int descriptor = mkostemp(path, O_CLOEXEC);
    if (descriptor < 0) {
        return status_errno(errno, "cannot make a temporary file in %s", spool->folder);
    }
    spool->output = output_to_descriptor(descriptor);
    return unlink(path) == 0 ? STATUS_OK : status_errno(errno, "cannot remove %s", path);
}

void spool_close(struct spool *spool)
{
    if (spool->reader != NULL) {
        (void)fclose(spool->reader);
    } else if (spool->output.descriptor >= 0) {
        (void)close(spool->output.descriptor);
    }
    output_free(&spool->output);
}

pith_status spool_flush(struct spool *spool)
{
    pith_status status = output_flush(&spool->output);
    return status == STATUS_OK ? STATUS_OK
                               : status_prefix(status, "a temporary file in %s", spool->folder);
}

static pith_status cannot_read(const struct spool *spool, int number)
{
    return status_errno(number, "cannot read a temporary file in %s", spool->folder);
}

pith_status spool_copy(struct spool *spool, struct output *output)
{
    TRY(spool_flush(spool));
    char piece[COPY_BYTES];
    off_t offset = 0;
    ssize_t size;
    while ((size = pread(spool->output.descriptor, piece, sizeof(piece), offset)) > 0) {
        output_write(output, piece, (size_t)size);
        TRY(output_flush(output));
        offset += size;
    }
    return size == 0 ? STATUS_OK : cannot_read(spool, errno);
}

pith_status spool_rewind(struct spool *spool)
{
    TRY(spool_flush(spool));
    spool->reader = fdopen(spool->output.descriptor, "r");
    bool is_ready = spool->reader != NULL && fseek(spool->reader, 0, SEEK_SET) == 0;
    return is_ready ? STATUS_OK : cannot_read(spool, errno);
}

pith_status spool_read(struct spool *spool, void *data, size_t size)
{
    if (fread(data, 1, size, spool->reader) == size) {
        return STATUS_OK;
    }
    return cannot_read(spool, ferror(spool->reader) ? errno : EIO);
}

pith_status spool_pass(struct spool *spool, uint64_t size, struct output *output)
{
    char piece[COPY_BYTES];
    while (size > 0) {
        size_t step = size < sizeof(piece) ? size : sizeof(piece);
        TRY(spool_read(spool, piece, step));
        if (output != NULL) {
            output_write(output, piece, step);
        }
        size -= step;
    }
    return STATUS_OK;
}
