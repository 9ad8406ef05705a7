#include "rpc/services.h"

#include "store/query/allowance.h"

pith_status services_admit(struct services *services, grpc_byte_buffer *request)
{
    size_t size_bytes = request != NULL ? grpc_byte_buffer_length(request) : 0;
    pith_status status = allowance_check(services->db, size_bytes);
    if (status != STATUS_OK) {
        grpc_byte_buffer_destroy(request);
    }
    return status;
}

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

pith_status services_not_in_cluster(void)
{
    return status_new(STATUS_FAILED_PRECONDITION,
                      "this server is not in a cluster; start it with --etcd");
}
