/* A small file, with what it must give or why it must be refused. Each is read in one piece, a byte
 * at a time, and in tiny chunks on several threads. Options of struct recording may follow. */
#ifndef PITH_TESTS_STORE_INGEST_EXPECT_H
#define PITH_TESTS_STORE_INGEST_EXPECT_H

#include "tests/store/ingest/recording.h"
#include "tests/support/tap.h"

#define NODES PITH_INPUT_NODES
#define EDGES PITH_INPUT_EDGES
#define BOM "\xef\xbb\xbf"
/* The file is a literal, so that it may hold NULs. */
#define LITERAL(file) ((pith_bytes){file, sizeof(file) - 1})
#define READS(what, file, expected, ...) \
    reads((struct recording){.kind = (what), __VA_ARGS__}, LITERAL(file), expected)
#define REFUSES(what, file, part, ...) \
    refuses((struct recording){.kind = (what), __VA_ARGS__}, LITERAL(file), part)

enum {
    WAYS = 3
};

static inline struct recording in_way(struct recording recording, int way)
{
    recording.read_bytes = way == 1;
    recording.threads = way == 2 ? 3 : 1;
    recording.chunk_bytes = way == 2 ? 3 : 0;
    return recording;
}

static inline void reads(struct recording options, pith_bytes file, const char *expected)
{
    for (int way = 0; way < WAYS; way++) {
        struct recording recording = in_way(options, way);
        bool is_read = CHECK_OK(recording_run(&recording, file));
        bool is_right = is_read && CHECK(strcmp(recording.transcript.items, expected) == 0);
        if (!is_right) {
            (void)fprintf(stderr, "# in: %.*s\n# out: %s\n", (int)file.size, file.data,
                          is_read ? recording.transcript.items : "");
            way = WAYS;
        }
        VECTOR_FREE(&recording.transcript);
    }
}

static inline void refuses(struct recording options, pith_bytes file, const char *part)
{
    for (int way = 0; way < WAYS; way++) {
        struct recording recording = in_way(options, way);
        if (!CHECK_FAILS(recording_run(&recording, file), STATUS_INVALID_ARGUMENT, part)) {
            (void)fprintf(stderr, "# in: %.*s\n", (int)file.size, file.data);
            way = WAYS;
        }
        VECTOR_FREE(&recording.transcript);
    }
}

static inline void notes(struct recording recording, pith_bytes file, const char *part)
{
    CHECK_OK(recording_run(&recording, file));
    if (!CHECK(strstr(recording.note, part) != NULL)) {
        (void)fprintf(stderr, "# note: %s\n", recording.note);
    }
    VECTOR_FREE(&recording.transcript);
}

#endif
