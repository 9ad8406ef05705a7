/* The files of an import, from its --nodes, --edges and --text options, in the order given.
 *
 * A regular file is left for the library to read. Standard input, a pipe or a device can keep a
 * reader waiting for ever, so it is read here, in a way that a request to stop ends.
 */
#ifndef PITH_TOOLS_INPUTS_H
#define PITH_TOOLS_INPUTS_H

#include "tools/pith/invocation.h"

/* The arrays are in the invocation's arena. */
struct inputs {
    pith_input *items;
    struct input_stream *streams; /* one for each item */
    size_t count;
};

/* Close the inputs even after a failure. Errors: INVALID_ARGUMENT; NOT_FOUND for a missing file. */
MUST_CHECK pith_status inputs_open(struct invocation *invocation, struct inputs *inputs);
void inputs_close(struct inputs *inputs);

#endif
