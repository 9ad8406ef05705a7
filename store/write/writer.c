#include "store/write/writer.h"

#include "runtime/log.h"
#include "store/write/logs.h"

enum {
    /* A group takes no more submissions once it has this much. */
    FULL_GROUP_WRITES = 16384,
    FULL_GROUP_BYTES = 4 << 20,
    RELAXED_SYNC_NS = 200 * 1000 * 1000,
};

struct writer {
    pith_db *db;
    pthread_t thread;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct submission *first;
    struct submission *last;
    bool stopping;

    /* The rest is for whoever has `turn`. It is taken through `line`, so that a busy writer cannot
     * take it again and again ahead of someone who is waiting. */
    pthread_mutex_t line;
    pthread_mutex_t turn;
    struct logs logs;
    struct catalog catalog;
    uint64_t
        sync_due_ns; /* 0 unless relaxed writes are unsynced; only the writer's thread uses it */
};

pith_status only_for_reading(void)
{
    return status_new(STATUS_FAILED_PRECONDITION, "the database is open only for reading");
}

static void take_turn(struct writer *writer)
{
    pthread_mutex_lock(&writer->line);
    pthread_mutex_lock(&writer->turn);
    pthread_mutex_unlock(&writer->line);
}

/* ---- One group ---- */

struct admission {
    struct writer *writer;
    struct group *group;
    struct interner request_ids;
    VECTOR(const struct write *) first_with_id;
    byte_buffer encoded;
};

static pith_status match_receipt(struct write *write, const struct receipt *earlier)
{
    write->is_settled = true;
    write->outcome = earlier->outcome;
    if (earlier->fingerprint != write->receipt.fingerprint) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the request id '%.*s' was used for another write",
                          BYTES_SHOWN(write->request->request_id));
    }
    return STATUS_OK;
}

static pith_status recognise_retry(struct admission *admission, struct write *write)
{
    const struct receipt *earlier =
        receipts_find(&admission->writer->logs.receipts, &write->receipt);
    if (earlier != NULL) {
        return match_receipt(write, earlier);
    }
    uint64_t index;
    TRY(VECTOR_RESERVE(&admission->first_with_id, 1));
    TRY(interner_add(&admission->request_ids, write->request->request_id, &index));
    if (index == admission->first_with_id.count) {
        admission->first_with_id.items[admission->first_with_id.count++] = write;
        return STATUS_OK;
    }
    TRY(match_receipt(write, &admission->first_with_id.items[index]->receipt));
    write->same_as = admission->first_with_id.items[index];
    return STATUS_OK;
}

static pith_status admit(struct admission *admission, const struct submission *submission,
                         struct write *write)
{
    struct pace pace = submission->pace;
    pace.deadline_ns =
        request_deadline_ns(write->request, submission->started_ns, pace.deadline_ns);
    TRY(pace_check(&pace));
    TRY(write_prepare(write, admission->group->catalog, &admission->encoded,
                      admission->group->caller.rows));
    return write->request->request_id.size > 0 ? recognise_retry(admission, write) : STATUS_OK;
}

static pith_status admit_all(struct writer *writer, const struct submission *submissions,
                             struct group *group)
{
    size_t count = 0;
    for (const struct submission *each = submissions; each != NULL; each = each->next) {
        count += each->write_count;
    }
    group->writes = arena_array(group->caller.rows, count, sizeof(*group->writes));
    if (group->writes == NULL) {
        return status_no_memory();
    }
    struct admission admission = {writer, .group = group};
    for (const struct submission *each = submissions; each != NULL; each = each->next) {
        for (size_t i = 0; i < each->request_count; i++) {
            if (pith_op_is_write(each->requests[i].op)) {
                struct write *write = &group->writes[group->write_count++];
                *write = (struct write){.request = &each->requests[i]};
                write->status = admit(&admission, each, write);
                write->is_settled |= write->status != STATUS_OK;
            }
        }
    }
    interner_free(&admission.request_ids);
    VECTOR_FREE(&admission.first_with_id);
    VECTOR_FREE(&admission.encoded);
    return STATUS_OK;
}

