/* pith export: a database as files that import reads.
 *
 *     export           the queries            export_folder    the files, whole or absent
 *     export_FORMAT    nodes and edges        export_texts     a file for each text
 *     export_summary   what it says
 */
#ifndef PITH_TOOLS_EXPORT_H
#define PITH_TOOLS_EXPORT_H

#include "tools/pith/invocation.h"
#include "tools/pith/output.h"

MUST_CHECK pith_status export_run(struct invocation *invocation, struct output *output);

#endif
