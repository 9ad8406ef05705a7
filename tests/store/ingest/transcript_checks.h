/* The checks that the tests of JSON Lines and GraphML share. `how` has no rows yet. */
#ifndef PITH_TESTS_STORE_INGEST_TRANSCRIPT_CHECKS_H
#define PITH_TESTS_STORE_INGEST_TRANSCRIPT_CHECKS_H

#include "tests/store/ingest/transcript.h"
#include "tests/support/faults.h"
#include "tests/support/tap.h"

static inline void reads(struct transcript how, const char *file, const char *expected)
{
    if (CHECK_OK(transcript_run(&how, pith_string(file))) &&
        !CHECK(how.rows.count == strlen(expected) && strcmp(how.rows.items, expected) == 0)) {
        (void)fprintf(stderr, "# in: %.500s\n# out: %.500s\n", file, how.rows.items);
    }
    VECTOR_FREE(&how.rows);
}

static inline void refuses(struct transcript how, const char *file, const char *part)
{
    if (!CHECK_FAILS(transcript_run(&how, pith_string(file)), STATUS_INVALID_ARGUMENT, part)) {
        (void)fprintf(stderr, "# in: %.500s\n", file);
    }
    VECTOR_FREE(&how.rows);
}

static inline void notes(struct transcript how, const char *file, const char *note)
{
    if (CHECK_OK(transcript_run(&how, pith_string(file))) &&
        !CHECK(strcmp(how.result.note, note) == 0)) {
        (void)fprintf(stderr, "# note: %s\n", how.result.note);
    }
    VECTOR_FREE(&how.rows);
}

/* Fails each allocation in turn. */
static inline void survives_short_memory(struct transcript how, const char *file)
{
    bool has_struck = true;
    for (long nth = 0; has_struck; nth++) {
        faults_arm(FAULT_ALLOCATION, nth, true);
        pith_status status = transcript_run(&how, pith_string(file));
        has_struck = faults_disarm();
        CHECK_FAILS(status, has_struck ? STATUS_RESOURCE_EXHAUSTED : 0, "");
        VECTOR_FREE(&how.rows);
    }
}

/* Adds `count` copies of a text, in which a %zu is the copy's number. A NUL follows. */
static inline void repeat(byte_buffer *buffer, const char *format, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        char piece[256];
        int size = snprintf(piece, sizeof(piece), format, i);
        ASSUME(size > 0 && (size_t)size < sizeof(piece));
        ASSUME(buffer_append(buffer, piece, (size_t)size + 1) == STATUS_OK);
        buffer->count--;
    }
}

#endif
