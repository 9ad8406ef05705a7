/* An open segment of either kind, with what was made to speed it up. It is shared by count. */
#ifndef PITH_STORE_SHARD_SHARD_FILE_H
#define PITH_STORE_SHARD_SHARD_FILE_H

#include "store/segment/block_file.h"
#include "store/segment/graph_segment.h"
#include "store/segment/index_layers.h"
#include "store/segment/text_segment.h"
#include "store/shard/manifest.h"

/* Who pages which files: shard n's are pager n's, modulo their number. */
struct file_homes {
    struct pager *pagers;
    unsigned pager_count;
    atomic_uint_fast64_t *page_reads; /* optional: a counter for each shard */
};

struct shard_file {
    atomic_size_t holders;
    struct manifest_file entry;
    struct paged_file *paged;
    struct graph_segment *graph;
    struct text_segment *text;

    struct index_list list;
    uint64_t indexed_bytes; /* of text in them */
    struct file_homes homes;
    struct layer_account layers;
    uint64_t sample_bytes[RUNG_COUNT]; /* the file and its samples, by rung */
    atomic_uint_fast64_t block_bytes;  /* in memory: a guess, until they have been made once */
    _Atomic(struct block_file *) blocks;
    atomic_uint_fast64_t shunned_until_ns; /* merges go round it, since one failed */
};

/* Not on an actor. It takes the block file too, if there is a sound one.
 * Errors: DATA_LOSS, also if the file is missing. */
MUST_CHECK pith_status shard_file_open(const struct file *directory,
                                       const struct manifest_file *entry, struct shard_file **file);
/* NULL is allowed in both. */
struct shard_file *shard_file_hold(struct shard_file *file);
void shard_file_release(struct shard_file *file);

/* From then on, only the thread of its pager may read it. */
void shard_file_hand_over(struct shard_file *file, const struct file_homes *homes);

/* Turns NOT_FOUND for a file that the manifest names into DATA_LOSS. */
MUST_CHECK pith_status missing_is_loss(pith_status status, const struct file *directory,
                                       const char *name);

/* ---- Any thread ---- */

/* All the memory that it takes on a rung above PITH_RUNG_PAGED. */
uint64_t shard_file_rung_bytes(const struct shard_file *file, pith_rung rung);
uint64_t shard_file_resident_bytes(const struct shard_file *file);
uint64_t shard_file_block_file_bytes(const struct shard_file *file);
void shard_file_measure(const struct shard_file *file, uint64_t bytes[COMPONENT_COUNT]);

bool shard_file_has_blocks(const struct shard_file *file);
/* Starts to use a block file that has just been written. One thread at a time, and not an actor. */
MUST_CHECK pith_status shard_file_take_blocks(struct shard_file *file,
                                              const struct file *directory);

/* ---- On its actor, one fiber at a time. As for a text index. ---- */

MUST_CHECK pith_status shard_file_begin_rung(struct shard_file *file, pith_rung rung,
                                             const struct pace *pace);
MUST_CHECK pith_status shard_file_finish_rung(struct shard_file *file, pith_rung rung,
                                              const struct pace *pace);

#endif
