/* Bounds the memory of a long job, such as a merge, whose code just allocates what it needs.
 *
 * What a thread allocates while it is inside counts against the workspace's allowance. Once half of
 * that is used, or other work has taken the budget, large blocks are unlinked files instead, which
 * the kernel pages in and out. A watchman thread takes their pages out of the process whenever they
 * pass a quarter of it. The last quarter is for the pages of the files that the job reads.
 */
#ifndef PITH_RUNTIME_WORKSPACE_H
#define PITH_RUNTIME_WORKSPACE_H

#include <stddef.h>

#include "runtime/file.h"
#include "runtime/pager.h"

/* A file of this name is left over from a crash. */
#define WORKSPACE_FILE_NAME "spill.tmp"

struct workspace {
    struct workspace *outer; /* that its opener was in */
    const struct file *directory;
    uint64_t allowance_bytes;
    struct budget heap;
    struct budget pages;
    struct pager pager; /* for files that one of its threads reads */
    atomic_int spill_error;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    pthread_t watchman;
    bool has_watchman;
    bool is_closing;
    uint64_t shared_bytes_before;
};

static inline uint64_t workspace_page_bytes(uint64_t allowance_bytes)
{
    return allowance_bytes / 4;
}

/* It must not move. The calling thread is inside until it closes it, and is no actor. With no
 * directory, nothing spills. */
void workspace_open(struct workspace *workspace, struct budget *budget, uint64_t allowance_bytes,
                    const struct file *directory);

/* After its files are closed. Returns `status`, with the cause if a spill could not be made. */
MUST_CHECK pith_status workspace_close(struct workspace *workspace, pith_status status);

/* Brings another thread inside, or with NULL takes it out. */
void workspace_enter(struct workspace *workspace);
struct workspace *workspace_current(void);

/* Counts memory as it comes, or with a negative amount as it goes. NULL is allowed. */
void workspace_count(struct workspace *workspace, int64_t bytes);

/* Says that a block will only be gone through in order. If it has spilled, and the allowance is not
 * small, that makes it several times cheaper. */
void workspace_expect_order(void *block);

/* An empty file in the directory, which is gone once it is closed. */
MUST_CHECK pith_status workspace_make_file(const struct file *directory, struct file *file);

/* ---- For runtime/memory.c ---- */

bool workspace_must_spill(size_t size);
void *workspace_spill(size_t size);

#endif
