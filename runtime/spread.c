/* actor_spread of runtime/actor.h. The caller's fiber runs the first share itself. */
#include "runtime/actor.h"
#include "runtime/fiber.h"
#include "runtime/memory.h"
#include "runtime/scheduler.h"

struct share {
    struct task task;
    pith_status (*run)(void *context, unsigned index);
    void *context;
    unsigned index;
    pith_status status;
    struct countdown *waiter;
};

static void run_share(struct task *task)
{
    struct share *share = CONTAINER_OF(task, struct share, task);
    share->status = share->run(share->context, share->index);
}

static void finish_share(struct task *task, bool ran)
{
    struct share *share = CONTAINER_OF(task, struct share, task);
    if (!ran) {
        share->status = status_no_memory();
    }
    countdown_finish_one(share->waiter);
}

pith_status actor_spread(unsigned count, pith_status (*run)(void *context, unsigned index),
                         void *context)
{
    if (count == 1) {
        return run(context, 0);
    }
    struct share *shares = memory_array(count, sizeof(*shares));
    if (shares == NULL) {
        return status_no_memory();
    }
    struct countdown waiter;
    countdown_init(&waiter);
    for (unsigned i = 1; i < count; i++) {
        shares[i] =
            (struct share){{run_share, .finish = finish_share}, run, context, i, .waiter = &waiter};
        countdown_add(&waiter);
        task_submit(actor_guest_queue(i), &shares[i].task);
    }
    pith_status status = run(context, 0);
    countdown_wait(&waiter);
    for (unsigned i = 1; i < count; i++) {
        status = status_first(status, shares[i].status);
    }
    memory_free(shares);
    return status;
}
