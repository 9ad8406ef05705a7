#include "rpc/services.h"

pith_status services_start_job(struct services *services, const struct job_options *options,
                               bool writes, struct job **job)
{
    if (writes) {
        TRY(drain_begin_write(&services->drain));
    }
    pith_status status = job_start(services->db, options, job);
    if (status != STATUS_OK) {
        *job = NULL;
        if (writes) {
            drain_end_write(&services->drain);
        }
    }
    return status;
}
