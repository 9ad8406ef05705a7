/* The manifest names every file of a database. Replacing it is the one step that commits a change.
 *
 * A published manifest never changes, and is shared by count: a query holds the one that it started
 * with, and shards show it only the files of that generation.
 */
#ifndef PITH_STORE_SHARD_MANIFEST_H
#define PITH_STORE_SHARD_MANIFEST_H

#include <stdatomic.h>

#include "runtime/arena.h"
#include "runtime/paged_file.h"
#include "runtime/vector.h"
#include "store/segment/numbering.h"

#define MANIFEST_NAME "manifest"

enum segment_kind {
    SEGMENT_GRAPH = 0,
    SEGMENT_TEXT = 1,
};

struct manifest_file {
    uint64_t number;
    enum segment_kind kind;
    uint32_t shard;
    struct file_identity identity;
};

struct text_piece {
    uint64_t offset; /* in the text */
    uint64_t length;
    uint64_t file_number;
    uint64_t index; /* in the file */
    uint32_t shard;
};

struct manifest_text {
    pith_bytes name;
    uint64_t length;
    VECTOR(struct text_piece) pieces; /* in order, none of them empty */
};

struct manifest {
    atomic_size_t holders;
    uint64_t generation;
    uint64_t next_file_number;
    struct numbering numbering;
    VECTOR(struct manifest_file) files; /* by number */
    VECTOR(struct manifest_text) texts; /* by name, once it is written */
    struct arena names;
    uint64_t size_bytes; /* of its own file */
};

struct file_name {
    char text[32];
};

struct file_name manifest_file_name(const struct manifest_file *file);

/* Each of these three gives a manifest with one holder. */
MUST_CHECK pith_status manifest_create(uint32_t shard_count, struct manifest **manifest);
/* A copy to change, of the next generation. */
MUST_CHECK pith_status manifest_successor(const struct manifest *manifest, struct manifest **next);
/* Errors: NOT_FOUND, DATA_LOSS, or FAILED_PRECONDITION for a newer format. */
MUST_CHECK pith_status manifest_read(const struct file *directory, struct manifest **manifest);

struct manifest *manifest_hold(struct manifest *manifest);
/* NULL is allowed. */
void manifest_release(struct manifest *manifest);

/* *text lasts until the next one is added. */
MUST_CHECK pith_status manifest_add_text(struct manifest *manifest, pith_bytes name,
                                         struct manifest_text **text);
/* Sets the piece's offset. */
MUST_CHECK pith_status manifest_add_piece(struct manifest_text *text, struct text_piece piece);

/* Makes this the directory's manifest, durably, with the files that it names. On failure, *replaced
 * says whether it may be the directory's manifest all the same. */
MUST_CHECK pith_status manifest_write(struct manifest *manifest, const struct file *directory,
                                      bool *replaced);

/* NULL if there is none. */
const struct manifest_text *manifest_find_text(const struct manifest *manifest, pith_bytes name);
const struct manifest_file *manifest_find_file(const struct manifest *manifest, uint64_t number);

/* The size of all its files, and itself. */
uint64_t manifest_disk_bytes(const struct manifest *manifest);

enum file_role {
    FILE_FOREIGN, /* not a name that pith gives */
    FILE_DRAFT,   /* a manifest that was never committed */
    FILE_SEGMENT,
};

enum file_role manifest_file_role(const char *name, uint64_t *number);

#endif
