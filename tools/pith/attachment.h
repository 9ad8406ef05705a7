/* The database of a batch or a shell: a directory is opened for writing only once a line needs it.
 */
#ifndef PITH_TOOLS_ATTACHMENT_H
#define PITH_TOOLS_ATTACHMENT_H

#include "tools/pith/database.h"
#include "tools/pith/invocation.h"

/* It starts zeroed, and ends with database_close. */
struct attachment {
    struct database database;
    bool is_open; /* false while the directory has no database, which a write may yet create */
    bool can_write;
};

/* Opens the invocation's database, unless it is open enough for `mode`. After a failure it is as
 * open as it was. */
MUST_CHECK pith_status attachment_open(struct attachment *attachment,
                                       const struct invocation *invocation, pith_open_mode mode);

#endif