static bool has_work(const struct group *group)
{
    size_t settled = 0;
    while (settled < group->write_count && group->writes[settled].is_settled) {
        settled++;
    }
    return settled < group->write_count;
}

static pith_status run_group(struct writer *writer, const struct submission *submissions,
                             struct group *group)
{
    struct version *version = database_version(writer->db);
    pith_status status = catalog_load(&writer->catalog, version);
    version_release(version);
    TRY(status);
    TRY(admit_all(writer, submissions, group));
    if (!has_work(group)) {
        return STATUS_OK;
    }
    TRY(logs_make_room(&writer->logs));
    group->parts = writer->logs.parts;
    group->caller.context = database_snapshot(writer->db);
    group->caller.context.sequence++;
    status = logs_finish_group(&writer->logs, group, group_apply(group));
    snapshot_release(&group->caller.context);
    return status;
}

/* `writes` has the group's next write, or is NULL if the group failed before it had any. */
static void answer(struct submission *submission, const struct write **writes, pith_status failure)
{
    for (size_t i = 0; i < submission->request_count; i++) {
        const pith_request *request = &submission->requests[i];
        if (!pith_op_is_write(request->op)) {
            continue;
        }
        const struct write *write = *writes != NULL ? (*writes)++ : &(struct write){0};
        write = write->same_as != NULL ? write->same_as : write;
        /* A NOT_FOUND from a group that failed may rest on writes that were then undone. */
        bool stands = write->is_settled && status_code(write->status) != STATUS_NOT_FOUND;
        pith_status status = status_copy(failure == STATUS_OK || stands ? write->status : failure);
        submission->outcomes[i] = write->outcome;
        submission->answers[i] = (pith_answer){status,
                                               {pith_request_row_kind(request), status == STATUS_OK,
                                                .counts = &submission->outcomes[i]}};
    }
}

static void serve(struct writer *writer, struct submission *submissions, struct arena arenas[2])
{
    struct group group = {
        .caller = {.db = writer->db, .rows = &arenas[0], .scratch = &arenas[1]},
        .catalog = &writer->catalog,
    };
    pith_status failure = run_group(writer, submissions, &group);
    if (failure != STATUS_OK) {
        log_write(LOG_ERROR, "a group of writes failed: %s", status_message(failure));
    }
    bool has_changed = group.parts != NULL;
    const struct write *writes = group.writes;
    for (struct submission *each = submissions; each != NULL; each = each->next) {
        answer(each, &writes, failure);
    }
    while (submissions != NULL) {
        struct submission *next = submissions->next;
        submissions->done(submissions);
        submissions = next;
    }
    for (size_t i = 0; i < group.write_count; i++) {
        status_free(group.writes[i].status);
    }
    if (failure == STATUS_OK && has_changed) {
        /* Now, in case no write follows. If it fails, the next write tries again. */
        status_free(logs_freeze_if_full(&writer->logs));
    }
    status_free(failure);
    arena_reset(&arenas[0]);
    arena_reset(&arenas[1]);
}

/* ---- The thread ---- */

static size_t size_bytes(const struct submission *submission)
{
    size_t size = 0;
    for (size_t i = 0; i < submission->request_count; i++) {
        size += write_size_bytes(&submission->requests[i]);
    }
    return size;
}

/* False when it is time to stop. It may give no submissions, if a sync is due. */
static bool wait_for_group(struct writer *writer, struct submission **group)
{
    pthread_mutex_lock(&writer->lock);
    for (int timed_out = 0; writer->first == NULL && !writer->stopping && timed_out == 0;) {
        timed_out = writer->sync_due_ns == 0
                        ? pthread_cond_wait(&writer->changed, &writer->lock)
                        : wait_at_most(&writer->changed, &writer->lock, RELAXED_SYNC_NS);
    }
    struct submission **end = group;
    size_t writes = 0;
    size_t bytes = 0;
    for (*end = writer->first;
         *end != NULL && writes < FULL_GROUP_WRITES && bytes < FULL_GROUP_BYTES;
         end = &(*end)->next) {
        writes += (*end)->write_count;
        bytes += (*end)->size_bytes;
    }
    writer->first = *end;
    *end = NULL;
    bool goes_on = *group != NULL || !writer->stopping;
    pthread_mutex_unlock(&writer->lock);
    return goes_on;
}

