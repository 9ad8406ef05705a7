/* Threads for work that may block or run long, and so must stay off the actors. */
#ifndef PITH_RUNTIME_POOL_H
#define PITH_RUNTIME_POOL_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

#include "runtime/status.h"

struct pool;

/* The sender's, until `run` is called; the pool does not touch it after that. */
struct work {
    void (*run)(struct work *work);
    struct work *next;
};

MUST_CHECK pith_status pool_start(unsigned threads, const char *name, struct pool **pool);

/* One thread, which yields most of a contested core to the others, as far as the system allows. */
MUST_CHECK pith_status pool_start_background(const char *name, struct pool **pool);

/* Whether any such thread in the process has work. */
bool background_is_busy(void);

/* Any thread. Work starts in order. The callers bound how much there is. */
void pool_submit(struct pool *pool, struct work *work);

/* Finishes all the work, then frees the pool. NULL is allowed. */
void pool_stop(struct pool *pool);

/* Starts a thread with every signal blocked, so that signals stay with the program's threads. */
MUST_CHECK pith_status thread_start(pthread_t *thread, const char *name, void *(*run)(void *),
                                    void *argument);

/* pthread_cond_wait for a while. Nonzero if the time ran out. */
int wait_at_most(pthread_cond_t *condition, pthread_mutex_t *lock, uint64_t patience_ns);

/* The same for pthread_mutex_lock. */
int lock_within(pthread_mutex_t *lock, uint64_t patience_ns);

/* A mutex that is taken through a line, so that a busy thread cannot take it again and again ahead
 * of one that is waiting. */
struct turnstile {
    pthread_mutex_t line;
    pthread_mutex_t turn;
};

#define TURNSTILE_INITIALIZER                                \
    {                                                        \
        PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER \
    }

void turnstile_enter(struct turnstile *turnstile);
void turnstile_leave(struct turnstile *turnstile);

/* How many cores this process may use. */
unsigned core_count(void);

#endif
