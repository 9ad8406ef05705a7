/* One thread for each core, each running tasks on fibers.
 *
 * 1. A task runs on the actor that owns its queue, from start to finish. State that only one actor
 *    touches needs no lock, but may change whenever a fiber waits or yields (runtime/fiber.h).
 * 2. An actor starts tasks from its queues in turn. It stops taking from its mailbox while many are
 *    queued, and a sender waits while the mailbox is full.
 * 3. An actor with nothing to do sleeps in the kernel, with a timer only while it has stacks to
 *    give back.
 */
#ifndef PITH_RUNTIME_ACTOR_H
#define PITH_RUNTIME_ACTOR_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#include "runtime/status.h"

#define CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

struct actor;
struct runtime;

/* Belongs to the sender, which keeps it alive until `finish` is called. */
struct task {
    void (*run)(struct task *task); /* on a fiber; NULL for a message that cannot fail */
    /* On the actor's own stack, so it must not wait. `ran` is false if there was no `run`, or no
     * memory for a fiber. */
    void (*finish)(struct task *task, bool ran);
    struct task_queue *queue;
    struct task *next;
};

/* Zeroed but for `actor`, it is empty. It must outlast its tasks. */
struct task_queue {
    struct actor *actor;
    struct task *first;
    struct task *last;
    struct task_queue *next_in_turn;
    atomic_size_t length; /* tasks that arrived and have not finished; any thread may read it */
};

MUST_CHECK pith_status runtime_start(unsigned actor_count, struct runtime **runtime);
/* Finishes the submitted tasks, which must not submit to other actors. NULL is allowed. */
void runtime_stop(struct runtime *runtime);

unsigned runtime_actor_count(const struct runtime *runtime);
struct actor *runtime_actor(struct runtime *runtime, unsigned index);

unsigned actor_index(const struct actor *actor);

/* NULL on any other thread. */
struct actor *actor_current(void);

/* On a fiber: how many actors its runtime has. */
unsigned actor_peer_count(void);

/* On a fiber: runs `run` for each index below `count`, side by side on as many actors, and waits
 * for them all. It is for long work on memory that nobody changes meanwhile. */
MUST_CHECK pith_status actor_spread(unsigned count,
                                    pith_status (*run)(void *context, unsigned index),
                                    void *context);

/* From a fiber, or from a thread that is no actor. */
void task_submit(struct task_queue *queue, struct task *task);

/* ---- For a thread that has many tasks to submit ---- */

/* Waking an actor costs more than most tasks. Between these two calls, the calling thread leaves
 * sleeping actors asleep, so it must not wait for one. */
void actor_hold_wakes(void);
void actor_release_wakes(void);
bool actor_has_held_wakes(void);

#endif
