/* Splits a line into words, with the quotes and backslashes of sh. Nothing is expanded, and #
 * starts a comment only at the start of the line. */
#ifndef PITH_TOOLS_SHELL_WORDS_H
#define PITH_TOOLS_SHELL_WORDS_H

#include "runtime/arena.h"
#include "store/pith.h"

struct shell_words {
    pith_bytes *items; /* each is followed by a NUL */
    size_t count;
    bool ends_in_word; /* no blank follows the last one */
    char unfinished;   /* a quote that is still open, a backslash at the end, or 0 */
};

MUST_CHECK pith_status shell_words_split(pith_bytes line, struct arena *arena,
                                         struct shell_words *words);

#endif
