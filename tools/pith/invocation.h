/* A command's words, checked against the table of commands.
 *
 * A word may hold any bytes, and is followed by a NUL; only a batch can put a NUL inside one. The
 * invocation points into the words, and its arena holds whatever else a request needs.
 */
#ifndef PITH_TOOLS_INVOCATION_H
#define PITH_TOOLS_INVOCATION_H

#include "runtime/arena.h"
#include "tools/pith/commands.h"

/* One use of an option. */
struct setting {
    enum option_id id;
    pith_bytes text;
    union {
        uint64_t number; /* VALUE_UNSIGNED, VALUE_CHOICE, VALUE_DURATION and VALUE_SIZE */
        int64_t signed_number;
        double real;
    };
};

/* Reads the setting's text as its option's kind of value. A message calls it `what`. */
MUST_CHECK pith_status setting_read(struct setting *setting, const char *what);

struct invocation {
    struct arena arena;
    const struct command *command; /* NULL if the words name none */
    const char *database;          /* NULL for a line, and wherever none is needed */
    pith_bytes *arguments;
    size_t argument_count;
    struct setting *settings; /* in the order given */
    size_t setting_count;
};

enum invocation_source {
    FROM_COMMAND_LINE,
    FROM_BATCH, /* takes only commands that are one request, and no database */
    FROM_SHELL, /* likewise */
};

/* Fills an invocation that is zeroed but for its arena, and must be freed even after a failure.
 * With --help the arguments need not be complete. Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status invocation_parse(struct invocation *invocation, const pith_bytes *words,
                                        size_t count, enum invocation_source source);
void invocation_free(struct invocation *invocation);

/* Adds a use of an option after the others. */
MUST_CHECK pith_status invocation_add(struct invocation *invocation, struct setting setting);

/* The refusal, INVALID_ARGUMENT, of words that name no command. */
MUST_CHECK pith_status invocation_refuse_command(const pith_bytes *words, size_t count);

/* A lone dash and a negative number are arguments. */
bool invocation_is_option(pith_bytes word);
/* False for the options that belong to a whole batch or shell. */
bool invocation_line_takes(enum option_id id);

/* The first use of an option, or NULL. */
const struct setting *invocation_find(const struct invocation *invocation, enum option_id id);
bool invocation_has(const struct invocation *invocation, enum option_id id);
/* 0 if the option was not given. */
uint64_t invocation_number(const struct invocation *invocation, enum option_id id);
const char *invocation_text_or(const struct invocation *invocation, enum option_id id,
                               const char *usual);
/* What the options say about how to open a directory. */
pith_open_options invocation_open_options(const struct invocation *invocation, pith_open_mode mode);
/* The values of all the uses of an option. */
MUST_CHECK pith_status invocation_values(struct invocation *invocation, enum option_id id,
                                         const pith_bytes **values, size_t *count);
/* The same for an option whose values are lists, such as A,B. Errors: INVALID_ARGUMENT for an empty
 * name. */
MUST_CHECK pith_status invocation_names(struct invocation *invocation, enum option_id id,
                                        const pith_bytes **names, size_t *count);
/* The value of an option for which a request takes the empty string to mean none. Errors:
 * INVALID_ARGUMENT if that is what was given. */
MUST_CHECK pith_status invocation_text(const struct invocation *invocation, enum option_id id,
                                       pith_bytes *text);

#endif
