/* pith backup: the stream of PITH_BACKUP, kept in a folder.
 *
 *     backup            the query, and the folder     backup_data      the compressed stream
 *     backup_manifest   what says that it is whole    backup_summary   what it and restore say
 */
#ifndef PITH_TOOLS_BACKUP_H
#define PITH_TOOLS_BACKUP_H

#include "tools/pith/invocation.h"
#include "tools/pith/output.h"

MUST_CHECK pith_status backup_run(struct invocation *invocation, struct output *output);

#endif
