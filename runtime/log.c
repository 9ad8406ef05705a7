#include "runtime/log.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "runtime/utf8.h"

static _Atomic enum log_level least_level = LOG_NOTHING;

void log_set_level(enum log_level level)
{
    atomic_store(&least_level, level);
}

void log_write(enum log_level level, const char *format, ...)
{
    static const char *const names[] = {"info", "warning", "error"};
    if (level < atomic_load(&least_level) || level >= LOG_NOTHING) {
        return;
    }
    char raw[1024];
    va_list arguments;
    va_start(arguments, format);
    int written = vsnprintf(raw, sizeof(raw), format, arguments);
    va_end(arguments);
    char clean[2048];
    utf8_escape(raw, written < 0 ? 0 : strlen(raw), clean, sizeof(clean));

    char when[32] = "";
    time_t now = time(NULL);
    struct tm parts;
    if (gmtime_r(&now, &parts) != NULL) {
        (void)strftime(when, sizeof(when), "%Y-%m-%dT%H:%M:%SZ", &parts);
    }
    (void)fprintf(stderr, "%s %s: %s\n", when, names[level], clean);
}
