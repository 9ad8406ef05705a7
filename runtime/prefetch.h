/* Prefetches for lookups that run side by side on fibers.
 *
 * A prefetch that misses the TLB holds up the instructions after it, but several in a row overlap.
 * A fiber has only one or two to make, so they are saved up and made in bursts. */
#ifndef PITH_RUNTIME_PREFETCH_H
#define PITH_RUNTIME_PREFETCH_H

/* For a read after the next fiber_await_prefetch. The memory may be gone by then. */
void prefetch_soon(const void *address);

/* Makes this thread's now. */
void prefetch_flush(void);

#endif
