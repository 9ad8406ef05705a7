/* The data sets. Each generator writes one file, and the same recipe gives the same bytes. */
#ifndef PITH_BENCH_GENERATE_GENERATE_H
#define PITH_BENCH_GENERATE_GENERATE_H

#include "bench/generate/output.h"
#include "runtime/random.h"

struct recipe {
    const char *source; /* the installed data that the set is made from */
    uint64_t size;
    struct random random;
};

MUST_CHECK pith_status generate_wordnet_nodes(struct recipe *recipe, struct output *output);
MUST_CHECK pith_status generate_wordnet_edges(struct recipe *recipe, struct output *output);
MUST_CHECK pith_status generate_social_nodes(struct recipe *recipe, struct output *output);
MUST_CHECK pith_status generate_social_edges(struct recipe *recipe, struct output *output);
MUST_CHECK pith_status generate_kron(struct recipe *recipe, struct output *output);
MUST_CHECK pith_status generate_gcide(struct recipe *recipe, struct output *output);

int generate_main(int argc, char **argv);

#endif
