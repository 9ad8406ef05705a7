/* An immutable file of checksummed pages, read into memory on demand (docs/format.md).
 *
 * 1. The file has one range of address space for life. A page is read to its place in that range,
 *    so pointers into the file never move.
 * 2. No byte is used until paged_file_load has covered it, and so has checked its page.
 * 3. After it is opened, one actor or thread at a time uses the file.
 */
#ifndef PITH_RUNTIME_PAGED_FILE_H
#define PITH_RUNTIME_PAGED_FILE_H

#include <stdint.h>

#include "runtime/file.h"
#include "runtime/status.h"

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

/* Reads and checks the trailer and the page checksums. `expected` may be NULL.
 * Errors: NOT_FOUND, DATA_LOSS, or FAILED_PRECONDITION for a newer format. */
MUST_CHECK pith_status paged_file_open(const struct file *directory, const char *name,
                                       const struct file_identity *expected,
                                       struct paged_file **file);
void paged_file_close(struct paged_file *file);

/* The part that describes the others. */
struct extent paged_file_root(const struct paged_file *file);
/* All that can be loaded. */
struct extent paged_file_whole(const struct paged_file *file);
uint64_t paged_file_size_bytes(const struct paged_file *file);
uint64_t paged_file_resident_bytes(const struct paged_file *file);

/* Reads whatever is missing of the extent, and gives its address. It may wait. Errors: DATA_LOSS.
 */
MUST_CHECK pith_status paged_file_load(struct paged_file *file, struct extent extent,
                                       const char **data);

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
/* Seals and syncs the file, but not its directory. */
MUST_CHECK pith_status paged_writer_finish(struct paged_writer *writer, struct extent root,
                                           struct file_identity *identity);
/* Removes the file unless it was finished. NULL is allowed. */
void paged_writer_close(struct paged_writer *writer);

#endif
