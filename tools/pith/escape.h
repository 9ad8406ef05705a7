/* How DOT and GraphML carry bytes that they have no spelling for.
 *
 * Such a byte is written as \xNN, in lower case. So is a backslash that would look like the start
 * of one, and no other. Replacing every \xNN with its byte therefore gives back the original, and
 * two different ids never become one.
 */
#ifndef PITH_TOOLS_ESCAPE_H
#define PITH_TOOLS_ESCAPE_H

#include "tools/pith/output.h"

enum {
    ESCAPE_NEEDED = -1
};

/* Takes the first character off a text that is not empty, and gives its code point. Or takes one
 * byte and gives ESCAPE_NEEDED, if that is not UTF-8, or is such a backslash, or starts a character
 * that XML 1.0 forbids. */
int32_t escape_take(pith_bytes *text, pith_bytes *taken);

/* Controls, line separators and what overrides the writing direction. */
bool escape_is_invisible(int32_t point);

/* Writes `backslash` and then xNN, for each byte. */
void escape_bytes(struct output *output, const char *backslash, pith_bytes bytes);

#endif
