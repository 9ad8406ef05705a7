/* Making the block files of segments. One at a time, under the lock that merges take. */
#ifndef PITH_STORE_WRITE_BLOCK_LAYERS_H
#define PITH_STORE_WRITE_BLOCK_LAYERS_H

#include "store/query/database.h"

/* False if the file has its blocks, or too little text to need any. */
bool file_lacks_blocks(const pith_db *db, const struct shard_file *file);

/* The caller holds the file. Its readers use the blocks from then on. */
MUST_CHECK pith_status make_block_file(pith_db *db, struct shard_file *file,
                                       const struct pace *pace);

#endif
