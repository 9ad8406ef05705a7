/* Small text files that may hold keys or tokens. */
#ifndef PITH_RPC_SECRET_H
#define PITH_RPC_SECRET_H

#include "runtime/status.h"

/* Gives the whole file as a string. Errors: INVALID_ARGUMENT, with its path and none of its text.
 */
MUST_CHECK pith_status secret_read(const char *path, char **text);

/* Wipes it first. NULL is allowed. */
void secret_free(char *text);

#endif
