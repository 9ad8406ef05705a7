#include "rpc/poller.h"

#include <pthread.h>
#include <semaphore.h>

#include "rpc/transport.h"
#include "runtime/clock.h"
#include "runtime/memory.h"

enum {
    /* Brief, since a thread that polls for the others adds a wake-up to each of their calls. */
    POLL_NS = 2000000
};

struct poller {
    pthread_t thread;
    sem_t stop;
    uint32_t period_ms;
};

void poller_sleep(uint64_t duration_ns)
{
    grpc_completion_queue *queue = grpc_completion_queue_create_for_next(NULL);
    (void)grpc_completion_queue_next(queue, transport_deadline(clock_now_ns() + duration_ns), NULL);
    grpc_completion_queue_destroy(queue);
}

static void *work(void *context)
{
    struct poller *poller = context;
    (void)pthread_setname_np(pthread_self(), "pith-poller");
    for (;;) {
        uint64_t due_ns = clock_system_ns() + (uint64_t)poller->period_ms * GPR_NS_PER_MS;
        struct timespec due = {(time_t)(due_ns / GPR_NS_PER_SEC), (long)(due_ns % GPR_NS_PER_SEC)};
        if (sem_clockwait(&poller->stop, CLOCK_MONOTONIC, &due) == 0) {
            return NULL;
        }
        poller_sleep(POLL_NS);
    }
}

pith_status poller_start(uint32_t period_ms, struct poller **poller)
{
    struct poller *made = memory_alloc(sizeof(*made));
    if (made == NULL) {
        return status_no_memory();
    }
    transport_start();
    made->period_ms = period_ms;
    sem_init(&made->stop, 0, 0);
    int failure = pthread_create(&made->thread, NULL, work, made);
    if (failure != 0) {
        sem_destroy(&made->stop);
        memory_free(made);
        return status_errno(failure, "cannot start the client's thread");
    }
    *poller = made;
    return STATUS_OK;
}

void poller_stop(struct poller *poller)
{
    if (poller != NULL) {
        sem_post(&poller->stop);
        pthread_join(poller->thread, NULL);
        sem_destroy(&poller->stop);
        memory_free(poller);
    }
}