static void sync_if_due(struct writer *writer, bool is_idle)
{
    uint64_t now_ns = clock_now_ns();
    if (writer->sync_due_ns == 0) {
        writer->sync_due_ns = now_ns + RELAXED_SYNC_NS;
    } else if (is_idle || now_ns >= writer->sync_due_ns) {
        writer->sync_due_ns = 0;
        pith_status status = logs_sync(&writer->logs);
        if (status != STATUS_OK) {
            log_write(LOG_ERROR, "%s; compressing the logs instead", status_message(status));
            status_free(status);
            status_free(logs_drain(&writer->logs)); /* if this fails, so does the next write */
        }
    }
}

static void *writer_main(void *argument)
{
    struct writer *writer = argument;
    struct arena arenas[2] = {0};
    struct submission *group;
    while (wait_for_group(writer, &group)) {
        take_turn(writer);
        if (group != NULL) {
            serve(writer, group, arenas);
        }
        if (writer->db->options.relaxed) {
            sync_if_due(writer, group == NULL);
        }
        pthread_mutex_unlock(&writer->turn);
    }
    arena_free(&arenas[0]);
    arena_free(&arenas[1]);
    return NULL;
}

void writer_submit(struct writer *writer, struct submission *submission)
{
    if (writer == NULL) {
        pith_status refusal = only_for_reading();
        answer(submission, &(const struct write *){NULL}, refusal);
        status_free(refusal);
        submission->done(submission);
        return;
    }
    submission->next = NULL;
    submission->size_bytes = size_bytes(submission);
    pthread_mutex_lock(&writer->lock);
    *(writer->first == NULL ? &writer->first : &writer->last->next) = submission;
    writer->last = submission;
    pthread_cond_signal(&writer->changed);
    pthread_mutex_unlock(&writer->lock);
}

pith_status writer_pause(struct writer *writer, struct catalog **catalog)
{
    take_turn(writer);
    catalog_free(&writer->catalog);
    *catalog = &writer->catalog;
    TRY(logs_drain(&writer->logs));
    struct version *version = database_version(writer->db);
    pith_status status = catalog_load(&writer->catalog, version);
    version_release(version);
    return status;
}

void writer_resume(struct writer *writer)
{
    catalog_free(&writer->catalog);
    pthread_mutex_unlock(&writer->turn);
}

static void writer_free(struct writer *writer)
{
    logs_close(&writer->logs);
    catalog_free(&writer->catalog);
    memory_free(writer);
}

pith_status writer_start(pith_db *db, const struct recovered *recovered, struct writer **writer)
{
    struct writer *started = memory_alloc(sizeof(*started));
    if (started == NULL) {
        return status_no_memory();
    }
    *started = (struct writer){
        .db = db,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .changed = PTHREAD_COND_INITIALIZER,
        .line = PTHREAD_MUTEX_INITIALIZER,
        .turn = PTHREAD_MUTEX_INITIALIZER,
    };
    pith_status status = logs_open(&started->logs, db, recovered);
    if (status == STATUS_OK) {
        status = logs_freeze_if_full(&started->logs); /* they were written under a larger budget */
    }
    if (status == STATUS_OK) {
        status = thread_start(&started->thread, "pith-writer", writer_main, started);
    }
    if (status != STATUS_OK) {
        writer_free(started);
        return status;
    }
    *writer = started;
    return STATUS_OK;
}

void writer_stop(struct writer *writer)
{
    if (writer == NULL) {
        return;
    }
    pthread_mutex_lock(&writer->lock);
    writer->stopping = true;
    pthread_cond_signal(&writer->changed);
    pthread_mutex_unlock(&writer->lock);
    pthread_join(writer->thread, NULL);
    writer_free(writer);
}
