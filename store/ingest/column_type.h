/* Decides a column's type from all of its cells, and then turns the cells into values. */
#ifndef PITH_STORE_INGEST_COLUMN_TYPE_H
#define PITH_STORE_INGEST_COLUMN_TYPE_H

#include "runtime/arena.h"
#include "runtime/status.h"
#include "store/pith.h"

/* Inside an item of a list, a byte that no text has stands for a semicolon. */
#define LIST_SEPARATOR ';'
#define LIST_LITERAL_SEPARATOR '\xff'

/* Zeroed, it is a column with no declared type that has seen no cell. */
struct column_type {
    bool declared; /* by the header, as the next two */
    pith_type type;
    bool is_list;
    unsigned ruled_out; /* a bit for each pith_type that some cell is not */
    /* What "" was in the files that had one in this column. A file that quotes every cell has no
     * other way to leave one out. Where files differ, it is a value in all of them. */
    bool empty_was_value;
    bool empty_was_missing;
    /* The decimal marks of its files with semicolons. */
    bool had_comma;
    bool had_comma_nearby; /* in any column of such a file */
    bool had_point;
    bool had_sure_point; /* one that cannot mark thousands */
};

/* Reads what follows the colon in a header such as `age:int` or `tags:string[]`, in any letter
 * case. False if it is no type. */
bool column_type_declare(pith_bytes name, struct column_type *column);

/* "int", "string[]" and so on, given the cells so far. A static string. */
const char *column_type_name(const struct column_type *column);

/* Takes one more cell into account. Errors: INVALID_ARGUMENT if it is not of the declared type. */
MUST_CHECK pith_status column_type_observe(struct column_type *column, pith_bytes cell);

/* The part of column_type_observe that any thread may do, for a cell that is not empty: *ruled_out
 * is what to add to the column's. With `decimal_commas`, 1,5 is a number. */
MUST_CHECK pith_status column_type_examine(const struct column_type *declared, pith_bytes cell,
                                           bool decimal_commas, unsigned *ruled_out);

/* True if a cell that rules these out may be a float. */
static inline bool column_type_allows_float(unsigned ruled_out)
{
    return (ruled_out & 1U << PITH_FLOAT) == 0;
}

/* The value of a cell that was observed, once all have been. It points into `cell` or `arena`.
 * An empty cell is *present only in a column of strings, bytes or lists. Any thread. */
MUST_CHECK pith_status column_type_parse(const struct column_type *column, pith_bytes cell,
                                         struct arena *arena, pith_value *value, bool *present);

/* Takes the first item from the text of a list. */
pith_bytes column_type_take_item(pith_bytes *rest);

/* Makes each LIST_LITERAL_SEPARATOR of an item a semicolon again, in a copy. */
MUST_CHECK pith_status column_type_restore_item(struct arena *arena, pith_bytes *item);

#endif
