/* The command lines of the benchmark programs. */
#ifndef PITH_BENCH_OPTIONS_H
#define PITH_BENCH_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

#include "runtime/status.h"

/* One of `flag`, `text` and `number` is set, and holds the default. */
struct bench_option {
    const char *name;
    bool *flag;
    const char **text;
    uint64_t *number;
    uint64_t least;
    uint64_t most;
};

struct command_line {
    const char *help;
    const struct bench_option *options;
    size_t option_count;
    int least_words;
    int most_words;
    /* Set by options_parse: */
    char **words;
    int word_count;
    bool helped; /* the help was printed, and there is nothing more to do */
};

/* argv[0] is the command's name. Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status options_parse(struct command_line *line, int argc, char **argv);

MUST_CHECK pith_status options_parse_number(const char *what, const char *text, uint64_t least,
                                            uint64_t most, uint64_t *number);

/* Sets wanted[i] if names[i] is in `only`, which has commas between, and all of them if that is
 * NULL. Errors: INVALID_ARGUMENT for any other name. */
MUST_CHECK pith_status options_choose_only(const char *only, const char *const *names, size_t count,
                                           bool *wanted);

/* Flushes standard output, reports and frees the status, and gives the program's exit status. */
int options_finish(const char *program, pith_status status);

#endif
