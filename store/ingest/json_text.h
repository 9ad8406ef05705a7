/* JSON, read where it lies. A text is checked once, and then walked with no tree, so a value costs
 * no memory until it is wanted.
 *
 * Jansson would not do here. It refuses integers past 64 bits and NULs in names, and forgets how a
 * number was written, which is what an id is. */
#ifndef PITH_STORE_INGEST_JSON_TEXT_H
#define PITH_STORE_INGEST_JSON_TEXT_H

#include "runtime/arena.h"
#include "store/pith.h"

enum {
    JSON_MOST_DEPTH = 64
};

enum json_kind {
    JSON_KIND_NULL,
    JSON_KIND_BOOL,
    JSON_KIND_NUMBER, /* also NaN, Infinity and -Infinity, as Python writes them */
    JSON_KIND_STRING,
    JSON_KIND_ARRAY,
    JSON_KIND_OBJECT,
};

static inline bool json_is_space(char byte)
{
    return byte == ' ' || byte == '\t' || byte == '\n' || byte == '\r';
}

/* Gives the one value in a UTF-8 text, without the spaces around it.
 * Errors: INVALID_ARGUMENT, with the offset of the fault in *fault_at. */
MUST_CHECK pith_status json_text_check(pith_bytes text, pith_bytes *value, size_t *fault_at);

/* The rest take only values that were checked, or that they gave. */

enum json_kind json_text_kind(pith_bytes value);

/* `rest` starts as the array or object. They are false at its end. A name keeps its quotes. */
bool json_text_next_item(pith_bytes *rest, pith_bytes *item);
bool json_text_next_member(pith_bytes *rest, pith_bytes *name, pith_bytes *value);

/* What a string says, or how a number is written. It points into `value` or `arena`. */
MUST_CHECK pith_status json_text_decode(pith_bytes value, struct arena *arena, pith_bytes *text);

/* The value without the spaces between its parts. */
MUST_CHECK pith_status json_text_compact(pith_bytes value, struct arena *arena, pith_bytes *text);

#endif
