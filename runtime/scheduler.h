/* What the waiting primitives need from an actor. Private to runtime/. */
#ifndef PITH_RUNTIME_SCHEDULER_H
#define PITH_RUNTIME_SCHEDULER_H

#include "runtime/status.h"

struct fiber;

/* NULL off a fiber. */
struct fiber *fiber_current(void);

/* Where the current fiber, or else this thread, keeps its fault (runtime/fault.h). */
pith_status *fiber_fault(void);

/* Suspends the current fiber until fiber_wake, which may come first and from any thread. */
void fiber_park(void);
void fiber_wake(struct fiber *fiber);

/* For work that belongs to no shard, on the actor that many places after the current one. */
struct task_queue *actor_guest_queue(unsigned distance);

/* The current actor's ring. */
struct ring *actor_ring(void);

#endif
