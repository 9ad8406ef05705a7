/* The files of an import, from its --nodes, --edges, --text and --texts options, in the order
 * given.
 *
 * A regular file is left for the library to read. Standard input, a pipe or a device can keep a
 * reader waiting for ever, so it is read here, in a way that a request to stop ends.
 */
#ifndef PITH_TOOLS_INPUTS_H
#define PITH_TOOLS_INPUTS_H

#include "tools/pith/invocation.h"

/* What the inputs point to is in the invocation's arena. */
struct inputs {
    pith_input *items;
    size_t count;
    size_t capacity;
};

/* Close the inputs even after a failure. Errors: INVALID_ARGUMENT; NOT_FOUND for a missing file. */
MUST_CHECK pith_status inputs_open(struct invocation *invocation, struct inputs *inputs);
void inputs_close(struct inputs *inputs);

/* True for the one that was given as "-". */
bool input_is_standard(const pith_input *input);

#endif
