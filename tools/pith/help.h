/* The help pages, made from the table of commands. For a shell they leave out pith and DB. */
#ifndef PITH_TOOLS_HELP_H
#define PITH_TOOLS_HELP_H

#include "tools/pith/invocation.h"
#include "tools/pith/output.h"

#define HELP_PURPOSE "stores graphs, records and text, and queries them compressed"

/* True for "help [TOPIC]" and "GROUP --help". */
bool help_is_asked(const pith_bytes *words, size_t count);
/* Answers such words. Errors: INVALID_ARGUMENT for an unknown topic. */
MUST_CHECK pith_status help_answer(struct output *output, const pith_bytes *words, size_t count,
                                   enum invocation_source source);

void help_command(struct output *output, const struct command *command,
                  enum invocation_source source);

/* The one line "Usage: ...". */
void help_usage(struct output *output, const struct command *command,
                enum invocation_source source);

struct help_text {
    char text[96];
};

/* Such as "pith node get DB ID... [OPTION]...". */
struct help_text help_synopsis(const struct command *command, enum invocation_source source);
/* Such as "--limit N". */
struct help_text help_option_term(const struct option *option);

#endif
