#include "tools/pith/restore.h"

pith_status restore_run(struct invocation *invocation, struct output *output)
{
    (void)invocation;
    (void)output;
    return status_new(STATUS_UNIMPLEMENTED, "restore is not built yet");
}
