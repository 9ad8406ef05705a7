/* An output that is held back in a nameless file in TMPDIR, to be copied to another. */
#ifndef PITH_TOOLS_SPOOL_H
#define PITH_TOOLS_SPOOL_H

#include "tools/pith/output.h"

/* It must be closed even after a failure. */
MUST_CHECK pith_status spool_open(struct output *spool);
void spool_close(struct output *spool);

/* As output_flush, but a failure names the folder. */
MUST_CHECK pith_status spool_flush(struct output *spool);

/* Writes out all that the spool has been given. */
MUST_CHECK pith_status spool_copy(struct output *spool, struct output *output);

#endif
