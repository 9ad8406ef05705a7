/* Choosing segments to merge, and merging them. One merge runs at a time.
 *
 * Merges are tiered: about four segments of a size become one, so a byte is rewritten a logarithmic
 * number of times, and a shard has a logarithmic number of segments.
 */
#ifndef PITH_STORE_WRITE_MERGE_H
#define PITH_STORE_WRITE_MERGE_H

#include "store/query/database.h"

/* Files of one kind and one shard. Graph segments are consecutive, and in order. */
struct merge_order {
    file_list files;
    uint64_t size_bytes;
    bool is_bottom;
};

/* The smallest merge that is due, or no files. Free it unless this fails. */
MUST_CHECK pith_status merge_choose(pith_db *db, struct merge_order *order);
/* The same, among the graph segments of shards that have more than this many. */
MUST_CHECK pith_status merge_choose_for_room(pith_db *db, size_t most_segments,
                                             struct merge_order *order);
/* After it failed: keeps it from being chosen for a while, so that it does not hold up the others.
 */
void merge_shun(pith_db *db, const struct merge_order *order);
void merge_order_free(struct merge_order *order);

MUST_CHECK pith_status merge_run(pith_db *db, const struct merge_order *order,
                                 const struct pace *pace);

/* Leaves each shard with one graph segment, and texts in long pieces with nothing dead. */
MUST_CHECK pith_status merge_everything(pith_db *db, const struct pace *pace);

/* A copy of a segment, for the thread of the current workspace to read. */
MUST_CHECK pith_status merge_open_input(pith_db *db, const struct manifest_file *entry,
                                        struct shard_file **file);

/* In merge_texts.c. */
MUST_CHECK pith_status merge_run_on_texts(pith_db *db, const struct merge_order *order,
                                          const struct segment_settings *settings);

#endif
