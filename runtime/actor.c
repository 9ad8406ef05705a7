#include "runtime/actor.h"

#include <assert.h>
#include <time.h>

#include "runtime/actor_state.h"
#include "runtime/clock.h"
#include "runtime/fiber.h"
#include "runtime/mailbox.h"
#include "runtime/poll.h"
#include "runtime/prefetch.h"
#include "runtime/ring.h"
#include "runtime/sanitizers.h"
#include "runtime/scheduler.h"

enum {
    MAX_QUEUED_TASKS = 1024,
    STARTS_IN_A_TURN = 32,
    /* More would crowd the cache, and make all the batches end together. A turn then starts one. */
    ENOUGH_READY_FIBERS = 32,
    MAX_HELD_WAKES = 8,
    FEWEST_TO_OVERLAP = 3,
    SLICE_NS = 200 * 1000,
    FULL_MAILBOX_PAUSE_NS = 50 * 1000,
};

static _Thread_local struct actor *this_actor;

struct actor *actor_current(void)
{
    return this_actor;
}

unsigned actor_index(const struct actor *actor)
{
    return actor->index;
}

unsigned actor_peer_count(void)
{
    return this_actor->runtime->actor_count;
}

struct task_queue *actor_guest_queue(unsigned distance)
{
    return &this_actor->runtime->actors[(this_actor->index + distance) % actor_peer_count()].guests;
}

struct ring *actor_ring(void)
{
    return this_actor->ring;
}

/* ---- Waking an actor ---- */

/* The actors that this thread has yet to wake. */
static _Thread_local struct {
    bool is_on;
    size_t count;
    struct actor *actors[MAX_HELD_WAKES];
} held;

static void rouse_now(struct actor *actor)
{
    /* An exchange, not a load: it orders our message against the sleeper's last look. */
    if (atomic_exchange(&actor->sleeping, false)) {
        ring_wake(actor->ring);
    }
}

static void rouse(struct actor *actor)
{
    for (size_t i = 0; i < held.count; i++) {
        if (held.actors[i] == actor) {
            return;
        }
    }
    if (held.is_on && held.count < MAX_HELD_WAKES) {
        held.actors[held.count++] = actor;
    } else {
        rouse_now(actor);
    }
}

void actor_hold_wakes(void)
{
    held.is_on = true;
}

bool actor_has_held_wakes(void)
{
    return held.count > 0;
}

void actor_release_wakes(void)
{
    held.is_on = false;
    while (held.count > 0) {
        rouse_now(held.actors[--held.count]);
    }
}

/* ---- Fibers ---- */

static void list_push(struct fiber_list *list, struct fiber *fiber)
{
    fiber->next = NULL;
    *(list->first == NULL ? &list->first : &list->last->next) = fiber;
    list->last = fiber;
    list->count++;
}

struct fiber *fiber_current(void)
{
    return this_actor != NULL ? this_actor->running : NULL;
}

pith_status *fiber_fault(void)
{
    static _Thread_local pith_status thread_fault;
    struct fiber *fiber = fiber_current();
    return fiber != NULL ? &fiber->fault : &thread_fault;
}

void fiber_park(void)
{
    context_switch(&this_actor->running->context, &this_actor->scheduler);
}

void fiber_wake(struct fiber *fiber)
{
    struct actor *actor = fiber->actor;
    if (actor == this_actor) {
        list_push(&actor->ready, fiber);
        return;
    }
    struct fiber *top = atomic_load(&actor->woken);
    do {
        fiber->next = top;
    } while (!atomic_compare_exchange_weak(&actor->woken, &top, fiber));
    rouse(actor);
}

void fiber_yield(void)
{
    list_push(&this_actor->ready, this_actor->running);
    fiber_park();
}

/* Beside long work, a yield would cost a whole slice of it. */
void fiber_await_prefetch(void)
{
    const struct actor *actor = this_actor;
    if (fiber_current() != NULL && actor->started_tasks + actor->queued_tasks > FEWEST_TO_OVERLAP &&
        actor->long_running.first == NULL) {
        fiber_yield();
    } else {
        prefetch_flush();
    }
}

void fiber_share(uint64_t now_ns)
{
    struct fiber *fiber = fiber_current();
    if (fiber == NULL) {
        return;
    }
    if (fiber->slice_start_ns == 0) {
        fiber->slice_start_ns = now_ns;
    } else if (now_ns - fiber->slice_start_ns > SLICE_NS) {
        list_push(&this_actor->long_running, fiber);
        fiber_park();
    }
}

static void fiber_main(void)
{
    for (;;) {
        struct fiber *fiber = this_actor->running;
        fiber->task->run(fiber->task);
        assert(fiber->fault == STATUS_OK);
        fiber->task = NULL;
        fiber_park();
    }
}

/* ---- Tasks ---- */

static void add_to_length(struct task_queue *queue, size_t amount)
{
    size_t length = atomic_load_explicit(&queue->length, memory_order_relaxed);
    atomic_store_explicit(&queue->length, length + amount, memory_order_relaxed);
}

static void await_turn(struct actor *actor, struct task_queue *queue)
{
    queue->next_in_turn = NULL;
    *(actor->first_in_turn == NULL ? &actor->first_in_turn : &actor->last_in_turn->next_in_turn) =
        queue;
    actor->last_in_turn = queue;
}

