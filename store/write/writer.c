#include "store/write/writer.h"

#include "runtime/log.h"
#include "store/write/admission.h"
#include "store/write/logs.h"

enum {
    RELAXED_SYNC_NS = 200 * 1000 * 1000
};

struct writer {
    pith_db *db;
    pthread_t thread;
    struct inbox inbox;

    struct turnstile turn; /* the rest is for whoever has it */
    struct logs logs;
    struct catalog catalog;
    /* 0 unless relaxed writes are unsynced; only the writer's thread uses it. */
    uint64_t sync_due_ns;
};

pith_status only_for_reading(void)
{
    return status_new(STATUS_FAILED_PRECONDITION, "the database is open only for reading");
}

/* ---- One group ---- */

static pith_status load_catalog(struct writer *writer)
{
    struct call_context snapshot = database_snapshot(writer->db);
    pith_status status = catalog_load(&writer->catalog, writer->db, &snapshot, NULL);
    snapshot_release(&snapshot);
    return status;
}

static pith_status run_group(struct writer *writer, const struct submission *submissions,
                             struct group *group)
{
    TRY(writer->catalog.is_loaded ? STATUS_OK : load_catalog(writer));
    TRY(group_admit(group, submissions, &writer->logs.receipts));
    if (!group_has_work(group)) {
        return STATUS_OK;
    }
    TRY(logs_make_room(&writer->logs));
    group->parts = writer->logs.parts;
    group->caller.context = database_snapshot(writer->db);
    writer->logs.open_sequence = ++group->caller.context.sequence;
    pith_status status = logs_finish_group(&writer->logs, group, group_apply(group));
    snapshot_release(&group->caller.context);
    return status;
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
    group_answer(&group, submissions, failure);
    submissions_done(submissions);
    if (failure == STATUS_OK && group.parts != NULL) {
        /* Now, in case no write follows. If it fails, the next write tries again. */
        status_free(logs_freeze_if_full(&writer->logs));
    }
    status_free(failure);
    arena_reset(&arenas[0]);
    arena_reset(&arenas[1]);
}

/* ---- The thread ---- */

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
    while (inbox_take(&writer->inbox, writer->sync_due_ns != 0 ? RELAXED_SYNC_NS : 0, &group)) {
        turnstile_enter(&writer->turn);
        if (group != NULL) {
            serve(writer, group, arenas);
        }
        if (writer->db->options.relaxed) {
            sync_if_due(writer, group == NULL);
        }
        turnstile_leave(&writer->turn);
    }
    arena_free(&arenas[0]);
    arena_free(&arenas[1]);
    return NULL;
}

void writer_submit(pith_db *db, struct submission *submission)
{
    if (db->is_replica) {
        db->cluster.submit(db->cluster.context, submission);
    } else if (db->writer != NULL) {
        inbox_add(&db->writer->inbox, submission);
    } else {
        submission_turn_away(submission, only_for_reading());
    }
}

pith_status writer_pause(struct writer *writer, struct catalog **catalog)
{
    turnstile_enter(&writer->turn);
    catalog_free(&writer->catalog);
    *catalog = &writer->catalog;
    TRY(logs_drain(&writer->logs));
    return load_catalog(writer);
}

void writer_resume(struct writer *writer)
{
    catalog_free(&writer->catalog);
    turnstile_leave(&writer->turn);
}

static void writer_free(struct writer *writer)
{
    logs_close(&writer->logs, false);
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
        .inbox = INBOX_INITIALIZER,
        .turn = TURNSTILE_INITIALIZER,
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
    inbox_close(&writer->inbox);
    pthread_join(writer->thread, NULL);
    writer_free(writer);
}
