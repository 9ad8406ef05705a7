/* Starting and stopping the actors of runtime/actor.h. */
#include <assert.h>

#include "runtime/actor_state.h"
#include "runtime/mailbox.h"
#include "runtime/memory.h"
#include "runtime/pool.h"
#include "runtime/ring.h"

static pith_status actor_start(struct actor *actor)
{
    actor->mailbox = mailbox_create();
    if (actor->mailbox == NULL) {
        return status_no_memory();
    }
    TRY(ring_open(&actor->ring));
    TRY(thread_start(&actor->thread, "pith-actor", actor_main, actor));
    actor->has_thread = true;
    return STATUS_OK;
}

pith_status runtime_start(unsigned actor_count, struct runtime **runtime)
{
    assert(actor_count > 0);
    struct runtime *started =
        memory_zeroed(1, sizeof(*started) + actor_count * sizeof(struct actor));
    if (started == NULL) {
        return status_no_memory();
    }
    started->actor_count = actor_count;
    for (unsigned i = 0; i < actor_count; i++) {
        started->actors[i].index = i;
        started->actors[i].runtime = started;
        started->actors[i].guests.actor = &started->actors[i];
        pith_status status = actor_start(&started->actors[i]);
        if (status != STATUS_OK) {
            runtime_stop(started);
            return status;
        }
    }
    *runtime = started;
    return STATUS_OK;
}

void runtime_stop(struct runtime *runtime)
{
    if (runtime == NULL) {
        return;
    }
    for (unsigned i = 0; i < runtime->actor_count && runtime->actors[i].has_thread; i++) {
        actor_stop(&runtime->actors[i]);
    }
    for (unsigned i = 0; i < runtime->actor_count && runtime->actors[i].has_thread; i++) {
        pthread_join(runtime->actors[i].thread, NULL);
    }
    for (unsigned i = 0; i < runtime->actor_count; i++) {
        ring_close(runtime->actors[i].ring);
        memory_free(runtime->actors[i].mailbox);
    }
    memory_free(runtime);
}

unsigned runtime_actor_count(const struct runtime *runtime)
{
    return runtime->actor_count;
}

struct actor *runtime_actor(struct runtime *runtime, unsigned index)
{
    return &runtime->actors[index];
}
