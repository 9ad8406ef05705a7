/* The client's side of the Import call. */
#ifndef PITH_RPC_CLIENT_IMPORT_H
#define PITH_RPC_CLIENT_IMPORT_H

#include "rpc/failover.h"
#include "store/pith.h"

/* As client_import. */
MUST_CHECK pith_status import_through(struct failover *servers, const pith_import_options *options,
                                      pith_import_summary *summary);

#endif
