/* An import in progress. It reads its inputs in order on the caller's thread, and orders segment
 * files from a workshop. Texts are indexed as they are read, and rows are spooled. Then writes are
 * held back, and the graph is numbered, sorted, and built as one more layer on each shard. One step
 * of the database adds it all. */
#ifndef PITH_STORE_INGEST_IMPORT_H
#define PITH_STORE_INGEST_IMPORT_H

#include "store/ingest/dealing.h"
#include "store/ingest/import_host.h"
#include "store/ingest/input_file.h"
#include "store/ingest/workshop.h"

struct import_order {
    struct build_order order;
    struct import *import;
    VECTOR(pith_bytes) pieces; /* of texts; each is freed once it is indexed */
    size_t piece_bytes;
};

struct import {
    pith_db *db;
    const struct import_host *host;
    const pith_import_options *options;
    struct manifest *added; /* has the new texts and undirected types, and the settings to use */
    struct workshop workshop;
    VECTOR(struct import_order *) orders;
    file_list files;                                 /* by order */
    struct import_order *gathering[PITH_MAX_SHARDS]; /* text files that are not yet ordered */
    struct staged_graph graph;
    struct sorting_room room;
    struct placement placement;
    struct dealing dealing;
    struct earlier_files earlier;
    struct input_file input;
    pith_import_progress progress;
    uint64_t reported_ns;
    pith_import_summary summary;
};

/* Reads from the current input, and reports progress. It fits struct byte_source. */
MUST_CHECK pith_status import_read(void *import, char *buffer, size_t capacity, size_t *size);

/* Adds a file to the import. The caller sets `build`, and gives it to the workshop. */
MUST_CHECK pith_status import_add_file(struct import *import, enum file_kind kind, uint32_t shard,
                                       struct import_order **order);

/* Waits until no more than `allowed` orders are unfinished. */
MUST_CHECK pith_status import_wait(struct import *import, size_t allowed);

/* Tells the caller of the progress, if it is time to or `at_once`. Errors: CANCELLED. */
MUST_CHECK pith_status import_report(struct import *import, bool at_once);

/* Errors: FAILED_PRECONDITION if the import would change the shards of a database that has data. */
MUST_CHECK pith_status import_check_shards(const struct import *import,
                                           const struct manifest *manifest);

/* In import_graph.c, with writes held back. */
MUST_CHECK pith_status import_build_graph(struct import *import, struct catalog *catalog,
                                          const struct call_context *snapshot);

/* In import_texts.c. With no `manifest`, names are checked only among themselves. */
MUST_CHECK pith_status import_check_text_names(const struct import *import,
                                               const struct manifest *manifest);
MUST_CHECK pith_status import_text(struct import *import, char note[NOTE_BYTES]);

/* A text whose bytes are handed over bit by bit. Zeroed, it has none. The caller frees `piece`. */
struct text_intake {
    struct manifest_text *text;
    byte_buffer piece;
};

MUST_CHECK pith_status import_begin_text(struct import *import, pith_bytes name,
                                         struct text_intake *intake);
MUST_CHECK pith_status import_extend_text(struct import *import, struct text_intake *intake,
                                          pith_bytes data);
MUST_CHECK pith_status import_end_text(struct import *import, struct text_intake *intake);
void import_finish_texts(struct import *import);
void import_free_pieces(struct import_order *order);

static inline bool import_is_of_backup(const struct import *import)
{
    return import->options->inputs[0].kind == PITH_INPUT_BACKUP;
}

/* In import_backup.c. */
MUST_CHECK pith_status import_check_backup_options(const pith_import_options *options);
MUST_CHECK pith_status import_check_backup_target(struct query *database);
MUST_CHECK pith_status import_backup(struct import *import, char note[NOTE_BYTES]);

#endif
