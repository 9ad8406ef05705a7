/* What bounds a piece of work: its caller's patience, and the other work on its actor. */
#ifndef PITH_RUNTIME_PACE_H
#define PITH_RUNTIME_PACE_H

#include <stdatomic.h>
#include <stdint.h>

#include "runtime/clock.h"
#include "runtime/fault.h"
#include "runtime/fiber.h"
#include "runtime/status.h"

/* Zeroed, it never stops the work. */
struct pace {
    const atomic_bool *cancelled;
    uint64_t deadline_ns;
};

/* Any thread. Errors: CANCELLED, DEADLINE_EXCEEDED. */
MUST_CHECK static inline pith_status pace_status_at(const struct pace *pace, uint64_t now_ns)
{
    if (pace->deadline_ns != 0 && now_ns >= pace->deadline_ns) {
        return status_new(STATUS_DEADLINE_EXCEEDED, "the deadline passed");
    }
    if (pace->cancelled != NULL && atomic_load_explicit(pace->cancelled, memory_order_relaxed)) {
        return status_new(STATUS_CANCELLED, "the request was cancelled");
    }
    return STATUS_OK;
}

/* Every loop that can run long calls this, some microseconds apart. It may yield.
 * Errors: the same, or a copy of the pending fault. */
MUST_CHECK static inline pith_status pace_check(const struct pace *pace)
{
    TRY(fault_check());
    uint64_t now_ns = clock_now_ns();
    TRY(pace_status_at(pace, now_ns));
    fiber_share(now_ns);
    return STATUS_OK;
}

/* For a loop of small steps: checks at every 1,024th. */
MUST_CHECK static inline pith_status pace_check_at(const struct pace *pace, uint64_t step)
{
    return step % 1024 == 1023 ? pace_check(pace) : STATUS_OK;
}

#endif
