#include "runtime/fiber.h"

#include <assert.h>
#include <linux/futex.h>
#include <stddef.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "runtime/actor.h"
#include "runtime/poll.h"
#include "runtime/scheduler.h"

/* An event's state is one of these, or the address of the waiting fiber. */
enum {
    EVENT_CLEAR = 0,
    EVENT_SET = 1,
    EVENT_THREAD_WAITS = 2,
};

bool on_fiber(void)
{
    return fiber_current() != NULL;
}

/* The kernel watches the state's low half. Its errors only mean "look again". */
static void futex(struct event *event, int operation, int value)
{
    (void)syscall(SYS_futex, &event->state, operation, value, NULL, NULL, 0);
}

void event_set(struct event *event)
{
    uintptr_t before = atomic_exchange(&event->state, EVENT_SET);
    if (before == EVENT_THREAD_WAITS) {
        futex(event, FUTEX_WAKE_PRIVATE, 1);
    } else if (before > EVENT_THREAD_WAITS) {
        fiber_wake((struct fiber *)before); /* NOLINT(performance-no-int-to-ptr) */
    }
}

static void wait_on_thread(struct event *event)
{
    assert(actor_current() == NULL);
    unsigned polls = 0;
    while (atomic_load(&event->state) == EVENT_CLEAR && poll_again(&polls)) {
    }
    uintptr_t clear = EVENT_CLEAR;
    atomic_compare_exchange_strong(&event->state, &clear, EVENT_THREAD_WAITS);
    while (atomic_load(&event->state) != EVENT_SET) {
        futex(event, FUTEX_WAIT_PRIVATE, EVENT_THREAD_WAITS);
    }
}

void event_wait(struct event *event)
{
    struct fiber *fiber = fiber_current();
    uintptr_t clear = EVENT_CLEAR;
    if (fiber == NULL) {
        wait_on_thread(event);
    } else if (atomic_compare_exchange_strong(&event->state, &clear, (uintptr_t)fiber)) {
        fiber_park();
    }
    atomic_exchange(&event->state, EVENT_CLEAR);
}

/* The waiter holds a count of its own, so that the event is set at most once, and only for it. */
void countdown_init(struct countdown *countdown)
{
    atomic_init(&countdown->left, 1);
    atomic_init(&countdown->done.state, EVENT_CLEAR);
}

void countdown_add(struct countdown *countdown)
{
    atomic_fetch_add(&countdown->left, 1);
}

void countdown_finish_one(struct countdown *countdown)
{
    if (atomic_fetch_sub(&countdown->left, 1) == 1) {
        event_set(&countdown->done);
    }
}

void countdown_wait(struct countdown *countdown)
{
    if (atomic_fetch_sub(&countdown->left, 1) > 1) {
        event_wait(&countdown->done);
    }
}

struct lock_waiter {
    struct event turn;
    struct lock_waiter *next;
};

void fiber_lock(struct fiber_lock *lock)
{
    if (!lock->held) {
        lock->held = true;
        return;
    }
    struct lock_waiter waiter = {0};
    *(lock->first == NULL ? &lock->first : &lock->last->next) = &waiter;
    lock->last = &waiter;
    event_wait(&waiter.turn);
} /* NOLINT(clang-analyzer-core.StackAddressEscape): fiber_unlock took the waiter off the list */

void fiber_unlock(struct fiber_lock *lock)
{
    struct lock_waiter *waiter = lock->first;
    lock->held = waiter != NULL;
    if (waiter != NULL) {
        lock->first = waiter->next;
        event_set(&waiter->turn);
    }
}
