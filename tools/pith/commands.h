/* The table of commands. Parsing, help, completion and the man page come from it and the options.
 *
 * A command that is a single request has `translate`, and can also be a line of a batch or a shell;
 * any other has `run`.
 */
#ifndef PITH_TOOLS_COMMANDS_H
#define PITH_TOOLS_COMMANDS_H

#include "runtime/status.h"
#include "store/pith.h"
#include "tools/pith/options.h"

struct invocation;
struct output;

enum arity {
    ARITY_ONE,
    ARITY_OPTIONAL, /* these three only for a command's last argument */
    ARITY_ONE_OR_MORE,
    ARITY_ANY,
};

struct argument {
    const char *name;
    enum arity arity;
};

static inline bool argument_is_optional(const struct argument *argument)
{
    return argument->arity == ARITY_OPTIONAL || argument->arity == ARITY_ANY;
}

enum {
    COMMAND_MAX_ARGUMENTS = 6,
    COMMAND_MAX_OPTIONS = 28,
};

struct command {
    const char *name; /* one word, or a group and a word */
    /* Both lists end with a zeroed entry. The database is not among the arguments. */
    struct argument arguments[COMMAND_MAX_ARGUMENTS + 1];
    enum option_id options[COMMAND_MAX_OPTIONS + 1];
    bool needs_directory;
    bool needs_server;
    bool has_no_database;
    bool has_database_last;   /* after its arguments, and not at all with --verify-only */
    const char *last_choices; /* for completion: the words that the last argument can be */
    const char *summary;
    const char *details; /* may be NULL */
    const char *example;
    /* The request points into the invocation. */
    pith_status (*translate)(struct invocation *invocation, pith_request *request);
    pith_status (*run)(struct invocation *invocation, struct output *output);
};

/* The command after `previous` in the order of the help. NULL is before the first and after the
 * last. */
const struct command *command_next(const struct command *previous);

/* The first word of a command's name, and the second, which may be empty. */
pith_bytes command_first_word(const struct command *command);
pith_bytes command_second_word(const struct command *command);

/* False for a command whose first word is that of the one before it. */
bool command_starts_group(const struct command *command);

/* The options that a command takes, its own and then the common ones; OPTION_NONE past them. */
enum option_id command_option(const struct command *command, size_t index);

/* The command's option of this name or short name, or OPTION_NONE. */
enum option_id command_find_option(const struct command *command, pith_bytes name);

/* What to offer for the argument at `index`, such as "a|b", or NULL. */
const char *command_argument_choices(const struct command *command, size_t index);

/* "DB" or "DIR". */
const char *command_database_name(const struct command *command);

/* True for "edge list" and "edge". */
bool command_is_in_group(const struct command *command, pith_bytes group);

/* The command that the first one or two words name, or NULL. */
const struct command *command_find(const pith_bytes *words, size_t count, size_t *words_taken);

#endif
