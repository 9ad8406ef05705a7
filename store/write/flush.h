/* Compresses a frozen set of logs into segments, and drops the logs in the same step. */
#ifndef PITH_STORE_WRITE_FLUSH_H
#define PITH_STORE_WRITE_FLUSH_H

#include "store/query/database.h"

struct frozen {
    struct log_set *set;  /* held */
    struct totals totals; /* after its last group; the bytes are its own files' */
    byte_buffer receipts; /* all that are remembered, or none if the file has them all */
};

void frozen_free(struct frozen *frozen);

/* One at a time. It can be tried again after a failure. */
MUST_CHECK pith_status flush_run(pith_db *db, const struct frozen *frozen);

#endif
