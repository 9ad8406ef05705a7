/* Cuts a JSON file into the texts of its rows, which it does not check.
 *
 * The start of the file gives the layout. A row is a line, so that a broken one spoils no other,
 * unless the file starts with an array or with a `{` alone on its line. Then a row is an object, on
 * however many lines. */
#ifndef PITH_STORE_INGEST_JSON_SPLIT_H
#define PITH_STORE_INGEST_JSON_SPLIT_H

#include "store/ingest/text_feed.h"

enum json_layout {
    JSON_LAYOUT_UNKNOWN, /* no row has been seen */
    JSON_LAYOUT_LINES,
    JSON_LAYOUT_OBJECTS,
    JSON_LAYOUT_ARRAY,
};

/* Starts zeroed but for feed.stream, `line`, and a layout that is known. */
struct json_split {
    struct text_feed feed;
    enum json_layout layout;
    uint64_t line; /* of the start of `piece` */
    pith_bytes piece;
    bool is_after_return;
    bool is_in_array;
    byte_buffer row; /* holds one that spans pieces */
};

/* The text lasts until the next call, and is empty at the end of the file. *line is where it
 * starts, or where the fault is. */
MUST_CHECK pith_status json_split_next(struct json_split *split, pith_bytes *text, uint64_t *line);

void json_split_close(struct json_split *split);

#endif
