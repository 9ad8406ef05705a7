#include "tools/pith/backup.h"

pith_status backup_run(struct invocation *invocation, struct output *output)
{
    (void)invocation;
    (void)output;
    return status_new(STATUS_UNIMPLEMENTED, "backup is not built yet");
}
