/* TAO's operations as pith requests. */
#ifndef PITH_BENCH_TAO_REQUESTS_H
#define PITH_BENCH_TAO_REQUESTS_H

#include "bench/tao/workload.h"
#include "bench/target.h"

struct tao_route {
    const struct target *target;
    const struct access_mode *mode;
};

/* The route must last as long as the system, and may be changed between calls. */
struct tao_system tao_route_system(struct tao_route *route);

#endif
