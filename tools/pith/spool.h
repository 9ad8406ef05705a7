/* An output that is held back in a nameless file, to be read again. */
#ifndef PITH_TOOLS_SPOOL_H
#define PITH_TOOLS_SPOOL_H

#include <stdio.h>

#include "tools/pith/output.h"

struct spool {
    struct output output;
    const char *folder;
    FILE *reader; /* after spool_rewind */
};

/* A `folder` of NULL is TMPDIR. The spool must be closed even after a failure. */
MUST_CHECK pith_status spool_open(struct spool *spool, const char *folder);
void spool_close(struct spool *spool);

/* As output_flush, but a failure names the folder. */
MUST_CHECK pith_status spool_flush(struct spool *spool);

/* Writes out all that the spool has been given. */
MUST_CHECK pith_status spool_copy(struct spool *spool, struct output *output);

/* Ends the writing, once. The other two then take exactly `size` of the next bytes. With no
 * `output` they are skipped. */
MUST_CHECK pith_status spool_rewind(struct spool *spool);
MUST_CHECK pith_status spool_read(struct spool *spool, void *data, size_t size);
MUST_CHECK pith_status spool_pass(struct spool *spool, uint64_t size, struct output *output);

#endif
