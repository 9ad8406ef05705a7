/* Runs a command's request, and prints the answer in the form that its options ask for. */
#ifndef PITH_TOOLS_ANSWER_H
#define PITH_TOOLS_ANSWER_H

#include "tools/pith/database.h"
#include "tools/pith/invocation.h"
#include "tools/pith/output.h"

MUST_CHECK pith_status answer_print(const struct invocation *invocation, struct database *database,
                                    const pith_request *request, struct output *output);

#endif
