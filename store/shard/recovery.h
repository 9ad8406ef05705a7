/* Reads a directory as it is: the manifest, the segments' roots, and the committed groups of the
 * logs (store/shard/wal.h). It needs no actors. */
#ifndef PITH_STORE_SHARD_RECOVERY_H
#define PITH_STORE_SHARD_RECOVERY_H

#include "store/shard/version.h"

struct recovery_options {
    /* Also cut off torn tails, sync the logs, and keep the last of them open for writing. */
    bool for_writing;
    bool with_pointers;
    bool with_receipts;
    size_t text_block_bytes;
    struct file_homes homes;
};

/* Where a database stands after some group of writes. */
struct totals {
    uint64_t sequence;
    uint64_t nodes;
    uint64_t edges;
    uint64_t log_bytes; /* on disk */
};

struct undecided_record {
    uint32_t shard;
    pith_bytes effects;
};

/* A replica's last group, if nothing says that it was committed. It is in the log stores and can be
 * undone, and it is not in the totals or the receipts. */
struct undecided {
    struct totals totals;                    /* its sequence number is 0 if there is none */
    VECTOR(struct undecided_record) records; /* by shard, ascending */
    struct arena arena;
};

struct recovered {
    struct version *version; /* with one set of logs, or none */
    struct totals totals;
    byte_buffer receipts; /* those of the file of receipts, then those of the logs */
    struct undecided undecided;
};

/* A reader may do this while another process writes. Errors: NOT_FOUND if there is no manifest. */
MUST_CHECK pith_status recover(const struct file *directory, const struct recovery_options *options,
                               struct recovered *recovered);
void recovered_free(struct recovered *recovered);

#endif
