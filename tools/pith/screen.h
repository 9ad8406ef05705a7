/* The terminal, taken over for a live view. There is one, and it belongs to the main thread.
 *
 * 1. However the process is told to end or to pause, the terminal is first put back as it was.
 * 2. The signals' handlers do that themselves, so they work while a call waits for a silent server.
 *    A view has nothing else to put in order: SIGINT and SIGTERM end the process with status 0.
 */
#ifndef PITH_TOOLS_SCREEN_H
#define PITH_TOOLS_SCREEN_H

#include "tools/pith/output.h"

enum screen_event {
    SCREEN_TIME_IS_UP,
    SCREEN_NEEDS_DRAWING,
    SCREEN_QUIT,
};

/* Whether the output is a terminal that can be drawn on. */
bool screen_is_possible(const struct output *output);

/* Comes before the others. It and screen_wait also serve a view that never opens the screen. */
MUST_CHECK pith_status screen_catch_signals(void);

/* Switches standard output to the alternate screen, and takes keys as they are pressed. */
MUST_CHECK pith_status screen_open(void);
/* Does nothing if it is not open. */
void screen_close(void);

/* How many lines fit now. */
size_t screen_height(void);

/* Replaces what is shown by lines that are escaped already, cut to fit. */
MUST_CHECK pith_status screen_draw(struct output *output, pith_bytes lines);

/* Waits until a time on clock_now_ns, or something that the view must answer. */
MUST_CHECK pith_status screen_wait(uint64_t until_ns, enum screen_event *event);

#endif
