#include "store/ingest/workshop.h"

#include "runtime/actor.h"
#include "runtime/workspace.h"

enum {
    PATIENCE_NS = 100 * 1000 * 1000,
};

pith_status workshop_open(struct workshop *workshop, const struct file *directory,
                          struct segment_settings settings, unsigned thread_count)
{
    *workshop = (struct workshop){
        .directory = directory,
        .workspace = workspace_current(),
        .settings = settings,
        .thread_count = thread_count,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .changed = PTHREAD_COND_INITIALIZER,
    };
    workshop->settings.pace.cancelled = &workshop->stopping;
    workshop->settings.steps_done = &workshop->steps_done;
    return pool_start(thread_count, "pith-build", &workshop->pool);
}

static pith_status build_file(struct workshop *workshop, struct build_order *order)
{
    struct segment_writer writer;
    struct file_name name = manifest_file_name(&order->file);
    TRY(pace_check(&workshop->settings.pace));
    TRY(segment_writer_open(&writer, workshop->directory, name.text, &workshop->settings));
    return segment_writer_close(&writer, order->build(order, &writer), &order->file.identity);
}

static void fill_order(struct work *work)
{
    struct build_order *order = CONTAINER_OF(work, struct build_order, work);
    struct workshop *workshop = order->workshop;
    workspace_enter(workshop->workspace);
    pith_status status = build_file(workshop, order);
    workspace_enter(NULL);
    pthread_mutex_lock(&workshop->lock);
    workshop->failure = status_first(workshop->failure, status);
    workshop->finished++;
    pthread_cond_signal(&workshop->changed);
    pthread_mutex_unlock(&workshop->lock);
}

void workshop_order(struct workshop *workshop, struct build_order *order)
{
    order->workshop = workshop;
    order->work.run = fill_order;
    workshop->ordered++;
    pool_submit(workshop->pool, &order->work);
}

pith_status workshop_wait(struct workshop *workshop, size_t allowed, size_t *unfinished)
{
    pthread_mutex_lock(&workshop->lock);
    int timed_out = 0;
    while (workshop->ordered - workshop->finished > allowed && workshop->failure == STATUS_OK &&
           timed_out == 0) {
        timed_out = wait_at_most(&workshop->changed, &workshop->lock, PATIENCE_NS);
    }
    *unfinished = workshop->ordered - workshop->finished;
    pith_status status = status_copy(workshop->failure);
    pthread_mutex_unlock(&workshop->lock);
    return status;
}

void workshop_close(struct workshop *workshop)
{
    atomic_store(&workshop->stopping, true);
    pool_stop(workshop->pool);
    status_free(workshop->failure);
}
