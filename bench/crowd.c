#include "bench/crowd.h"

#include "runtime/context.h"
#include "runtime/memory.h"

struct crowd {
    struct context loop;
    void (*body)(void *context, size_t index);
    void *context;
    size_t unfinished;
};

struct crowd_member {
    struct context stack;
    struct crowd *crowd;
    size_t index;
};

static _Thread_local struct crowd_member *running;

struct crowd_member *crowd_self(void)
{
    return running;
}

void crowd_wait(void)
{
    context_switch(&running->stack, &running->crowd->loop);
}

static void member_main(void)
{
    struct crowd *crowd = running->crowd;
    crowd->body(crowd->context, running->index);
    crowd->unfinished--;
    crowd_wait();
}

static void resume(struct crowd_member *member)
{
    running = member;
    context_switch(&member->crowd->loop, &member->stack);
    running = NULL;
}

static void run_members(struct crowd *crowd, struct crowd_member *members, size_t count,
                        struct crowd_events events)
{
    context_adopt_thread(&crowd->loop);
    crowd->unfinished = count;
    for (size_t i = 0; i < count; i++) {
        members[i].crowd = crowd;
        members[i].index = i;
        resume(&members[i]);
    }
    while (crowd->unfinished > 0) {
        resume(events.await(events.context));
    }
}

pith_status crowd_run(size_t count, void (*body)(void *context, size_t index), void *context,
                      struct crowd_events events)
{
    struct crowd_member *members = memory_zeroed(count, sizeof(*members));
    size_t made = 0;
    while (members != NULL && made < count && context_create(&members[made].stack, member_main)) {
        made++;
    }
    if (made == count) {
        run_members(&(struct crowd){.body = body, .context = context}, members, count, events);
    }
    for (size_t i = 0; i < made; i++) {
        context_destroy(&members[i].stack);
    }
    memory_free(members);
    return made == count ? STATUS_OK : status_no_memory();
}
