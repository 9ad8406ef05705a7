#include "store/memory/tending.h"

static void send(struct dispatch *dispatch, struct task_queue *queue)
{
    atomic_store(&dispatch->is_out, true);
    task_submit(queue, &dispatch->task);
}

/* A damaged file stays as it is, and does not keep the others from their rung. */
static pith_status for_each_file(struct tending *tending, const struct shard_view *view,
                                 pith_status (*change)(struct shard_file *file, pith_rung rung,
                                                       const struct pace *pace))
{
    struct pace pace = {.cancelled = &tending->cancelled};
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < view->file_count && !atomic_load(&tending->cancelled); i++) {
        status = status_first(status, fault_settle(change(view->files[i], tending->rung, &pace)));
    }
    return status;
}

/* Keeps the shard's files and lets go of the version, which would keep old log stores in memory. */
static pith_status take_files(struct tending *tending, struct shard_view *kept)
{
    const struct shard_view *view = &tending->version->views[tending->shard];
    kept->files = memory_array(view->file_count, sizeof(*kept->files));
    if (kept->files == NULL) {
        return status_no_memory();
    }
    for (; kept->file_count < view->file_count; kept->file_count++) {
        kept->files[kept->file_count] = shard_file_hold(view->files[kept->file_count]);
    }
    version_release(tending->version);
    tending->version = NULL;
    return STATUS_OK;
}

/* Every file begins before any finishes, so that queries can fill all the new layers meanwhile. */
static void tend(struct task *task)
{
    struct tending *tending = CONTAINER_OF(task, struct tending, dispatch.task);
    struct shard_view view = {0};
    pith_status status = take_files(tending, &view);
    status = status_first(status, for_each_file(tending, &view, shard_file_begin_rung));
    tending->status = status_first(status, for_each_file(tending, &view, shard_file_finish_rung));
    struct shard_file **files = view.files;
    view_release(&view);
    memory_free(files);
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
