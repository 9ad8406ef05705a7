/* The block layers of a segment's suffix arrays, in a file beside it (docs/format.md). It is
 * derived data: the manifest does not name it, and one that is missing or damaged only makes reads
 * slower. */
#ifndef PITH_STORE_SEGMENT_BLOCK_FILE_H
#define PITH_STORE_SEGMENT_BLOCK_FILE_H

#include "store/segment/text_index.h"

/* All the suffix arrays of a segment, in the order of the file. */
struct index_list {
    struct file_identity segment;
    VECTOR(struct text_index *) indexes;
};

struct block_file {
    struct paged_file *paged;
    atomic_bool is_damaged;
    struct block_file *replaced; /* a damaged one, which a reader may still be in */
    struct stored_blocks images[];
};

/* From a segment that no actor has, in about `room_bytes` of memory. */
MUST_CHECK pith_status block_file_write(const struct file *directory, const char *name,
                                        const struct index_list *list, uint64_t room_bytes,
                                        const struct pace *pace);

/* Errors: NOT_FOUND; DATA_LOSS, also if it was made from another segment. */
MUST_CHECK pith_status block_file_open(const struct file *directory, const char *name,
                                       const struct index_list *list, struct block_file **file);

/* Any thread. The indexes read from the file from then on, so it must outlast their readers. */
void block_file_attach(struct block_file *file, const struct index_list *list);

/* With those that it replaced. NULL is allowed. */
void block_file_close(struct block_file *file);

#endif
