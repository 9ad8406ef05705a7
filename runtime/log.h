/* One line on standard error for each event. Any thread. Control characters are escaped. */
#ifndef PITH_RUNTIME_LOG_H
#define PITH_RUNTIME_LOG_H

#include <stdint.h>

#include "runtime/status.h"

enum log_level {
    LOG_INFO,
    LOG_WARNING,
    LOG_ERROR,
    LOG_NOTHING,
};

enum log_format {
    LOG_AS_TEXT,
    LOG_AS_JSON,
};

PRINTF_LIKE(2) void log_write(enum log_level level, const char *format, ...);

struct log_field {
    const char *name; /* needs no escaping */
    const char *text; /* NULL for a number */
    uint64_t number;
};

/* Fields that would make the line too long are left out. */
void log_fields(enum log_level level, const char *message, const struct log_field *fields,
                size_t count);

/* The least level that is written. It starts at LOG_NOTHING, so that a library stays quiet. */
void log_set_level(enum log_level level);
void log_set_format(enum log_format format);

#endif
