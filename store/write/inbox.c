#include "store/write/inbox.h"

#include "runtime/pool.h"
#include "store/write/write.h"

enum {
    /* A group takes no more submissions once it has this much. */
    FULL_GROUP_WRITES = 16384,
    FULL_GROUP_BYTES = 4 << 20,
};

void submission_answer(struct submission *submission, size_t index, pith_status status,
                       uint64_t outcome)
{
    submission->outcomes[index] = outcome;
    submission->answers[index] =
        (pith_answer){status,
                      {pith_request_row_kind(&submission->requests[index]), status == STATUS_OK,
                       .counts = &submission->outcomes[index]}};
}

void submission_refuse(struct submission *submission, pith_status failure)
{
    for (size_t i = 0; i < submission->request_count; i++) {
        if (pith_op_is_write(submission->requests[i].op)) {
            submission_answer(submission, i, status_copy(failure), 0);
        }
    }
}

void submission_turn_away(struct submission *submission, pith_status failure)
{
    submission_refuse(submission, failure);
    status_free(failure);
    submission->done(submission);
}

void submissions_done(struct submission *submissions)
{
    while (submissions != NULL) {
        struct submission *next = submissions->next;
        submissions->done(submissions);
        submissions = next;
    }
}

void inbox_add(struct inbox *inbox, struct submission *submission)
{
    submission->next = NULL;
    submission->size_bytes = 0;
    for (size_t i = 0; i < submission->request_count; i++) {
        submission->size_bytes += write_size_bytes(&submission->requests[i]);
    }
    pthread_mutex_lock(&inbox->lock);
    bool is_closed = inbox->is_closed;
    if (!is_closed) {
        if (inbox->first == NULL) {
            inbox->first = submission;
        } else {
            inbox->last->next = submission;
        }
        inbox->last = submission;
        pthread_cond_signal(&inbox->changed);
    }
    pthread_mutex_unlock(&inbox->lock);
    if (is_closed) {
        submission_turn_away(submission, status_new(STATUS_UNAVAILABLE, "the server is stopping"));
    }
}

void inbox_close(struct inbox *inbox)
{
    pthread_mutex_lock(&inbox->lock);
    inbox->is_closed = true;
    pthread_cond_signal(&inbox->changed);
    pthread_mutex_unlock(&inbox->lock);
}

bool inbox_take(struct inbox *inbox, uint64_t patience_ns, struct submission **group)
{
    pthread_mutex_lock(&inbox->lock);
    for (int timed_out = 0; inbox->first == NULL && !inbox->is_closed && timed_out == 0;) {
        timed_out = patience_ns == 0 ? pthread_cond_wait(&inbox->changed, &inbox->lock)
                                     : wait_at_most(&inbox->changed, &inbox->lock, patience_ns);
    }
    struct submission **end = group;
    size_t writes = 0;
    size_t bytes = 0;
    for (*end = inbox->first;
         *end != NULL && writes < FULL_GROUP_WRITES && bytes < FULL_GROUP_BYTES;
         end = &(*end)->next) {
        writes += (*end)->write_count;
        bytes += (*end)->size_bytes;
    }
    inbox->first = *end;
    *end = NULL;
    bool goes_on = *group != NULL || !inbox->is_closed;
    pthread_mutex_unlock(&inbox->lock);
    return goes_on;
}
