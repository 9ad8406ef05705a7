/* The generator of a property test. PITH_SEED in the environment picks another run. */
#ifndef PITH_TESTS_SUPPORT_SEED_H
#define PITH_TESTS_SUPPORT_SEED_H

#include <stdio.h>
#include <stdlib.h>

#include "runtime/random.h"

static inline struct random seeded_random(void)
{
    const char *given = getenv("PITH_SEED");
    unsigned long long seed = given != NULL ? strtoull(given, NULL, 10) : 1;
    printf("# seed %llu\n", seed);
    return (struct random){seed};
}

#endif
