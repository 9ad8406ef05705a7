/* A count of things under way, on any threads, whose end one thread can wait for. */
#ifndef PITH_RPC_TALLY_H
#define PITH_RPC_TALLY_H

#include <pthread.h>
#include <stdatomic.h>
#include <stddef.h>

struct tally {
    atomic_size_t count;
    pthread_mutex_t lock;
    pthread_cond_t emptied;
};

#define TALLY_INITIALIZER                                                      \
    {                                                                          \
        .lock = PTHREAD_MUTEX_INITIALIZER, .emptied = PTHREAD_COND_INITIALIZER \
    }

void tally_add(struct tally *tally);
/* This may still be using the tally when tally_await_zero returns. */
void tally_drop(struct tally *tally);

/* A patience of 0 waits for as long as it takes. */
void tally_await_zero(struct tally *tally, long patience_ms);

#endif
