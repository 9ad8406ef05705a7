/* Runs requests on a database's actors without blocking the caller. The C API waits on a job, and
 * the RPC server drives one from its completion queue.
 *
 * 1. After job_start succeeds, `on_done` is called exactly once, and nothing is called after it.
 * 2. Callbacks run on an actor, possibly before job_start returns. They must not block.
 *    The writes of jobs are applied in the order in which the jobs were started.
 * 3. The job belongs to the caller, who frees it in or after `on_done`, and makes sure that no
 *    job_resume or job_cancel runs at the same time as job_free.
 */
#ifndef PITH_STORE_QUERY_JOB_H
#define PITH_STORE_QUERY_JOB_H

#include "runtime/status.h"
#include "store/pith.h"

enum {
    /* A streamed page is handed over once it holds this much. One row may make it far larger. */
    JOB_PAGE_BYTES = 256 << 10,
    JOB_MAX_IN_FLIGHT = 4096,
};

struct job;

struct job_options {
    const pith_request *requests; /* borrowed until `on_done` */
    size_t request_count;         /* 0 to PITH_MAX_BATCH_REQUESTS */
    uint64_t deadline_ns;         /* on clock_now_ns, for every request; 0 is none */

    /* Set this, with one request, to stream: it is given every page but the last, which is the
     * answer. The query then waits for job_resume or job_cancel, and the rows last until job_resume
     * or job_free. It is called on a fiber, with about 200 KiB of stack. */
    void (*on_page)(void *context, const pith_rows *rows);
    /* Without `on_page`, the most memory that all the answers may take. A request that would pass
     * it fails with RESOURCE_EXHAUSTED. */
    size_t budget_bytes;

    /* One answer for each request. They last until job_free. Called on the actor's own stack. */
    void (*on_done)(void *context, const pith_answer *answers);
    void *context;
};

/* Sets *job before any callback runs. Any thread but an actor. It waits only if the actor's mailbox
 * is full. Errors: RESOURCE_EXHAUSTED past JOB_MAX_IN_FLIGHT jobs or the memory budget; then no
 * callback is made. */
MUST_CHECK pith_status job_start(pith_db *db, const struct job_options *options, struct job **job);

/* Gives back the page of the last `on_page`, once. Any thread, or inside `on_page`. */
void job_resume(struct job *job);

/* Makes the unfinished requests stop soon with CANCELLED, even while a page is out. Any thread. */
void job_cancel(struct job *job);

/* After `on_done`: the answers stop counting against the memory budget, and may outlast the
 * database. */
void job_hand_over(struct job *job);

/* NULL is allowed. */
void job_free(struct job *job);

#endif
