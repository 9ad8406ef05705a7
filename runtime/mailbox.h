/* A bounded queue of pointers, from any threads to one, on Concurrency Kit's ring. */
#ifndef PITH_RUNTIME_MAILBOX_H
#define PITH_RUNTIME_MAILBOX_H

#include <stdbool.h>

#include "runtime/status.h"

enum {
    MAILBOX_CAPACITY = 1023
};

struct mailbox;

/* NULL if memory is short. Free it with memory_free. */
MUST_CHECK struct mailbox *mailbox_create(void);

/* False if it is full. */
MUST_CHECK bool mailbox_put(struct mailbox *mailbox, void *message);

/* These two are for the one receiver. */
void *mailbox_take(struct mailbox *mailbox);
bool mailbox_is_empty(const struct mailbox *mailbox);

#endif
