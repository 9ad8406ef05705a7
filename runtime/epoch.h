/* Lets actors follow a shared pointer with no lock, on Concurrency Kit's epochs. Whoever replaces
 * the pointer calls epoch_wait, after which no actor can still be looking at the old one. */
#ifndef PITH_RUNTIME_EPOCH_H
#define PITH_RUNTIME_EPOCH_H

#include "runtime/status.h"

struct epoch;

/* NULL if memory is short. Free it with memory_free. */
MUST_CHECK struct epoch *epoch_create(unsigned reader_count);

/* Each reader has its own index. It must not wait or yield between the two. */
void epoch_enter(struct epoch *epoch, unsigned reader);
void epoch_leave(struct epoch *epoch, unsigned reader);

/* One thread at a time, and not a reader. */
void epoch_wait(struct epoch *epoch);

#endif
