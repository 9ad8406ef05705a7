#include "runtime/mailbox.h"

#include <ck_ring.h>
#include <pthread.h>

#include "runtime/memory.h"

/* Senders take turns at the single-producer ring. The multi-producer one makes each sender spin
 * until the one before it has finished, which takes a whole time slice if that one is preempted. */
struct mailbox {
    ck_ring_t ring;
    pthread_mutex_t sending;
    ck_ring_buffer_t slots[MAILBOX_CAPACITY + 1];
};

struct mailbox *mailbox_create(void)
{
    struct mailbox *mailbox = memory_zeroed(1, sizeof(*mailbox));
    if (mailbox != NULL) {
        ck_ring_init(&mailbox->ring, MAILBOX_CAPACITY + 1);
        mailbox->sending = (pthread_mutex_t)PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP;
    }
    return mailbox;
}

bool mailbox_put(struct mailbox *mailbox, void *message)
{
    pthread_mutex_lock(&mailbox->sending);
    bool put = ck_ring_enqueue_spsc(&mailbox->ring, mailbox->slots, message);
    pthread_mutex_unlock(&mailbox->sending);
    return put;
}

void *mailbox_take(struct mailbox *mailbox)
{
    void *message = NULL;
    return ck_ring_dequeue_spsc(&mailbox->ring, mailbox->slots, &message) ? message : NULL;
}

bool mailbox_is_empty(const struct mailbox *mailbox)
{
    return ck_ring_size(&mailbox->ring) == 0;
}
