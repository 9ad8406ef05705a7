#include "store/memory/tending.h"

static void send(struct dispatch *dispatch, struct task_queue *queue)
{
    atomic_store(&dispatch->is_out, true);
    task_submit(queue, &dispatch->task);
}

/* A damaged file stays as it is, and does not keep the others from their rung. */
static pith_status for_each_file(struct tending *tending,
                                 pith_status (*change)(struct shard_file *file, pith_rung rung,
                                                       const struct pace *pace))
{
    const struct shard_view *view = &tending->version->views[tending->shard];
    struct pace pace = {.cancelled = &tending->cancelled};
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < view->file_count && !atomic_load(&tending->cancelled); i++) {
        status = status_first(status, fault_settle(change(view->files[i], tending->rung, &pace)));
    }
    return status;
}

/* Every file begins before any finishes, so that queries can fill all the new layers meanwhile. */
static void tend(struct task *task)
{
    struct tending *tending = CONTAINER_OF(task, struct tending, dispatch.task);
    tending->status = for_each_file(tending, shard_file_begin_rung);
    tending->status = status_first(tending->status, for_each_file(tending, shard_file_finish_rung));
}

static void finish_tending(struct task *task, bool ran)
{
    struct tending *tending = CONTAINER_OF(task, struct tending, dispatch.task);
    if (!ran) {
        tending->status = status_no_memory();
    }
    version_release(tending->version);
    tending->dispatch.on_return(tending->dispatch.context, &tending->dispatch.is_out);
}

void tending_send(struct tending *tending, struct task_queue *queue)
{
    tending->dispatch.task = (struct task){.run = tend, .finish = finish_tending};
    atomic_store(&tending->cancelled, false);
    send(&tending->dispatch, queue);
}

/* It needs no fiber, since evicting does not wait. */
static void shed(struct task *task, bool ran)
{
    (void)ran;
    struct shedding *shedding = CONTAINER_OF(task, struct shedding, dispatch.task);
    pager_shed(shedding->pager, shedding->bytes);
    shedding->dispatch.on_return(shedding->dispatch.context, &shedding->dispatch.is_out);
}

void shedding_send(struct shedding *shedding, struct task_queue *queue)
{
    shedding->dispatch.task = (struct task){.finish = shed};
    send(&shedding->dispatch, queue);
}
