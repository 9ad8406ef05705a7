/* What a mistyped word probably meant. */
#ifndef PITH_TOOLS_SUGGEST_H
#define PITH_TOOLS_SUGGEST_H

#include "tools/pith/commands.h"

struct suggestion {
    char text[80]; /* the end of a message: `; did you mean "stats"?`, or empty */
};

/* For words, at least one, that name no command. */
struct suggestion suggest_command(const pith_bytes *words, size_t count);
struct suggestion suggest_option(const struct command *command, pith_bytes name);
/* For a name in a file of settings, which has no dashes before it. */
struct suggestion suggest_setting(pith_bytes name);

#endif
