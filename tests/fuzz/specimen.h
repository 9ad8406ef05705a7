/* A small database for the fuzzers, the same in every run, and requests that reach all of it. It
 * has two shards, layers of segments, texts, block files, receipts and logs.
 *
 * A fuzzer that uses it writes its own seeds to the first corpus folder on its command line.
 */
#ifndef PITH_TESTS_FUZZ_SPECIMEN_H
#define PITH_TESTS_FUZZ_SPECIMEN_H

#include "store/shard/manifest.h"
#include "tests/support/sample.h"
#include "tests/support/scratch.h"

/* Bits that an input chooses. */
enum specimen_mode {
    SPECIMEN_WRITE = 1,
    SPECIMEN_PRELOAD = 2,
    SPECIMEN_FEW_PAGES = 4,
};

struct specimen {
    struct path original;
    struct path copy;
    struct manifest *manifest; /* of the original */
    VECTOR(pith_request) reads;
    VECTOR(pith_request) writes;
    const char *corpus; /* NULL if there is none */
};

/* It lasts until the process ends. */
const struct specimen *specimen_make(int argc, char **argv);

void specimen_add_seed(const char *name, pith_bytes head, pith_bytes rest);

/* Makes the copy like the original again. */
void specimen_reset(void);

/* NULL if the database is refused. */
pith_db *specimen_open(const struct path *folder, unsigned mode);

/* Opens, queries and verifies the copy. With SPECIMEN_WRITE, also changes and compacts it. */
void specimen_exercise(unsigned mode);

/* Aborts on a failure that only a bug could cause. */
void specimen_check(pith_status status);

#endif
