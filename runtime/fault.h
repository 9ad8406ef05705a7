/* A failure that could not be returned, because it happened inside a read of a window.
 *
 * The code that decodes stored structures has no error paths: it goes on with false bits, which can
 * give wrong numbers but no stray access. So whoever starts such work must end it with
 * fault_settle, and nothing that was computed is kept or answered unless that succeeds. Each fiber
 * has its own fault, as does each other thread.
 */
#ifndef PITH_RUNTIME_FAULT_H
#define PITH_RUNTIME_FAULT_H

#include <stdbool.h>

#include "runtime/status.h"

/* Takes over the status. Only the first is kept. */
void fault_note(pith_status status);

bool fault_is_pending(void);

/* A copy of the pending fault, which stays pending. */
MUST_CHECK pith_status fault_check(void);

/* Clears the pending fault and returns it, in place of `status`, which may only be its effect. */
MUST_CHECK pith_status fault_settle(pith_status status);

#endif
