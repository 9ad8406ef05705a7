/* The work behind the writer, on threads of its own: compressing frozen logs, merging segments, and
 * indexing appended text. It reads frozen logs and private copies of segments, so it never touches
 * what an actor owns, and each piece of work ends in one step of the database.
 *
 * Falling behind slows the writer. A frozen log must be compressed before the next can be frozen,
 * and that waits for merges while some shard has many segments.
 */
#ifndef PITH_STORE_WRITE_UPKEEP_H
#define PITH_STORE_WRITE_UPKEEP_H

#include "store/write/flush.h"

struct upkeep;

MUST_CHECK pith_status upkeep_start(pith_db *db, struct upkeep **upkeep);
/* Finishes the flush and any small merges, and abandons a large one. NULL is allowed. */
void upkeep_stop(struct upkeep *upkeep);

/* Takes over what is frozen, and starts on it. The last flush must have succeeded. */
void upkeep_flush(struct upkeep *upkeep, struct frozen frozen);

bool upkeep_is_flushing(struct upkeep *upkeep);

/* Waits until nothing is frozen. A flush that failed is tried once more. */
MUST_CHECK pith_status upkeep_wait_for_flush(struct upkeep *upkeep);

/* Returns when every shard can take another segment. The caller starts merges once it has added
 * one. */
MUST_CHECK pith_status upkeep_make_room(struct upkeep *upkeep);
void upkeep_start_merges(struct upkeep *upkeep);

/* Stops a merge in the background, and keeps others from starting. False if that takes too long. */
bool upkeep_hold_merges(struct upkeep *upkeep, uint64_t patience_ns);
void upkeep_resume_merges(struct upkeep *upkeep);

/* Takes over the list. If memory is short, the blocks stay unindexed and are scanned. */
void upkeep_index_blocks(struct upkeep *upkeep, struct log_set *set, block_list *blocks);

/* A file of the shard that should have a block file and can be given one, or NULL. Any thread. */
struct shard_file *upkeep_file_lacking_blocks(const pith_db *db, const struct version *version,
                                              uint32_t shard);
/* Starts to make all such block files. */
void upkeep_start_blocks(struct upkeep *upkeep);

/* Counts a flush or a merge that has ended, and returns its status. */
MUST_CHECK pith_status upkeep_count(pith_db *db, enum upkeep_kind kind, uint64_t started_ns,
                                    uint64_t input_bytes, pith_status status);

/* Drains the logs, and merges each shard's segments into as few as can be. */
MUST_CHECK pith_status upkeep_compact(pith_db *db, const struct pace *pace);

#endif
