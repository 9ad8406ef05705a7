/* Keeps the pages of some files within a budget, by evicting cold ones with the clock algorithm.
 *
 * 1. A pager belongs to one thread, which alone reads and evicts its files' pages. So a page that
 *    is in memory stays until that thread's current fiber waits, and reading it takes no lock.
 * 2. Several pagers may share a budget. Each makes room among its own pages, and one that is told
 *    to shed pages gives the others room.
 */
#ifndef PITH_RUNTIME_PAGER_H
#define PITH_RUNTIME_PAGER_H

#include <pthread.h>

#include "runtime/budget.h"

struct pager {
    struct budget *budget;
    uint64_t least_bytes; /* of evictable pages; below this it goes over the budget instead */
    uint64_t most_bytes;  /* of them, whatever the budget has to spare */

    /* Any thread may read these. */
    atomic_uint_fast64_t evictable_bytes; /* in the files that are not held */
    atomic_uint_fast64_t evicted_bytes;   /* so far, to make room for its own reads */

    pthread_mutex_t lock;    /* for the ring of files, which any thread may join or leave */
    struct paged_file *hand; /* NULL if the ring is empty */
    uint64_t hand_page;
    uint64_t file_count;
};

void pager_init(struct pager *pager, struct budget *budget, uint64_t least_bytes,
                uint64_t most_bytes);

/* Evicts about this much, coldest first, as far as `least_bytes` allows. Only its own thread. */
void pager_shed(struct pager *pager, uint64_t bytes);

#endif
