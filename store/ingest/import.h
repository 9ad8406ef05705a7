/* An import in progress. It reads its inputs in order on the caller's thread, orders segment files
 * from a workshop, and lists them in the next manifest. Until that is committed, no query and no
 * later open can see any of it. */
#ifndef PITH_STORE_INGEST_IMPORT_H
#define PITH_STORE_INGEST_IMPORT_H

#include "store/ingest/input_file.h"
#include "store/ingest/placement.h"
#include "store/ingest/workshop.h"

enum {
    /* Indexing takes about nine times the text's size in memory. */
    DEFAULT_INDEX_BYTES = 64 << 20,
    NOTE_BYTES = 2048,
};

/* pith_db_import, with the most text in one suffix array. Tests make that small. */
MUST_CHECK pith_status import_in_pieces(pith_db *db, const pith_import_options *options,
                                        size_t index_bytes, pith_import_summary *summary);

/* ---- The rest is private to the importer. ---- */

struct import_order {
    struct build_order order;
    struct import *import;
    VECTOR(pith_bytes) pieces; /* of texts; each is freed once it is indexed */
    size_t piece_bytes;
};

struct import {
    pith_db *db;
    const pith_import_options *options;
    struct manifest *next;
    struct workshop workshop;
    VECTOR(struct import_order *) orders; /* one for each new file of `next` */
    struct import_order *gathering;       /* the text file that is not yet ordered */
    struct staged_graph graph;
    struct placement placement;
    struct input_file input;
    pith_import_progress progress;
    uint64_t reported_ns;
    pith_import_summary summary;
};

/* Reads from the current input, and reports progress. It fits struct byte_source. */
MUST_CHECK pith_status import_read(void *import, char *buffer, size_t capacity, size_t *size);

/* Adds a file to the next manifest. The caller sets `build`, and gives it to the workshop. */
MUST_CHECK pith_status import_add_file(struct import *import, enum segment_kind kind,
                                       uint32_t shard, struct import_order **order);

/* Waits until no more than `allowed` orders are unfinished. */
MUST_CHECK pith_status import_wait(struct import *import, size_t allowed);

/* In import_texts.c. */
MUST_CHECK pith_status import_check_text_names(const struct import *import);
MUST_CHECK pith_status import_text(struct import *import, char note[NOTE_BYTES]);
void import_finish_texts(struct import *import);
void import_free_pieces(struct import_order *order);

#endif
