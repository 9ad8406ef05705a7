/* The spelling of one cell of CSV: first a value as text, and then that text with its quotes. */
#ifndef PITH_TOOLS_CSV_CELL_H
#define PITH_TOOLS_CSV_CELL_H

#include "tools/pith/output.h"

/* True if the text starts or ends with a space or a tab. */
bool csv_is_padded(pith_bytes text);
/* True if it has nothing else. */
bool csv_is_blank(pith_bytes text);

/* Writes as \xNN what import would trim or refuse in a title: NULs, and a blank at either end. True
 * if there were any. */
bool csv_spell_name(struct output *text, pith_bytes name);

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
