/* An immutable file of checksummed pages, read into memory on demand (docs/format.md).
 *
 * 1. The file has one range of address space for life. A page is read to its place in that range,
 *    so pointers into the file never move.
 * 2. No byte is used until its page has been read and checked. Once the file has a pager, a page
 *    may be evicted whenever its user waits or yields, unless the file is held.
 * 3. One thread at a time uses the file: its opener, and then its pager's. Any may close it.
 */
#ifndef PITH_RUNTIME_PAGED_FILE_H
#define PITH_RUNTIME_PAGED_FILE_H

#include <stdint.h>

#include "runtime/file.h"
#include "runtime/pager.h"
#include "runtime/status.h"
#include "runtime/window.h"

enum {
    FORMAT_VERSION = 1,
    PAGE_BYTES = 4096,
    /* A part starts at a multiple of this, and as many bytes after its end can be read. */
    PART_ALIGNMENT = 64,
};

/* Where a part of a file is. */
struct extent {
    uint64_t offset;
    uint64_t size;
};

/* Tells a file from any other, so that one that was swapped or replaced is noticed. */
struct file_identity {
    uint64_t size_bytes;
    uint64_t digest;
};

struct paged_file;

/* Reads and checks the trailer, the page checksums and the root. `expected` may be NULL.
 * Errors: NOT_FOUND, DATA_LOSS, or FAILED_PRECONDITION for a newer format. */
MUST_CHECK pith_status paged_file_open(const struct file *directory, const char *name,
                                       const struct file_identity *expected,
                                       struct paged_file **file);
void paged_file_close(struct paged_file *file);

/* From now on its memory counts against the pager's budget, and its pages may be evicted. */
void paged_file_hand_over(struct paged_file *file, struct pager *pager);

/* Any thread, when nobody uses the file: undoes that. Do it before freeing any of its windows. */
void paged_file_take_back(struct paged_file *file);

/* The part that describes the others. It stays in memory. */
const struct window *paged_file_root(const struct paged_file *file);
/* All that can be loaded. */
struct extent paged_file_whole(const struct paged_file *file);

/* Any thread. */
struct file_identity paged_file_identity(const struct paged_file *file);
uint64_t paged_file_resident_bytes(const struct paged_file *file);

/* Counts the file's reads from now on. The counter must outlast the reads. */
void paged_file_count_reads(struct paged_file *file, atomic_uint_fast64_t *counter);

/* While a file is held, its pager passes it over. */
void paged_file_hold(struct paged_file *file, bool is_held);

/* Any thread: only old readers still use the file, so its pager may end the hold. */
void paged_file_retire(struct paged_file *file);

/* Reads whatever is missing of the extent. It may wait. Errors: DATA_LOSS. */
MUST_CHECK pith_status paged_file_load(struct paged_file *file, struct extent extent);

/* A part of the file as a window. It must not move, and lasts as long as the file. When it has been
 * used enough to be worth it, and memory is spare, all of it is read and it becomes ready. */
struct paged_window {
    struct window window;
    struct paged_file *file;
    uint64_t offset;
    uint64_t credit_bytes; /* what its checks and misses have cost, against reading it all */
    bool is_kept; /* paged_window_keep decides how much is ready, until the pager takes it back */
    bool is_listed;
    struct paged_window *next_listed; /* among the file's windows that may have ready bytes */
};

/* Errors: DATA_LOSS if the extent is not a part. */
MUST_CHECK pith_status paged_window_init(struct paged_window *window, struct paged_file *file,
                                         struct extent extent);

/* Calls `use`, which may wait or let other threads read; meanwhile the bytes that are now ready
 * stay in memory. */
MUST_CHECK pith_status paged_window_lend(struct paged_window *window,
                                         pith_status (*use)(void *context), void *context);

/* In a held file: makes just the first `size` bytes ready, and evicts the rest. It may wait. */
MUST_CHECK pith_status paged_window_keep(struct paged_window *window, uint64_t size);

/* DATA_LOSS, with the file's name and what is wrong with it. */
MUST_CHECK NEVER_NULL pith_status paged_file_damage(const struct paged_file *file,
                                                    const char *what);

#ifdef __clang_analyzer__
#define paged_file_damage(...) status_as_failure(paged_file_damage(__VA_ARGS__))
#endif

/* Puts the file's name on a DATA_LOSS from code that knows no files. Others pass through. */
MUST_CHECK pith_status paged_file_blame(const struct paged_file *file, pith_status status);

struct paged_writer;

/* Replaces any file of that name. `directory` must outlast the writer. */
MUST_CHECK pith_status paged_writer_open(const struct file *directory, const char *name,
                                         struct paged_writer **writer);
MUST_CHECK pith_status paged_writer_add(struct paged_writer *writer, const void *data, size_t size,
                                        struct extent *extent);
/* Makes the part that was added last longer. */
MUST_CHECK pith_status paged_writer_extend(struct paged_writer *writer, const void *data,
                                           size_t size, struct extent *extent);
/* Seals and syncs the file, but not its directory. */
MUST_CHECK pith_status paged_writer_finish(struct paged_writer *writer, struct extent root,
                                           struct file_identity *identity);
/* Removes the file unless it was finished. NULL is allowed. */
void paged_writer_close(struct paged_writer *writer);

#endif
