#include "tools/pith/progress.h"

#include <unistd.h>

#include "runtime/clock.h"

#define REDRAW_EVERY_NS UINT64_C(100000000)
#define LINE_EVERY_NS UINT64_C(5000000000)

/* The work goes on whether or not anyone can be told about it. */
static void send_messages(struct progress *progress)
{
    status_free(output_flush(&progress->messages));
}

static void erase(struct progress *progress)
{
    if (progress->is_drawn) {
        output_text(&progress->messages, "\r\033[K");
        progress->is_drawn = false;
    }
}

void progress_start(struct progress *progress)
{
    *progress = (struct progress){.messages = output_to_descriptor(STDERR_FILENO),
                                  .shown_at_ns = clock_now_ns()};
}

void progress_show(struct progress *progress, const char *line)
{
    bool redraws = progress->messages.is_terminal;
    uint64_t now_ns = clock_now_ns();
    uint64_t wait_ns = !redraws ? LINE_EVERY_NS : progress->is_drawn ? REDRAW_EVERY_NS : 0;
    if (now_ns - progress->shown_at_ns < wait_ns) {
        return;
    }
    erase(progress);
    output_text(&progress->messages, line);
    output_text(&progress->messages, redraws ? "" : "\n");
    progress->is_drawn = redraws;
    progress->shown_at_ns = now_ns;
    send_messages(progress);
}

void progress_note(struct progress *progress, const char *line)
{
    erase(progress);
    output_escaped(&progress->messages, pith_string(line));
    output_char(&progress->messages, '\n');
    send_messages(progress);
}

void progress_hide(struct progress *progress)
{
    erase(progress);
    send_messages(progress);
}

void progress_finish(struct progress *progress)
{
    progress_hide(progress);
    output_free(&progress->messages);
}
