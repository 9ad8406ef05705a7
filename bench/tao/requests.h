/* TAO's operations as pith requests. */
#ifndef PITH_BENCH_TAO_REQUESTS_H
#define PITH_BENCH_TAO_REQUESTS_H

#include "bench/tao/workload.h"
#include "bench/target.h"

struct tao_route {
    const struct target *target;
    const struct access_mode *mode;
};

/* The `run` of a tao_system, whose context is a tao_route. */
MUST_CHECK pith_status tao_requests_run(void *route, const struct tao_operation *operations,
                                        size_t count, struct tao_answer *answers);

#endif
