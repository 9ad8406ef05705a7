#include "runtime/clock.h"

#include <stdatomic.h>
#include <stddef.h>
#include <time.h>

static uint64_t (*_Atomic current_source)(void);

uint64_t clock_now_ns(void)
{
    uint64_t (*source)(void) = atomic_load_explicit(&current_source, memory_order_acquire);
    return source != NULL ? source() : clock_system_ns();
}

static uint64_t read_clock(clockid_t clock)
{
    struct timespec now = {0};
    (void)clock_gettime(clock, &now); /* cannot fail for these clocks */
    return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

uint64_t clock_system_ns(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

uint64_t clock_wall_ns(void)
{
    return read_clock(CLOCK_REALTIME);
}

void clock_set_source(uint64_t (*source)(void))
{
    atomic_store(&current_source, source);
}
