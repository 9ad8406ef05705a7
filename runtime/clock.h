/* The monotonic clock, which tests can replace. */
#ifndef PITH_RUNTIME_CLOCK_H
#define PITH_RUNTIME_CLOCK_H

#include <stdint.h>

uint64_t clock_now_ns(void);

/* Never replaced: for scheduling threads, which no answer depends on. */
uint64_t clock_system_ns(void);

/* The time of day, since 1970. It can jump, and differs a little from one machine to the next. */
uint64_t clock_wall_ns(void);

/* Tests only: `source` is called on any thread. NULL restores the system's clock. */
void clock_set_source(uint64_t (*source)(void));

#endif
