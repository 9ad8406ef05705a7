/* The manager's messages to the actors: move a shard to a rung, or shed some pages. */
#ifndef PITH_STORE_MEMORY_TENDING_H
#define PITH_STORE_MEMORY_TENDING_H

#include "store/shard/shard.h"

/* The sender's again once `is_out` is clear, which `on_return` announces from the actor. */
struct dispatch {
    struct task task;
    atomic_bool is_out;
    void (*on_return)(void *context, atomic_bool *is_out);
    void *context;
};

struct tending {
    struct dispatch dispatch;
    struct version *version; /* the task releases it */
    uint32_t shard;
    pith_rung rung;
    atomic_bool cancelled;
    pith_status status;
};

struct shedding {
    struct dispatch dispatch;
    struct pager *pager;
    uint64_t bytes;
};

void tending_send(struct tending *tending, struct task_queue *queue);
void shedding_send(struct shedding *shedding, struct task_queue *queue);

#endif
