/* What an import says when it has ended. */
#ifndef PITH_TOOLS_IMPORT_SUMMARY_H
#define PITH_TOOLS_IMPORT_SUMMARY_H

#include "tools/pith/output.h"

struct import_outcome {
    pith_import_summary summary;
    VECTOR(pith_bytes) notes; /* how each input was understood */
    const char *rejects_path; /* NULL if no row was left out */
    bool is_dry_run;
    uint64_t elapsed_ns;
};

void import_summary_json(struct output *output, const struct import_outcome *outcome);
/* The notes are left out if `output` goes where standard error has just put them. */
void import_summary_for_people(struct output *output, const struct import_outcome *outcome);

#endif
