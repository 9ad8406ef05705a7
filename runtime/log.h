/* One line on standard error for each event. Any thread. Control characters are escaped. */
#ifndef PITH_RUNTIME_LOG_H
#define PITH_RUNTIME_LOG_H

#include "runtime/status.h"

enum log_level {
    LOG_INFO,
    LOG_WARNING,
    LOG_ERROR,
    LOG_NOTHING,
};

PRINTF_LIKE(2) void log_write(enum log_level level, const char *format, ...);

/* The least level that is written. It starts at LOG_NOTHING, so that a library stays quiet. */
void log_set_level(enum log_level level);

#endif
