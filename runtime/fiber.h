/* How code waits. On a fiber, waiting lets the actor run other tasks; so query code is written
 * straight through, whether it waits for a page, another shard or a slow client. */
#ifndef PITH_RUNTIME_FIBER_H
#define PITH_RUNTIME_FIBER_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

bool on_fiber(void);

/* Lets the actor's other ready fibers and new tasks have a turn. Only on a fiber. */
void fiber_yield(void);

/* After prefetch_soon: lets other fibers run, if there are enough to hide the miss. It is a wait.
 */
void fiber_await_prefetch(void);

/* Long work calls this often, with the time. Once the fiber has run for a slice, it goes behind all
 * short work. Does nothing off a fiber. */
void fiber_share(uint64_t now_ns);

/* A flag with one waiter. Zeroed, it is clear. */
struct event {
    atomic_uintptr_t state;
};

/* Any thread. The waiter may free the event as soon as it wakes. */
void event_set(struct event *event);

/* Waits until the event is set, and clears it. On a fiber, or on a thread that is no actor. */
void event_wait(struct event *event);

/* Waits for a number of things. Add before handing each one out. */
struct countdown {
    atomic_size_t left;
    struct event done;
};

void countdown_init(struct countdown *countdown);
void countdown_add(struct countdown *countdown);
void countdown_finish_one(struct countdown *countdown);
void countdown_wait(struct countdown *countdown);

/* Mutual exclusion, in order of arrival, among the fibers of one actor. Zeroed, it is free. */
struct fiber_lock {
    bool held;
    struct lock_waiter *first;
    struct lock_waiter *last;
};

void fiber_lock(struct fiber_lock *lock);
void fiber_unlock(struct fiber_lock *lock);

#endif
