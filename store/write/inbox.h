/* Submissions that wait for one thread, which takes them a group at a time, in order. */
#ifndef PITH_STORE_WRITE_INBOX_H
#define PITH_STORE_WRITE_INBOX_H

#include <pthread.h>

#include "runtime/pace.h"
#include "store/pith.h"

/* The writes among some requests. They go into one group. It is the sender's again at `done`. */
struct submission {
    const pith_request *requests;
    size_t request_count;
    size_t write_count;
    pith_answer *answers; /* these two are by request; only the writes' are set */
    uint64_t *outcomes;
    struct pace pace;
    uint64_t started_ns;
    void (*done)(struct submission *submission); /* on the writer's thread */
    /* Optional, by request: 0, or how long before `started_ns` the write was first sent. */
    const uint64_t *resent_ms;
    size_t size_bytes; /* these two are the writer's */
    struct submission *next;
};

/* Sets the answer to one of its writes, and takes over the status. */
void submission_answer(struct submission *submission, size_t index, pith_status status,
                       uint64_t outcome);
/* Answers all its writes with copies of the failure. */
void submission_refuse(struct submission *submission, pith_status failure);
/* The same, but it takes over the failure, and hands the submission back. */
void submission_turn_away(struct submission *submission, pith_status failure);

/* Hands back each of a list. */
void submissions_done(struct submission *submissions);

struct inbox {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct submission *first;
    struct submission *last;
    bool is_closed;
};

#define INBOX_INITIALIZER                                                      \
    {                                                                          \
        .lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER \
    }

/* Any thread. Once it is closed, it refuses the writes at once. */
void inbox_add(struct inbox *inbox, struct submission *submission);
void inbox_close(struct inbox *inbox);

/* Waits for a list of them. With a patience other than 0, the list may be empty. False once it is
 * closed and empty. */
bool inbox_take(struct inbox *inbox, uint64_t patience_ns, struct submission **group);

#endif
