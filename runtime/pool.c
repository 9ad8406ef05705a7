#include "runtime/pool.h"

#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "runtime/memory.h"

enum {
    /* About a third of a busy thread's share. Writers wait for this work, so it must not starve. */
    BACKGROUND_NICENESS = 5,
    BACKGROUND_SLICE_NS = 100 * 1000,
};

static atomic_uint busy_background_threads;

struct pool {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct work *first;
    struct work *last;
    bool stopping;
    unsigned thread_count;
    pthread_t threads[];
};

pith_status thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *argument)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int error = pthread_create(thread, NULL, run, argument);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (error != 0) {
        return status_errno(error, "cannot start a thread");
    }
    (void)pthread_setname_np(*thread, name); /* only for debuggers */
    return STATUS_OK;
}

/* With a short slice, a thread that wakes takes the core at once and not at the next timer tick.
 * Kernels before 6.12 ignore that part. If it is all refused, the work competes on equal terms. */
static void give_way(void)
{
    struct {
        uint32_t size;
        uint32_t policy;
        uint64_t flags;
        int32_t niceness;
        uint32_t priority;
        uint64_t slice_ns;
        uint64_t unused[2];
    } attributes = {sizeof(attributes), SCHED_OTHER, .slice_ns = BACKGROUND_SLICE_NS};
    attributes.niceness = getpriority(PRIO_PROCESS, 0) + BACKGROUND_NICENESS;
    (void)syscall(SYS_sched_setattr, 0, &attributes, 0);
}

bool background_is_busy(void)
{
    return atomic_load_explicit(&busy_background_threads, memory_order_relaxed) > 0;
}

static struct timespec time_after(clockid_t clock, uint64_t patience_ns)
{
    enum {
        SECOND_NS = 1000 * 1000 * 1000
    };
    struct timespec until = {0};
    (void)clock_gettime(clock, &until);
    uint64_t nanoseconds = (uint64_t)until.tv_nsec + patience_ns;
    until.tv_sec += (time_t)(nanoseconds / SECOND_NS);
    until.tv_nsec = (long)(nanoseconds % SECOND_NS);
    return until;
}

int wait_at_most(pthread_cond_t *condition, pthread_mutex_t *lock, uint64_t patience_ns)
{
    struct timespec until = time_after(CLOCK_MONOTONIC, patience_ns);
    return pthread_cond_clockwait(condition, lock, CLOCK_MONOTONIC, &until);
}

/* On the wall clock, since TSan does not know pthread_mutex_clocklock. */
int lock_within(pthread_mutex_t *lock, uint64_t patience_ns)
{
    struct timespec until = time_after(CLOCK_REALTIME, patience_ns);
    return pthread_mutex_timedlock(lock, &until);
}

void turnstile_enter(struct turnstile *turnstile)
{
    pthread_mutex_lock(&turnstile->line);
    pthread_mutex_lock(&turnstile->turn);
    pthread_mutex_unlock(&turnstile->line);
}

void turnstile_leave(struct turnstile *turnstile)
{
    pthread_mutex_unlock(&turnstile->turn);
}

unsigned core_count(void)
{
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof(allowed), &allowed) != 0) {
        return 1;
    }
    return (unsigned)CPU_COUNT(&allowed);
}

static struct work *next_work(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    while (pool->first == NULL && !pool->stopping) {
        pthread_cond_wait(&pool->changed, &pool->lock);
    }
    struct work *work = pool->first;
    if (work != NULL) {
        pool->first = work->next;
    }
    pthread_mutex_unlock(&pool->lock);
    return work;
}

static void *serve(void *pool)
{
    for (struct work *work; (work = next_work(pool)) != NULL;) {
        work->run(work);
    }
    return NULL;
}

static void *serve_in_background(void *pool)
{
    give_way();
    for (struct work *work; (work = next_work(pool)) != NULL;) {
        atomic_fetch_add(&busy_background_threads, 1);
        work->run(work);
        atomic_fetch_sub(&busy_background_threads, 1);
    }
    return NULL;
}

static pith_status start(unsigned threads, const char *name, void *(*run)(void *),
                         struct pool **pool)
{
    struct pool *started = memory_zeroed(1, sizeof(*started) + threads * sizeof(pthread_t));
    if (started == NULL) {
        return status_no_memory();
    }
    started->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    started->changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    for (; started->thread_count < threads; started->thread_count++) {
        pith_status status =
            thread_start(&started->threads[started->thread_count], name, run, started);
        if (status != STATUS_OK) {
            pool_stop(started);
            return status;
        }
    }
    *pool = started;
    return STATUS_OK;
}

pith_status pool_start(unsigned threads, const char *name, struct pool **pool)
{
    return start(threads, name, serve, pool);
}

pith_status pool_start_background(const char *name, struct pool **pool)
{
    return start(1, name, serve_in_background, pool);
}

void pool_submit(struct pool *pool, struct work *work)
{
    work->next = NULL;
    pthread_mutex_lock(&pool->lock);
    *(pool->first == NULL ? &pool->first : &pool->last->next) = work;
    pool->last = work;
    pthread_cond_signal(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
}

void pool_stop(struct pool *pool)
{
    if (pool == NULL) {
        return;
    }
    pthread_mutex_lock(&pool->lock);
    pool->stopping = true;
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
    for (unsigned i = 0; i < pool->thread_count; i++) {
        pthread_join(pool->threads[i], NULL);
    }
    memory_free(pool);
}
