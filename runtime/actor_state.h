/* What actor.c, which is one actor's loop, shares with runtime.c, which starts and stops them all.
 * Private to runtime/. */
#ifndef PITH_RUNTIME_ACTOR_STATE_H
#define PITH_RUNTIME_ACTOR_STATE_H

#include <pthread.h>

#include "runtime/fiber_stock.h"

struct fiber_list {
    struct fiber *first;
    struct fiber *last;
    size_t count;
};

struct actor {
    /* Shared with other threads. `woken` needs no bound: a fiber is in it at most once. */
    struct mailbox *mailbox;
    struct ring *ring;
    _Atomic(struct fiber *) woken;
    atomic_bool sleeping;
    atomic_bool stopping;
    struct runtime *runtime;
    char padding[64];

    struct task_queue guests;
    struct context scheduler;
    struct fiber *running;
    struct fiber_list ready;
    struct fiber_list long_running;
    struct fiber_stock idle;
    struct task_queue *first_in_turn;
    struct task_queue *last_in_turn;
    size_t queued_tasks;
    size_t started_tasks;
    pthread_t thread;
    bool has_thread;
    unsigned index;
    char more_padding[64];
};

struct runtime {
    unsigned actor_count;
    struct actor actors[];
};

/* The body of an actor's thread. */
void *actor_main(void *argument);

/* Has that thread end once its tasks are finished. It does not wait. */
void actor_stop(struct actor *actor);

#endif
