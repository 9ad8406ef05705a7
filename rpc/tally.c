#include "rpc/tally.h"

#include <grpc/support/time.h>

void tally_add(struct tally *tally)
{
    atomic_fetch_add(&tally->count, 1);
}

void tally_drop(struct tally *tally)
{
    if (atomic_fetch_sub(&tally->count, 1) == 1) {
        pthread_mutex_lock(&tally->lock);
        pthread_cond_signal(&tally->emptied);
        pthread_mutex_unlock(&tally->lock);
    }
}

void tally_await_zero(struct tally *tally, long patience_ms)
{
    struct timespec deadline;
    clock_gettime(CLOCK_MONOTONIC, &deadline);
    long nanoseconds = deadline.tv_nsec + patience_ms * GPR_NS_PER_MS;
    deadline.tv_sec += nanoseconds / GPR_NS_PER_SEC;
    deadline.tv_nsec = nanoseconds % GPR_NS_PER_SEC;

    pthread_mutex_lock(&tally->lock);
    int timed_out = 0;
    while (tally->count > 0 && timed_out == 0) {
        timed_out = patience_ms == 0 ? pthread_cond_wait(&tally->emptied, &tally->lock)
                                     : pthread_cond_clockwait(&tally->emptied, &tally->lock,
                                                              CLOCK_MONOTONIC, &deadline);
    }
    pthread_mutex_unlock(&tally->lock);
}
