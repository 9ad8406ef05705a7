/* An open paged file, as its three sides see it: paged_file.c opens it, paged_read.c brings its
 * pages in, and pager.c takes them out. Private to runtime/. */
#ifndef PITH_RUNTIME_PAGED_STATE_H
#define PITH_RUNTIME_PAGED_STATE_H

#include "runtime/fiber.h"
#include "runtime/paged_format.h"

enum page_state {
    PAGE_ABSENT = 0,
    PAGE_LOADING,
    PAGE_COLD, /* from here on, it is in memory */
    PAGE_WARM, /* it was used since the clock's hand last passed */
    PAGE_FIXED,
};

struct page_run {
    uint64_t first;
    uint64_t end;
};

/* Pages that a waiting fiber needs all at once, and that must not be evicted. On its stack. */
struct page_claim {
    struct page_run run;
    struct page_claim *next;
};

/* A fiber that needs a page that another is reading. On its stack. */
struct page_waiter {
    struct event turn;
    struct page_waiter *next;
};

struct paged_file {
    struct file file;
    struct paged_trailer trailer;
    uint64_t size_bytes;
    uint32_t *checksums;
    uint8_t *states; /* an enum page_state for each page */
    char *memory;
    struct window root;
    bool has_huge_pages;
    bool is_buffered; /* direct reads were refused */
    atomic_uint_fast64_t *read_counter;

    atomic_uint_fast64_t resident_pages; /* with those that are loading */
    struct page_claim *claims;
    struct page_waiter *waiters;
    struct paged_window *listed;

    struct pager *pager;
    bool is_held;
    atomic_bool is_retired;
    struct paged_file *next; /* these two are the pager's ring */
    struct paged_file *previous;
};

static inline struct page_run pages_of(struct extent extent)
{
    uint64_t first = extent.offset / PAGE_BYTES;
    return (struct page_run){first,
                             extent.size > 0 ? page_count(extent.offset + extent.size) : first};
}

MUST_CHECK pith_status paged_file_check_extent(const struct paged_file *file, struct extent extent);

/* Asks for direct reads, which are of whole pages from then on. */
void paged_file_choose_reads(struct paged_file *file);

/* Each of these does the right thing for a file that has no pager. */
void pager_make_room(struct paged_file *file, uint64_t pages);
/* Counts pages as they come, or with a negative number as they go. */
void pager_count(struct paged_file *file, int64_t pages);
/* Whether this many more pages would push nothing out, and leave some room. */
bool pager_has_spare(const struct paged_file *file, uint64_t pages);
/* Evicts the pages of the run that nobody is waiting for, warm or not. */
void pager_evict(struct paged_file *file, struct page_run run);

#endif
