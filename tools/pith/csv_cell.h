/* The spelling of one cell of CSV: first a value as text, and then that text with its quotes. */
#ifndef PITH_TOOLS_CSV_CELL_H
#define PITH_TOOLS_CSV_CELL_H

#include "tools/pith/output.h"

/* An item of a list, with \; and \\ as escapes. True if it needed one. */
bool csv_spell_item(struct output *text, pith_bytes item);

/* A list's items are joined by semicolons. True if one of them needed an escape. */
bool csv_spell_value(struct output *text, const pith_value *value);

/* True if a spreadsheet would run the text. */
bool csv_looks_like_formula(pith_bytes text);

/* Quotes whatever a reader could take for something else, the empty text included. `guard` puts an
 * apostrophe first. */
void csv_write_cell(struct output *output, pith_bytes text, bool guard);

#endif
