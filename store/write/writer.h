/* The one thread that puts a database's writes in order.
 *
 * It takes all that are waiting as one group, has the shards apply and log their parts side by
 * side, and answers. While a group's syncs are under way the next one gathers, so the more writers
 * there are, the more of them share a sync. It holds no data, and writes no log itself.
 */
#ifndef PITH_STORE_WRITE_WRITER_H
#define PITH_STORE_WRITE_WRITER_H

#include "store/query/database.h"
#include "store/write/catalog.h"
#include "store/write/inbox.h"

struct writer;

MUST_CHECK pith_status writer_start(pith_db *db, const struct recovered *recovered,
                                    struct writer **writer);
/* Answers what was submitted, closes the logs and frees the writer. NULL is allowed. */
void writer_stop(struct writer *writer);

/* Any thread. If the database is open only for reading, the writes are refused at once. */
void writer_submit(pith_db *db, struct submission *submission);

/* Holds writes back, and moves all the earlier ones into segments. The caller may then change the
 * database and use the catalog. It must resume, even after a failure. */
MUST_CHECK pith_status writer_pause(struct writer *writer, struct catalog **catalog);
void writer_resume(struct writer *writer);

MUST_CHECK NEVER_NULL pith_status only_for_reading(void);

#endif
