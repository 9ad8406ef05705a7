#include "rpc/secret.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "runtime/memory.h"

enum {
    MAX_FILE_BYTES = 1 << 20
};

/* It may be a pipe, so its size is not asked for. `text` has room for one byte too many. */
static pith_status read_all(int descriptor, const char *path, char *text, size_t *size)
{
    while (*size <= MAX_FILE_BYTES) {
        ssize_t count = read(descriptor, text + *size, MAX_FILE_BYTES + 1 - *size);
        if (count < 0 && errno != EINTR) {
            return status_errno(errno, "cannot read %s", path);
        }
        if (count == 0) {
            text[*size] = '\0';
            return strlen(text) == *size
                       ? STATUS_OK
                       : status_new(STATUS_INVALID_ARGUMENT, "%s is not a text file", path);
        }
        *size += count > 0 ? (size_t)count : 0;
    }
    return status_new(STATUS_INVALID_ARGUMENT, "%s is larger than 1 MiB", path);
}

pith_status secret_read(const char *path, char **text)
{
    char *made = memory_alloc(MAX_FILE_BYTES + 1);
    if (made == NULL) {
        return status_no_memory();
    }
    size_t size = 0;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    pith_status status = descriptor >= 0 ? read_all(descriptor, path, made, &size)
                                         : status_errno(errno, "cannot open %s", path);
    if (descriptor >= 0) {
        (void)close(descriptor);
    }
    if (status != STATUS_OK) {
        explicit_bzero(made, size);
        memory_free(made);
        return status_recode(status, status_code(status), STATUS_INVALID_ARGUMENT);
    }
    *text = made;
    return STATUS_OK;
}

void secret_free(char *text)
{
    if (text != NULL) {
        explicit_bzero(text, strlen(text));
        memory_free(text);
    }
}
