#include "runtime/status.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "runtime/memory.h"
#include "runtime/utf8.h"

enum {
    MESSAGE_BYTES = 2048
};

struct pith_error {
    enum status_code code;
    const char *message;
};

static struct pith_error out_of_memory = {STATUS_RESOURCE_EXHAUSTED, "out of memory"};

/* Joins the formatted text and `cause`, which may be NULL. */
static pith_status compose(enum status_code code, const char *cause, const char *format,
                           va_list arguments)
{
    char raw[MESSAGE_BYTES];
    if (vsnprintf(raw, sizeof(raw) / 2, format, arguments) < 0) {
        raw[0] = '\0';
    }
    size_t size = strlen(raw);
    if (cause != NULL) {
        (void)snprintf(raw + size, sizeof(raw) - size, ": %s", cause);
    }
    char clean[MESSAGE_BYTES];
    size = utf8_escape(raw, strlen(raw), clean, sizeof(clean));

    struct pith_error *error = memory_alloc(sizeof(*error) + size + 1);
    if (error == NULL) {
        return &out_of_memory;
    }
    error->code = code;
    error->message = memcpy(error + 1, clean, size + 1);
    return error;
}

pith_status(status_new)(enum status_code code, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    pith_status status = compose(code, NULL, format, arguments);
    va_end(arguments);
    return status;
}

static enum status_code code_of_errno(int number)
{
    switch (number) {
    case ENOENT:
        return STATUS_NOT_FOUND;
    case EEXIST:
        return STATUS_ALREADY_EXISTS;
    case EACCES:
    case EPERM:
    case EROFS:
        return STATUS_PERMISSION_DENIED;
    case ENOMEM:
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
    case EMFILE:
    case ENFILE:
    case EAGAIN:
        return STATUS_RESOURCE_EXHAUSTED;
    case EISDIR:
    case ENOTDIR:
    case ENAMETOOLONG:
        return STATUS_INVALID_ARGUMENT;
    default:
        return STATUS_UNAVAILABLE;
    }
}

pith_status(status_errno)(int number, const char *format, ...)
{
    char scratch[128];
    const char *cause = strerror_r(number, scratch, sizeof(scratch));
    va_list arguments;
    va_start(arguments, format);
    pith_status status = compose(code_of_errno(number), cause, format, arguments);
    va_end(arguments);
    return status;
}

pith_status(status_no_memory)(void)
{
    return &out_of_memory;
}

pith_status status_prefix(pith_status status, const char *format, ...)
{
    if (status == STATUS_OK) {
        return STATUS_OK;
    }
    va_list arguments;
    va_start(arguments, format);
    pith_status prefixed = compose(status->code, status->message, format, arguments);
    va_end(arguments);
    if (prefixed == &out_of_memory) {
        return status;
    }
    status_free(status);
    return prefixed;
}

pith_status status_recode(pith_status status, enum status_code from, enum status_code to)
{
    if (status_code(status) != from) {
        return status;
    }
    pith_status recoded = status_new(to, "%s", status_message(status));
    status_free(status);
    return recoded;
}

pith_status status_copy(pith_status status)
{
    if (status == STATUS_OK) {
        return STATUS_OK;
    }
    size_t size = strlen(status->message) + 1;
    struct pith_error *copy = memory_alloc(sizeof(*copy) + size);
    if (copy == NULL) {
        return &out_of_memory;
    }
    copy->code = status->code;
    copy->message = memcpy(copy + 1, status->message, size);
    return copy;
}

pith_status status_first(pith_status first, pith_status second)
{
    if (first == STATUS_OK) {
        return second;
    }
    status_free(second);
    return first;
}

enum status_code status_code(pith_status status)
{
    return status == STATUS_OK ? 0 : status->code;
}

const char *status_message(pith_status status)
{
    return status == STATUS_OK ? "" : status->message;
}

const char *status_code_name(enum status_code code)
{
    static const char *const names[] = {
        "OK",
        "CANCELLED",
        "UNKNOWN",
        "INVALID_ARGUMENT",
        "DEADLINE_EXCEEDED",
        "NOT_FOUND",
        "ALREADY_EXISTS",
        "PERMISSION_DENIED",
        "RESOURCE_EXHAUSTED",
        "FAILED_PRECONDITION",
        "ABORTED",
        "OUT_OF_RANGE",
        "UNIMPLEMENTED",
        "INTERNAL",
        "UNAVAILABLE",
        "DATA_LOSS",
        "UNAUTHENTICATED",
    };
    return (size_t)code < COUNT_OF(names) ? names[code] : "UNKNOWN";
}

void status_free(pith_status status)
{
    if (status != &out_of_memory) {
        memory_free(status);
    }
}
