/* A part of a segment file: one bit stream, whose headers are read when it is first needed. */
#ifndef PITH_STORE_SEGMENT_PART_H
#define PITH_STORE_SEGMENT_PART_H

#include "runtime/pace.h"
#include "runtime/paged_file.h"
#include "store/bits/bit_stream.h"

/* It must not move once it is open, because what was read from it points to its window. */
struct part {
    bool is_open;
    struct extent extent;
    struct paged_window pages;
    struct fiber_lock opening;
};

struct extent extent_read(struct bit_reader *reader);
void extent_write(struct bit_writer *writer, struct extent extent);

/* Reads a part's headers into its owner. It may set the reader's `failed`. */
typedef pith_status part_opener(void *owner, struct bit_reader *reader);

/* Calls `open`, unless another fiber has meanwhile. It may wait. Errors: DATA_LOSS, which names
 * `what`. */
MUST_CHECK pith_status part_open(struct paged_file *file, struct part *part, part_opener *open,
                                 void *owner, const char *what);

/* Errors: DATA_LOSS, which names `what`, if the reader failed; or the pending fault. */
MUST_CHECK pith_status part_check(const struct paged_file *file, const struct bit_reader *reader,
                                  const char *what);

/* How a segment is built. */
struct segment_settings {
    unsigned sample_rate;
    size_t index_bytes; /* the most text in one suffix array, unless one value is longer */
    struct pace pace;
    atomic_size_t *steps_done; /* optional; a segment adds SEGMENT_STEPS to it as it goes */
};

enum {
    SEGMENT_STEPS = 1200
};

/* A segment file being written. Each part's extent goes into the root, which comes last. */
struct segment_writer {
    struct paged_writer *file;
    struct bit_writer root;
    struct segment_settings settings;
    size_t steps_done;
};

MUST_CHECK pith_status segment_writer_open(struct segment_writer *writer,
                                           const struct file *directory, const char *name,
                                           const struct segment_settings *settings);
/* Adds `part` to the file and its extent to the root, and frees it whatever happens. */
MUST_CHECK pith_status segment_writer_add(struct segment_writer *writer, struct bit_writer *part);
/* Notes that this many of SEGMENT_STEPS are done. Errors: those of the pace. */
MUST_CHECK pith_status segment_writer_reach(struct segment_writer *writer, size_t steps);
/* Seals the file if `status` is success and no fault is pending, and otherwise removes it. Frees
 * the writer. */
MUST_CHECK pith_status segment_writer_close(struct segment_writer *writer, pith_status status,
                                            struct file_identity *identity);

#endif
