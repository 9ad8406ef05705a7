#include "runtime/epoch.h"

#include <ck_epoch.h>
#include <sched.h>
#include <stdalign.h>

#include "runtime/memory.h"

struct epoch {
    ck_epoch_t domain;
    ck_epoch_record_t *records; /* in this same block */
};

struct epoch *epoch_create(unsigned reader_count)
{
    /* One record more, as room to align them. */
    struct epoch *epoch =
        memory_zeroed(1, sizeof(*epoch) + (reader_count + 1) * sizeof(ck_epoch_record_t));
    if (epoch == NULL) {
        return NULL;
    }
    char *after = (char *)(epoch + 1);
    epoch->records = (ck_epoch_record_t *)(after + -(uintptr_t)after % alignof(ck_epoch_record_t));
    ck_epoch_init(&epoch->domain);
    for (unsigned i = 0; i < reader_count; i++) {
        ck_epoch_register(&epoch->domain, &epoch->records[i], NULL);
    }
    return epoch;
}

void epoch_enter(struct epoch *epoch, unsigned reader)
{
    ck_epoch_begin(&epoch->records[reader], NULL);
}

void epoch_leave(struct epoch *epoch, unsigned reader)
{
    ck_epoch_end(&epoch->records[reader], NULL);
}

static void give_way(ck_epoch_t *domain, ck_epoch_record_t *reader, void *context)
{
    (void)domain;
    (void)reader;
    (void)context;
    sched_yield();
}

void epoch_wait(struct epoch *epoch)
{
    ck_epoch_synchronize_wait(&epoch->domain, give_way, NULL);
}
