/* The versions that a replica has lately replaced. A query from another server names a moment that
 * is a little in the past, and a flush may since have compressed later writes with earlier ones. */
#ifndef PITH_STORE_REPLICA_HISTORY_H
#define PITH_STORE_REPLICA_HISTORY_H

#include "store/query/database.h"

enum {
    /* A query that runs longer than a part of this must say so, with history_extend. */
    HISTORY_GRACE_MS = 1500
};

MUST_CHECK pith_status history_create(struct history **history);
/* NULL is allowed. */
void history_free(struct history *history);

/* With the database's `publishing` held. If memory is short, the version is not kept. */
void history_keep(struct history *history, struct version *version,
                  const struct version *successor);

/* The rest are for any thread. */

/* The newest version that can show this moment, or with a generation other than 0 that very
 * version. NULL if it is gone. The caller releases it. */
struct version *history_find(pith_db *db, uint64_t sequence, uint64_t generation);

/* Keeps all that a query of this moment and age could need, for the grace once more. */
void history_extend(pith_db *db, uint64_t sequence, uint64_t age_ns);

/* Lets go of what is no longer wanted. Often, and not on an actor. */
void history_expire(pith_db *db);

#endif
