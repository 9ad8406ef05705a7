#include "runtime/log.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "runtime/utf8.h"

enum {
    MOST_TEXT_BYTES = 2048, /* once its control characters are escaped */
    PART_BYTES = 2 * MOST_TEXT_BYTES + 128,
    LINE_BYTES = 2 * PART_BYTES,
};

static _Atomic enum log_level least_level = LOG_NOTHING;
static _Atomic enum log_format chosen_format = LOG_AS_TEXT;

void log_set_level(enum log_level level)
{
    atomic_store(&least_level, level);
}

void log_set_format(enum log_format format)
{
    atomic_store(&chosen_format, format);
}

static bool is_wanted(enum log_level level)
{
    return level >= atomic_load(&least_level) && level < LOG_NOTHING;
}

struct line {
    bool is_json;
    size_t size;
    char text[LINE_BYTES];
};

static void add_plain(struct line *line, const char *text)
{
    line->size = (size_t)(stpcpy(line->text + line->size, text) - line->text);
}

static void add_text(struct line *line, const char *text, bool is_quoted)
{
    char clean[MOST_TEXT_BYTES];
    size_t size = utf8_escape(text, strlen(text), clean, sizeof(clean));
    add_plain(line, is_quoted ? "\"" : "");
    for (size_t i = 0; i < size; i++) {
        if (is_quoted && (clean[i] == '"' || clean[i] == '\\')) {
            line->text[line->size++] = '\\';
        }
        line->text[line->size++] = clean[i];
    }
    add_plain(line, is_quoted ? "\"" : "");
}

static void add_field(struct line *line, const struct log_field *field)
{
    add_plain(line, line->is_json ? ",\"" : " ");
    add_plain(line, field->name);
    add_plain(line, line->is_json ? "\":" : "=");
    if (field->text != NULL) {
        add_text(line, field->text, true);
        return;
    }
    char digits[24];
    (void)snprintf(digits, sizeof(digits), "%" PRIu64, field->number);
    add_plain(line, digits);
}

void log_fields(enum log_level level, const char *message, const struct log_field *fields,
                size_t count)
{
    static const char *const names[] = {"info", "warning", "error"};
    if (!is_wanted(level)) {
        return;
    }
    char when[32] = "";
    time_t now = time(NULL);
    struct tm parts;
    if (gmtime_r(&now, &parts) != NULL) {
        (void)strftime(when, sizeof(when), "%Y-%m-%dT%H:%M:%SZ", &parts);
    }
    struct line line;
    line.is_json = atomic_load(&chosen_format) == LOG_AS_JSON;
    line.size = 0;
    add_plain(&line, line.is_json ? "{\"time\":\"" : "");
    add_plain(&line, when);
    add_plain(&line, line.is_json ? "\",\"level\":\"" : " ");
    add_plain(&line, names[level]);
    add_plain(&line, line.is_json ? "\",\"message\":" : ": ");
    add_text(&line, message, line.is_json);
    for (size_t i = 0; i < count && LINE_BYTES - line.size >= PART_BYTES; i++) {
        add_field(&line, &fields[i]);
    }
    add_plain(&line, line.is_json ? "}\n" : "\n");
    (void)fputs(line.text, stderr);
}

void log_write(enum log_level level, const char *format, ...)
{
    if (!is_wanted(level)) {
        return;
    }
    char message[1024] = "";
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof(message), format, arguments);
    va_end(arguments);
    log_fields(level, message, NULL, 0);
}
