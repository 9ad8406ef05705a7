/* What the tables of one import have shown so far. Some misreadings of a file show only beside the
 * others. */
#ifndef PITH_STORE_INGEST_EARLIER_FILES_H
#define PITH_STORE_INGEST_EARLIER_FILES_H

#include "runtime/status.h"
#include "store/pith.h"

enum {
    EARLIER_SPACES = 64, /* later ones, and longer ones, are not compared */
    EARLIER_SPACE_BYTES = 64
};

/* The start of a table. Its strings are the input's. */
struct table_outline {
    const char *path;
    const char *name; /* the label or edge type; may be NULL */
    char separator;
    size_t width;
    bool has_header;
    bool is_guess;        /* nothing in the file or the options proves `has_header` right */
    uint64_t titles_hash; /* of its first row */
};

/* Zeroed before an import's first file. */
struct earlier_files {
    /* A node file of LDBC looks like any other with pipes, and only the files of edges tell whether
     * it was right to give it a space. */
    const char *guessed_path;    /* a file of nodes that was taken for LDBC's */
    const char *unlabelled_path; /* one that would have been, had it a label */
    bool has_spaced_edges;
    bool has_ldbc_edges;
    bool has_plain_edges;
    char spaces[EARLIER_SPACES][EARLIER_SPACE_BYTES];
    size_t space_count;

    struct table_outline headed[2]; /* the last of edges, and of nodes, that had a header */
};

/* Errors: INVALID_ARGUMENT if the table may be a further part, with no header, of an earlier one.
 */
MUST_CHECK pith_status earlier_files_add_table(struct earlier_files *earlier, pith_input_kind kind,
                                               const struct table_outline *table);

/* An id space of LDBC. Errors: INVALID_ARGUMENT if an earlier one differs only in letter case. */
MUST_CHECK pith_status earlier_files_add_space(struct earlier_files *earlier, pith_bytes space);

/* Errors: INVALID_ARGUMENT if edges of LDBC name spaces, but a file of their nodes is in none. */
MUST_CHECK pith_status earlier_files_check_labels(const struct earlier_files *earlier);

#endif
