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

uint64_t clock_system_ns(void)
{
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now); /* cannot fail for this clock */
    return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

void clock_set_source(uint64_t (*source)(void))
{
    atomic_store(&current_source, source);
}
