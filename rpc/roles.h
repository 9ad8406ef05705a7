/* The least role that each method needs. */
#ifndef PITH_RPC_ROLES_H
#define PITH_RPC_ROLES_H

#include "rpc/tokens.h"

/* `name` is as in rpc/methods.h. A method that is not listed is closed to all but admins. */
enum role role_for_method(const char *name);

#endif
