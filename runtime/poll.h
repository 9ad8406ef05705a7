/* Polling for a moment before sleeping. An answer often comes sooner than a sleeping thread could
 * be woken, and each poll offers the core to whoever must give that answer.
 *
 * A thread that only yields is not woken ahead of a busy one, though, and can lose a whole time
 * slice. So there is no polling during a merge, nor for a while after a loss to something else.
 */
#ifndef PITH_RUNTIME_POLL_H
#define PITH_RUNTIME_POLL_H

#include <stdbool.h>

/* Yields and returns true, unless it is time to sleep. *polls starts at 0 for each wait. */
bool poll_again(unsigned *polls);

#endif
