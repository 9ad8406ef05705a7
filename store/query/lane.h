/* A job's requests are queued by the shard that each needs first. A few "lanes" on that shard's
 * actor take them in turn, each lane a fiber. So a batch costs a message for each lane and not for
 * each request, and while one lane waits for memory, a page or another shard, the rest go on.
 *
 * A job's writes go to the database's writer first, and its lanes start once they are answered.
 *
 * Private to job.c, which plans the lanes, and lane.c, which runs them. */
#ifndef PITH_STORE_QUERY_LANE_H
#define PITH_STORE_QUERY_LANE_H

#include "store/query/job.h"
#include "store/query/query.h"
#include "store/write/writer.h"

#define END_OF_QUEUE UINT32_MAX

/* The requests that start at one shard. Only that shard's actor touches it, once it is started. */
struct request_queue {
    uint32_t shard;
    uint32_t first;
    uint32_t last;
    uint32_t length;
    uint32_t seekers; /* requests that can share their passes only while they are running */
    uint32_t lanes_left;
    uint32_t lanes_started;
    uint32_t lanes_allowed; /* by the memory budget; the first lane to start finds out */
    uint64_t charged_bytes;
    uint64_t answer_bytes; /* of the lanes that have ended */
};

struct lane {
    struct task task;
    struct job *job;
    struct request_queue *queue;
    struct arena rows;
    struct call_context snapshot;
    pith_status outage;
    struct query query;
    size_t bytes_before;    /* of `rows`, when the current request began */
    uint64_t charged_bytes; /* beyond LANE_BYTES */
};

struct job {
    pith_db *db;
    struct job_options options;
    struct numbering numbering;
    uint64_t started_ns;
    struct submission writes;
    atomic_bool cancelled;
    struct event page_returned;
    atomic_size_t used_bytes;
    atomic_size_t lanes_left;
    atomic_uint_fast64_t charged_bytes; /* for itself, and the queues that have ended */
    struct arena arena;                 /* holds the job itself, and the three arrays */
    pith_answer *answers;
    uint32_t *next_request;
    struct lane *lanes;
    size_t lane_count;
};

static inline struct shard *lane_home(const struct lane *lane)
{
    return lane->job->db->shards[lane->queue->shard];
}

/* The two halves of a lane's task. The last lane to finish calls the job's `on_done`. */
void lane_run(struct task *task);
void lane_finish(struct task *task, bool ran);

#endif
