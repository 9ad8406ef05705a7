#include "rpc/drain.h"

enum {
    GRACE_MS = 3000,
    LAST_ANSWERS_MS = 1000,
};

static bool outlasts(const struct call *call)
{
    return call->method->kind->on_drained != NULL;
}

static bool listens(const struct call *call)
{
    const struct call_kind *kind = call->method->kind;
    return kind->on_stopping != NULL || kind->on_overdue != NULL || outlasts(call);
}

static bool enter_before(struct drain *drain, enum drain_stage closed, struct tally *tally)
{
    tally_add(tally);
    if (drain->stage >= closed) {
        tally_drop(tally);
        return false;
    }
    return true;
}

bool drain_admit(struct drain *drain, struct call *call)
{
    if (!listens(call)) {
        return enter_before(drain, DRAIN_STOPPING, &drain->calls);
    }
    pthread_mutex_lock(&drain->lock);
    bool admitted = outlasts(call) ? drain->stage < DRAIN_DRAINED
                                   : enter_before(drain, DRAIN_STOPPING, &drain->calls);
    if (admitted) {
        LIST_INSERT_HEAD(&drain->listeners, call, link);
    }
    pthread_mutex_unlock(&drain->lock);
    return admitted;
}

void drain_note_finished(struct drain *drain, struct call *call)
{
    if (call->admitted && listens(call)) {
        pthread_mutex_lock(&drain->lock);
        LIST_REMOVE(call, link);
        pthread_mutex_unlock(&drain->lock);
    }
}

void drain_note_ended(struct drain *drain, const struct call *call)
{
    if (call->admitted && !outlasts(call)) {
        tally_drop(&drain->calls);
    }
}

pith_status drain_begin_write(struct drain *drain)
{
    return enter_before(drain, DRAIN_OVERDUE, &drain->writes) ? STATUS_OK : drain_refusal();
}

void drain_end_write(struct drain *drain)
{
    tally_drop(&drain->writes);
}

pith_status drain_refusal(void)
{
    return status_new(STATUS_UNAVAILABLE, "the server is stopping");
}

static void handle_stage(struct completion *event, bool succeeded)
{
    (void)succeeded;
    struct call *call = event->call;
    const struct call_kind *kind = call->method->kind;
    void (*handle)(struct call *) = event == &call->stopping  ? kind->on_stopping
                                    : event == &call->overdue ? kind->on_overdue
                                                              : kind->on_drained;
    if (handle != NULL && !call->finished) {
        handle(call);
    }
}

static void move_to(struct drain *drain, enum drain_stage stage)
{
    pthread_mutex_lock(&drain->lock);
    drain->stage = stage;
    struct call *call;
    LIST_FOREACH(call, &drain->listeners, link)
    {
        struct completion *event = stage == DRAIN_STOPPING  ? &call->stopping
                                   : stage == DRAIN_OVERDUE ? &call->overdue
                                                            : &call->drained;
        call_post(call, event, handle_stage);
    }
    pthread_mutex_unlock(&drain->lock);
}

void drain_run(struct drain *drain)
{
    move_to(drain, DRAIN_STOPPING);
    tally_await_zero(&drain->calls, GRACE_MS);
    move_to(drain, DRAIN_OVERDUE);
    tally_await_zero(&drain->writes, 0);
    tally_await_zero(&drain->calls, LAST_ANSWERS_MS);
    move_to(drain, DRAIN_DRAINED);
}
