/* What the parts of an export share. */
#ifndef PITH_TOOLS_EXPORT_JOB_H
#define PITH_TOOLS_EXPORT_JOB_H

#include "tools/pith/database.h"
#include "tools/pith/export_folder.h"
#include "tools/pith/progress.h"

#define EXPORT_TEXTS_FOLDER "texts"
#define EXPORT_TEXTS_LIST "texts.jsonl"

/* The ways in which importing an export would not give the same database. */
enum inexact {
    INEXACT_STRINGS_AS_BYTES,
    INEXACT_LISTS_EMPTIED,
    INEXACT_RESPELLED_NAMES,
    INEXACT_GUARDED_CELLS,
    INEXACT_OVERSIZED_ROWS,
    INEXACT_LISTS_AS_STRINGS,
    INEXACT_BYTES_AS_STRINGS,
    INEXACT_WIDENED_VALUES,
    INEXACT_ESCAPED_BYTES,
    INEXACT_RENAMED_TEXTS,
    INEXACT_COUNT,
};

struct export_job {
    const struct export_format *format;
    bool for_spreadsheets;
    struct database database;
    struct export_folder folder;
    struct progress progress;
    uint64_t nodes;
    uint64_t edges;
    uint64_t texts;
    uint64_t inexact[INEXACT_COUNT];
};

struct export_format {
    const char *nodes_file;
    const char *edges_file; /* NULL if they are with the nodes */
    pith_status (*write)(struct export_job *job);
};

extern const struct export_format export_csv;
extern const struct export_format export_jsonl;
extern const struct export_format export_graphml;

/* Each visits every row once, and counts them. */
MUST_CHECK pith_status export_nodes(struct export_job *job,
                                    pith_status (*visit)(void *context, const pith_node *node),
                                    void *context);
MUST_CHECK pith_status export_edges(struct export_job *job,
                                    pith_status (*visit)(void *context, const pith_edge *edge),
                                    void *context);

/* Shows progress; call it often. Errors: CANCELLED after a request to stop. */
MUST_CHECK pith_status export_pulse(struct export_job *job);

/* Errors: ABORTED if a text is deleted meanwhile. */
MUST_CHECK pith_status export_texts(struct export_job *job);

/* Warns of what is inexact, and prints the totals and the command that imports the files. */
MUST_CHECK pith_status export_summary(const struct export_job *job, bool as_json,
                                      struct output *output);

#endif