static void enqueue(struct actor *actor, struct task *task)
{
    struct task_queue *queue = task->queue;
    task->next = NULL;
    if (queue->first == NULL) {
        queue->first = task;
        await_turn(actor, queue);
    } else {
        queue->last->next = task;
    }
    queue->last = task;
    add_to_length(queue, 1);
    actor->queued_tasks++;
}

static struct task *dequeue(struct actor *actor)
{
    struct task_queue *queue = actor->first_in_turn;
    struct task *task = queue->first;
    actor->first_in_turn = queue->next_in_turn;
    queue->first = task->next;
    if (queue->first != NULL) {
        await_turn(actor, queue);
    }
    actor->queued_tasks--;
    return task;
}

void task_submit(struct task_queue *queue, struct task *task)
{
    struct actor *actor = queue->actor;
    task->queue = queue;
    if (actor == this_actor && actor->queued_tasks < MAX_QUEUED_TASKS) {
        enqueue(actor, task);
        return;
    }
    ANNOTATE_RELEASE(task);
    while (!mailbox_put(actor->mailbox, task)) {
        rouse_now(actor);
        if (this_actor != NULL) {
            fiber_yield();
        } else {
            (void)nanosleep(&(struct timespec){.tv_nsec = FULL_MAILBOX_PAUSE_NS}, NULL);
        }
    }
    rouse(actor);
}

static void finish(struct task *task, bool ran)
{
    add_to_length(task->queue, (size_t)-1);
    task->finish(task, ran);
}

static void resume(struct actor *actor, struct fiber *fiber)
{
    struct task *task = fiber->task;
    actor->running = fiber;
    fiber->slice_start_ns = 0;
    context_switch(&actor->scheduler, &fiber->context);
    actor->running = NULL;
    if (fiber->task == NULL) {
        fiber_stock_put(&actor->idle, fiber);
        actor->started_tasks--;
        finish(task, true);
    }
}

static struct fiber *take_fiber(struct actor *actor)
{
    return actor->idle.count > 0 ? fiber_stock_take(&actor->idle) : fiber_create(actor, fiber_main);
}

static void start(struct actor *actor, struct task *task)
{
    struct fiber *fiber = task->run != NULL ? take_fiber(actor) : NULL;
    if (fiber == NULL) {
        finish(task, false);
        return;
    }
    fiber->task = task;
    actor->started_tasks++;
    resume(actor, fiber);
}

/* ---- The loop ---- */

static void receive(struct actor *actor)
{
    if (atomic_load_explicit(&actor->woken, memory_order_relaxed) != NULL) {
        struct fiber *fiber = atomic_exchange(&actor->woken, NULL);
        while (fiber != NULL) {
            struct fiber *next = fiber->next;
            list_push(&actor->ready, fiber);
            fiber = next;
        }
    }
    struct task *task;
    while (actor->queued_tasks < MAX_QUEUED_TASKS && (task = mailbox_take(actor->mailbox))) {
        ANNOTATE_ACQUIRE(task);
        enqueue(actor, task);
    }
    ring_poll(actor->ring);
}

/* Some new tasks, every fiber that is ready now, and then long work for as long as those took. If
 * long work had less, it would pile up whenever new requests kept coming. */
static void take_turn(struct actor *actor)
{
    uint64_t start_ns = actor->long_running.first != NULL ? clock_system_ns() : 0;
    for (int i = 0; i < STARTS_IN_A_TURN && actor->queued_tasks > 0; i++) {
        start(actor, dequeue(actor));
        if (actor->ready.count >= ENOUGH_READY_FIBERS) {
            break;
        }
    }
    prefetch_flush();
    struct fiber *fiber = actor->ready.first;
    actor->ready = (struct fiber_list){0};
    while (fiber != NULL) {
        struct fiber *next = fiber->next;
        resume(actor, fiber);
        fiber = next;
    }
    uint64_t until_ns = start_ns != 0 ? 2 * clock_system_ns() - start_ns : 0;
    while ((fiber = actor->long_running.first) != NULL) {
        actor->long_running.first = fiber->next;
        actor->long_running.count--;
        resume(actor, fiber);
        if (clock_system_ns() >= until_ns) {
            break;
        }
    }
}

static bool has_work(const struct actor *actor)
{
    return actor->queued_tasks > 0 || actor->ready.first != NULL ||
           actor->long_running.first != NULL;
}

static bool may_stop(struct actor *actor)
{
    return atomic_load(&actor->stopping) && actor->started_tasks == 0 &&
           mailbox_is_empty(actor->mailbox);
}

static void sleep_until_roused(struct actor *actor)
{
    unsigned timeout_ms = fiber_stock_trim(&actor->idle);
    atomic_exchange(&actor->sleeping, true);
    if (mailbox_is_empty(actor->mailbox) && atomic_load(&actor->woken) == NULL &&
        !may_stop(actor)) {
        ring_sleep(actor->ring, timeout_ms);
    }
    atomic_store(&actor->sleeping, false);
}

void *actor_main(void *argument)
{
    struct actor *actor = argument;
    this_actor = actor;
    context_adopt_thread(&actor->scheduler);
    unsigned idle_polls = 0;
    for (;;) {
        receive(actor);
        if (has_work(actor)) {
            take_turn(actor);
            idle_polls = 0;
        } else if (may_stop(actor)) {
            break;
        } else if (!poll_again(&idle_polls)) {
            sleep_until_roused(actor);
        }
    }
    fiber_stock_free(&actor->idle);
    return NULL;
}

void actor_stop(struct actor *actor)
{
    atomic_store(&actor->stopping, true);
    rouse_now(actor);
}
