/* Draws the JSON Lines that the benchmarks print. */
#ifndef PITH_BENCH_PLOT_PLOT_H
#define PITH_BENCH_PLOT_PLOT_H

#include <jansson.h>

#include "runtime/status.h"

/* The command `pith-bench plot`. */
int plot_main(int argc, char **argv);

/* Each takes an array of objects, not empty, and prints nothing if it fails.
 * Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status plot_tradeoff(const json_t *lines, const char *title);
MUST_CHECK pith_status plot_history(const json_t *lines, const char *title);

/* Errors: INVALID_ARGUMENT unless the member is a number that a benchmark could have printed. */
MUST_CHECK pith_status plot_number(const json_t *line, const char *name, double *number);

#endif
