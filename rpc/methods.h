/* The server's table of methods, which has server_method_count() rows and never changes. */
#ifndef PITH_RPC_METHODS_H
#define PITH_RPC_METHODS_H

#include "rpc/call.h"

/* The last has no path, and stands for all that the server does not have. */
const struct method *method_at(size_t index);

/* The role that an operation's methods need, and so its requests in a batch. */
enum role method_role_for_op(pith_op op);

#endif
