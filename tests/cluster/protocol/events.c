/* The fake clock and its queue of events, and what all parts of the simulation use. */
#include <stdarg.h>

#include "tests/cluster/protocol/sim.h"

struct sim sim;
struct tally tally;

/* ---- Reporting ---- */

static void say(FILE *stream, const char *format, va_list arguments)
{
    (void)fprintf(stream, "# %9.4f ", (double)sim.now_ns / (double)SECOND_NS);
    (void)vfprintf(stream, format, arguments);
    (void)fputc('\n', stream);
}

void trace(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(stdout, format, arguments);
    va_end(arguments);
}

void fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)fflush(stdout);
    say(stderr, format, arguments);
    va_end(arguments);
    (void)fprintf(stderr, "# to trace it: PITH_SEED=%" PRIu64 " PITH_SCHEDULES=1 PITH_TRACE=1\n",
                  sim.seed);
    tap_bail_out();
}

void expect_success(pith_status status, const char *what)
{
    EXPECT(status == STATUS_OK, "%s: %s", what, status_message(status));
}

bool succeeds(pith_status status)
{
    bool is_success = status == STATUS_OK;
    status_free(status);
    return is_success;
}

/* ---- Chance and memory ---- */

uint64_t below(uint64_t bound)
{
    return random_below(&sim.random, bound);
}

bool chance(unsigned permille)
{
    return permille > 0 && below(1000) < permille;
}

void *allot(size_t count, size_t size)
{
    void *block = arena_array(&sim.arena, count, size);
    EXPECT(block != NULL, "out of memory");
    return memset(block, 0, count * size);
}

void *keep(const void *data, size_t size)
{
    return size > 0 ? memcpy(allot(1, size), data, size) : NULL;
}

pith_bytes keep_buffer(byte_buffer *buffer)
{
    pith_bytes bytes = {keep(buffer->items, buffer->count), buffer->count};
    VECTOR_FREE(buffer);
    return bytes;
}

/* ---- Events ---- */

struct event {
    uint64_t due_ns;
    struct server *server;
    uint64_t life;
    void (*happen)(void *data);
    void *data;
};

static VECTOR(struct event) heap;

static void push(struct event event)
{
    SURELY(VECTOR_RESERVE(&heap, 1));
    size_t at = heap.count++;
    for (; at > 0 && heap.items[(at - 1) / 2].due_ns > event.due_ns; at = (at - 1) / 2) {
        heap.items[at] = heap.items[(at - 1) / 2];
    }
    heap.items[at] = event;
}

static struct event pop(void)
{
    struct event first = heap.items[0];
    struct event last = heap.items[--heap.count];
    size_t at = 0;
    for (size_t child = 1; child < heap.count; at = child, child = 2 * at + 1) {
        child += child + 1 < heap.count && heap.items[child + 1].due_ns < heap.items[child].due_ns;
        if (last.due_ns <= heap.items[child].due_ns) {
            break;
        }
        heap.items[at] = heap.items[child];
    }
    heap.items[at] = last;
    return first;
}

void after(uint64_t delay_ns, struct server *server, void (*happen)(void *data), void *data)
{
    uint64_t life = server != NULL ? server->life : 0;
    push((struct event){sim.now_ns + delay_ns, server, life, happen, data});
}

void run_for(uint64_t duration_ns)
{
    uint64_t end_ns = sim.now_ns + duration_ns;
    while (heap.count > 0 && heap.items[0].due_ns <= end_ns && !sim.is_ruined) {
        struct event event = pop();
        sim.now_ns = event.due_ns;
        if (event.server != NULL && event.server->life != event.life) {
            continue;
        }
        if (event.server != NULL && event.server->process.paused_until_ns > sim.now_ns) {
            event.due_ns = event.server->process.paused_until_ns + below(MILLISECOND_NS);
            push(event);
        } else {
            event.happen(event.data);
        }
    }
    sim.now_ns = end_ns;
}

void events_clear(void)
{
    VECTOR_FREE(&heap);
}
