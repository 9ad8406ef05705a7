#include "store/ingest/input_file.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

pith_status input_file_measure(const pith_input *input, uint64_t *size)
{
    if (input->path == NULL) {
        return status_new(STATUS_INVALID_ARGUMENT, "an input has no path");
    }
    if (input->read != NULL) {
        *size = input->size_hint;
        return STATUS_OK;
    }
    struct stat status;
    if (stat(input->path, &status) != 0) {
        return status_errno(errno, "cannot read %s", input->path);
    }
    if (S_ISDIR(status.st_mode)) {
        return status_errno(EISDIR, "cannot read %s", input->path);
    }
    *size = S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
    return STATUS_OK;
}

pith_status input_file_open(struct input_file *file, const pith_input *input)
{
    *file = (struct input_file){input, -1};
    if (input->read != NULL) {
        return STATUS_OK;
    }
    file->descriptor = open(input->path, O_RDONLY | O_CLOEXEC);
    return file->descriptor >= 0 ? STATUS_OK : status_errno(errno, "cannot open %s", input->path);
}

pith_status input_file_read(struct input_file *file, char *buffer, size_t capacity, size_t *size)
{
    const pith_input *input = file->input;
    if (input->read != NULL) {
        TRY(input->read(input->context, buffer, capacity, size));
        return *size <= capacity
                   ? STATUS_OK
                   : status_new(STATUS_INTERNAL, "%s gave more than was asked for", input->path);
    }
    ssize_t got;
    do {
        got = read(file->descriptor, buffer, capacity);
    } while (got < 0 && errno == EINTR);
    *size = got > 0 ? (size_t)got : 0;
    return got >= 0 ? STATUS_OK : status_errno(errno, "cannot read %s", input->path);
}

void input_file_close(struct input_file *file)
{
    if (file->descriptor >= 0) {
        close(file->descriptor);
    }
    file->descriptor = -1;
}
