/* How long work on the importing thread reports its progress, and learns that it should stop. */
#ifndef PITH_STORE_INGEST_CHECKPOINT_H
#define PITH_STORE_INGEST_CHECKPOINT_H

#include <stdint.h>

#include "runtime/status.h"

/* Called often. A failure stops the work. */
struct checkpoint {
    pith_status (*check)(void *context);
    void *context;
};

/* For a loop of small steps. */
MUST_CHECK static inline pith_status checkpoint_at(const struct checkpoint *checkpoint,
                                                   uint64_t step)
{
    return step % 4096 == 4095 ? checkpoint->check(checkpoint->context) : STATUS_OK;
}

#endif
