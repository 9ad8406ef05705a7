#include "tools/pith/import_progress.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "runtime/status.h"
#include "tools/pith/format.h"

/* A rate over less time than this is mostly noise. */
#define SHORTEST_SAMPLE_SECONDS 0.25

PRINTF_LIKE(2) static void append(struct progress_line *line, const char *format, ...)
{
    size_t used = strlen(line->text);
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(line->text + used, sizeof(line->text) - used, format, arguments);
    va_end(arguments);
}

static void append_time_left(struct progress_line *line, double seconds)
{
    double minutes = round(seconds / 60);
    if (seconds < 100) {
        append(line, ", %.0f s left", ceil(seconds));
    } else if (minutes < 100) {
        append(line, ", %.0f min left", minutes);
    } else {
        append(line, ", %.1f h left", minutes / 60);
    }
}

/* `total` is 0 if it is unknown, and so is `rate`. */
static void describe_bytes(struct progress_line *line, uint64_t done, uint64_t total, double rate)
{
    struct formatted amount = format_size(done);
    append(line, "reading: %s", amount.text);
    if (total > 0) {
        amount = format_size(total);
        append(line, " of %s (%.0f%%)", amount.text, floor(100 * (double)done / (double)total));
    }
    if (rate > 0) {
        amount = format_size((uint64_t)fmin(rate, 1e18));
        append(line, ", %s/s", amount.text);
    }
}

/* A step means nothing to people, so the rate is in shares of the stage. */
static void describe_steps(struct progress_line *line, uint64_t done, uint64_t total, double rate)
{
    if (total > 0) {
        append(line, ": %.0f%%", floor(100 * (double)done / (double)total));
    }
    if (total > 0 && rate > 0) {
        double share = 100 * rate / (double)total;
        append(line, share >= 1 ? ", %.1f%%/s" : ", %.1f%%/min", share >= 1 ? share : 60 * share);
    }
}

struct progress_line import_progress_describe(struct import_pace *pace,
                                              const pith_import_progress *state, uint64_t now_ns)
{
    if (state->stage != pace->first.stage || state->done < pace->first.done) {
        *pace = (struct import_pace){*state, now_ns};
    }
    double seconds = (double)(now_ns - pace->first_ns) / 1e9;
    double rate =
        seconds >= SHORTEST_SAMPLE_SECONDS ? (double)(state->done - pace->first.done) / seconds : 0;
    uint64_t total = state->done <= state->total ? state->total : 0;

    struct progress_line line = {""};
    if (state->stage == PITH_IMPORT_READING) {
        describe_bytes(&line, state->done, total, rate);
    } else {
        append(&line, "%s", state->stage == PITH_IMPORT_SORTING ? "sorting" : "compressing");
        describe_steps(&line, state->done, total, rate);
    }
    if (rate > 0 && state->done < total) {
        append_time_left(&line, (double)(total - state->done) / rate);
    }
    return line;
}
