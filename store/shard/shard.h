/* A shard: some files, and the queue of the one actor that may touch them. */
#ifndef PITH_STORE_SHARD_SHARD_H
#define PITH_STORE_SHARD_SHARD_H

#include "store/segment/graph_segment.h"
#include "store/segment/text_segment.h"
#include "store/shard/call.h"
#include "store/shard/manifest.h"

/* An open segment, which is one of the two kinds. */
struct shard_file {
    uint64_t number;
    uint64_t generation; /* of the first manifest that may see it */
    struct graph_segment *graph;
    struct text_segment *text;
    struct shard_file *next;
};

struct shard {
    struct task_queue queue;
    struct shard_file *files;
    struct shard_file *graph; /* also among `files` */
    struct shared_spans spans;
};

/* NULL if memory is short. */
MUST_CHECK struct shard *shard_create(struct actor *owner);
/* After its actor has stopped. NULL is allowed. */
void shard_destroy(struct shard *shard);

/* Any thread. Errors: DATA_LOSS, also if the file is missing. */
MUST_CHECK pith_status shard_file_open(const struct file *directory,
                                       const struct manifest_file *entry, uint64_t generation,
                                       struct shard_file **file);
void shard_file_close(struct shard_file *file);

/* Hands the file to the shard's actor, and waits until it has it. It cannot fail. */
void shard_install(struct shard *shard, struct shard_file *file);

/* The transport to the shards of this process. `shards` is an array of pointers, by number. A call
 * to a shard of the sender's own actor is answered on the sender's fiber. */
void shard_exchange(void *shards, struct shard_call *calls, size_t count, struct arena *rows,
                    struct arena *scratch);

#endif
