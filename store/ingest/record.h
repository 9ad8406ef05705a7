/* Splits text in memory into records and their fields. It does no I/O and never changes the text,
 * so the same text can be tried in several dialects, or be split in pieces on several threads. */
#ifndef PITH_STORE_INGEST_RECORD_H
#define PITH_STORE_INGEST_RECORD_H

#include "runtime/arena.h"
#include "runtime/vector.h"
#include "store/pith.h"

struct dialect {
    char separator;    /* a space stands for any run of spaces and tabs */
    bool trims;        /* blanks around a field are not part of it */
    bool has_comments; /* lines that start with # or % */
};

struct cursor {
    const char *at;
    const char *end;
    bool is_last;  /* no text follows `end` */
    uint64_t line; /* of `at`, from 1. LF, CRLF and a bare CR each end one. */
    uint64_t comment_lines;
};

struct field {
    pith_bytes text;
    bool quoted;
};

/* Starts zeroed, and is reused. Its fields point into the text or into `unescaped`. */
struct record {
    VECTOR(struct field) fields;
    uint64_t line;   /* where it starts, or where its fault is */
    pith_bytes text; /* as it was written, without its line end */
    struct arena unescaped;
};

/* Takes the next record, passing over comments and rows with nothing in them. If no whole one is
 * left, gives no fields and leaves the cursor where more text would have to continue from.
 * Errors: INVALID_ARGUMENT for a misplaced quote or too many fields. */
MUST_CHECK pith_status record_split(struct record *record, const struct dialect *dialect,
                                    struct cursor *cursor);

/* Takes one record, comment or empty row from a text that is not empty; the last two have no
 * fields. It adds to `unescaped` and never resets it. If the text ends too soon, it leaves the
 * cursor where it was. Errors: as record_split. The cursor is then after the line where the fault
 * began, so that a stray quote costs only its own row, and `text` is what was passed over. */
MUST_CHECK pith_status record_split_line(struct record *record, const struct dialect *dialect,
                                         struct cursor *cursor);

void record_free(struct record *record);

uint64_t record_count_line_ends(const char *at, const char *end);

#endif
