/* Order, fairness, back-pressure and waiting, on both paths for I/O. */
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>

#include "runtime/actor.h"
#include "runtime/fiber.h"
#include "runtime/file.h"
#include "runtime/mailbox.h"
#include "runtime/memory.h"
#include "tests/support/scratch.h"
#include "tests/support/tap.h"

enum {
    TASKS = 5000
};

struct errand {
    struct task task;
    size_t index;
};

static struct runtime *runtime;
static struct task_queue queues[3]; /* the first two are of one actor */
static struct errand errands[TASKS];
static struct countdown unfinished;

static size_t index_of(struct task *task)
{
    return CONTAINER_OF(task, struct errand, task)->index;
}

static void finish(struct task *task, bool ran)
{
    CHECK(ran && !on_fiber() && actor_current() == task->queue->actor);
    countdown_finish_one(&unfinished);
}

static void send(size_t queue, size_t index, void (*run)(struct task *task))
{
    errands[index] = (struct errand){{.run = run, .finish = finish}, index};
    countdown_add(&unfinished);
    task_submit(&queues[queue], &errands[index].task);
}

static void wait_for_all(void)
{
    countdown_wait(&unfinished);
    countdown_init(&unfinished);
}

static atomic_bool blocked;
static atomic_bool released;
static size_t order[TASKS];
static size_t order_count;

/* Holds the actor's thread, which no real task may do. */
static void block(struct task *task)
{
    (void)task;
    blocked = true;
    while (!released) {
        sched_yield();
    }
}

static void block_first_actor(void)
{
    blocked = released = false;
    order_count = 0;
    send(0, 0, block);
    while (!blocked) {
        sched_yield();
    }
}

static void note_order(struct task *task)
{
    order[order_count++] = index_of(task);
}

static atomic_size_t sent;

static void *flood(void *unused)
{
    for (size_t i = 1; i < TASKS; i++) {
        send(0, i, note_order);
        sent++;
    }
    return unused;
}

static void a_full_mailbox_holds_the_sender_and_loses_nothing(void)
{
    block_first_actor();
    pthread_t sender;
    ASSUME(pthread_create(&sender, NULL, flood, NULL) == 0);
    while (sent < MAILBOX_CAPACITY) {
        sched_yield();
    }
    for (int i = 0; i < 1000; i++) {
        sched_yield();
    }
    CHECK_EQUAL(sent, MAILBOX_CAPACITY);
    released = true;
    ASSUME(pthread_join(sender, NULL) == 0);
    wait_for_all();
    CHECK_EQUAL(order_count, TASKS - 1);
    for (size_t i = 0; i < order_count; i++) {
        CHECK_EQUAL(order[i], i + 1);
    }
    CHECK_EQUAL(queues[0].length, 0);
}

/* More than a mailbox holds, so the sender has to wake the actor all the same. */
static void held_wakes_lose_no_task(void)
{
    for (size_t count = 1; count <= TASKS; count *= TASKS) {
        order_count = 0;
        actor_hold_wakes();
        for (size_t i = 0; i < count; i++) {
            send(0, i, note_order);
        }
        CHECK(actor_has_held_wakes());
        actor_release_wakes();
        CHECK(!actor_has_held_wakes());
        wait_for_all();
        CHECK_EQUAL(order_count, count);
    }
}

static void a_long_queue_does_not_starve_a_short_one(void)
{
    block_first_actor();
    for (size_t i = 1; i < 500; i++) {
        send(0, i, note_order);
    }
    send(1, 500, note_order);
    released = true;
    wait_for_all();
    CHECK_EQUAL(order[1], 500);
}

static bool short_task_ran;

static void run_until_the_short_task_has(struct task *task)
{
    (void)task;
    for (uint64_t now_ns = 1; !short_task_ran; now_ns += 1000) {
        fiber_share(now_ns);
    }
}

static void be_short(struct task *task)
{
    (void)task;
    short_task_ran = true;
}

static void long_work_shares_its_actor(void)
{
    send(0, 0, run_until_the_short_task_has);
    send(0, 1, be_short);
    wait_for_all();
    CHECK(short_task_ran);
}

static struct event serves[2];
static size_t rally;

static void play(struct task *task)
{
    size_t side = index_of(task);
    for (size_t i = 0; i < TASKS; i++) {
        event_wait(&serves[side]);
        CHECK_EQUAL(rally++, 2 * i + side);
        event_set(&serves[1 - side]);
    }
}

static void events_wake_fibers_of_other_actors(void)
{
    send(0, 0, play);
    send(2, 1, play);
    event_set(&serves[0]);
    wait_for_all();
    CHECK_EQUAL(rally, 2 * TASKS);
}

static struct fiber_lock lock;

static void yield_under_the_lock(struct task *task)
{
    fiber_lock(&lock);
    size_t place = order_count;
    fiber_yield();
    order[place] = index_of(task);
    order_count = place + 1;
    fiber_unlock(&lock);
}

static void a_lock_is_granted_in_order(void)
{
    block_first_actor();
    for (size_t i = 1; i <= 100; i++) {
        send(0, i, yield_under_the_lock);
    }
    released = true;
    wait_for_all();
    CHECK_EQUAL(order_count, 100);
    for (size_t i = 0; i < order_count; i++) {
        CHECK_EQUAL(order[i], i + 1);
    }
}

static struct file file;

static void write_and_read_back(struct task *task)
{
    uint64_t written = index_of(task) * 0x0101010101;
    uint64_t read = 0;
    uint64_t offset = index_of(task) * sizeof(written);
    CHECK_OK(file_write(&file, offset, &written, sizeof(written)));
    CHECK_OK(file_sync(&file));
    CHECK_OK(file_read(&file, offset, &read, sizeof(read)));
    CHECK_EQUAL(read, written);
    CHECK_FAILS(file_read(&file, 1 << 20, &read, 1), STATUS_DATA_LOSS, "data is cut short");
    CHECK_OK(file_size(&file, &read));
    CHECK(read > offset);
}

static void more_calls_than_a_ring_holds(void)
{
    struct path folder = scratch_make();
    MUST(file_open(NULL, path_join(&folder, "data").text, O_RDWR | O_CREAT, &file));
    for (size_t i = 0; i < 700; i++) {
        send(i % 3, i, write_and_read_back);
    }
    wait_for_all();
    file_close(&file);
    scratch_remove(&folder);
}

static void start(void)
{
    MUST(runtime_start(2, &runtime));
    for (unsigned i = 0; i < COUNT_OF(queues); i++) {
        queues[i].actor = runtime_actor(runtime, i / 2);
    }
}

int main(void)
{
    countdown_init(&unfinished);
    start();
    RUN(a_full_mailbox_holds_the_sender_and_loses_nothing);
    RUN(held_wakes_lose_no_task);
    RUN(a_long_queue_does_not_starve_a_short_one);
    RUN(long_work_shares_its_actor);
    RUN(events_wake_fibers_of_other_actors);
    RUN(a_lock_is_granted_in_order);
    RUN(more_calls_than_a_ring_holds);
    runtime_stop(runtime);

    ASSUME(setenv("PITH_IO", "threads", 1) == 0);
    start();
    RUN(more_calls_than_a_ring_holds);
    runtime_stop(runtime);
    return tap_finish();
}
