/* The one error type: a code with gRPC's numbering, and a message that callers prefix.
 *
 * A status is NULL on success. Any other status is owned by whoever holds it, and must be returned
 * or freed. Messages are valid UTF-8 without control characters, whatever was formatted into them.
 */
#ifndef PITH_RUNTIME_STATUS_H
#define PITH_RUNTIME_STATUS_H

#include <stddef.h>

#define MUST_CHECK __attribute__((warn_unused_result))
#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))
#define NEVER_NULL __attribute__((returns_nonnull))

typedef struct pith_error *pith_status;

#define STATUS_OK ((pith_status)NULL)

enum status_code {
    STATUS_CANCELLED = 1,
    STATUS_UNKNOWN = 2,
    STATUS_INVALID_ARGUMENT = 3,
    STATUS_DEADLINE_EXCEEDED = 4,
    STATUS_NOT_FOUND = 5,
    STATUS_ALREADY_EXISTS = 6,
    STATUS_PERMISSION_DENIED = 7,
    STATUS_RESOURCE_EXHAUSTED = 8,
    STATUS_FAILED_PRECONDITION = 9,
    STATUS_ABORTED = 10,
    STATUS_OUT_OF_RANGE = 11,
    STATUS_UNIMPLEMENTED = 12,
    STATUS_INTERNAL = 13,
    STATUS_UNAVAILABLE = 14,
    STATUS_DATA_LOSS = 15,
    STATUS_UNAUTHENTICATED = 16,
};

/* Returns from the calling function if the expression fails. */
#define TRY(expression)                    \
    do {                                   \
        pith_status tried_ = (expression); \
        if (tried_ != STATUS_OK) {         \
            return tried_;                 \
        }                                  \
    } while (0)

MUST_CHECK NEVER_NULL PRINTF_LIKE(2) pith_status
    status_new(enum status_code code, const char *format, ...);

/* "message: strerror(number)", with the code that fits the errno value. */
MUST_CHECK NEVER_NULL PRINTF_LIKE(2) pith_status status_errno(int number, const char *format, ...);

/* RESOURCE_EXHAUSTED. Allocates nothing. */
MUST_CHECK NEVER_NULL pith_status status_no_memory(void);

/* Consumes `status` and returns it with "prefix: " before its message. Success stays success. */
MUST_CHECK PRINTF_LIKE(2) pith_status status_prefix(pith_status status, const char *format, ...);

/* Consumes `status`. If it has the first code, returns its message with the second. */
MUST_CHECK pith_status status_recode(pith_status status, enum status_code from,
                                     enum status_code to);

MUST_CHECK pith_status status_copy(pith_status status);

/* Returns the first failure of the two and frees the other. For clean-up that can itself fail. */
MUST_CHECK pith_status status_first(pith_status first, pith_status second);

/* 0 for success. */
enum status_code status_code(pith_status status);
const char *status_message(pith_status status);

/* "OK", "NOT_FOUND" and so on. */
const char *status_code_name(enum status_code code);

void status_free(pith_status status);

/* Clang's analyser ignores NEVER_NULL, and would follow paths on which a failure is a success. */
#ifdef __clang_analyzer__
static inline pith_status status_as_failure(pith_status status)
{
    if (status == STATUS_OK) {
        __builtin_unreachable();
    }
    return status;
}
#define status_new(...) status_as_failure(status_new(__VA_ARGS__))
#define status_errno(...) status_as_failure(status_errno(__VA_ARGS__))
#define status_no_memory(...) status_as_failure(status_no_memory())
#endif

#endif
