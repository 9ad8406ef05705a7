/* A text cut into records of one size, in equal parts, with one part on each shard.
 *
 * A get reads a record. A search finds every place in the part where a record's value occurs. The
 * value is its first bytes, or a later record's if those occur more than CORPUS_MOST_HITS times. */
#ifndef PITH_BENCH_LOAD_CORPUS_H
#define PITH_BENCH_LOAD_CORPUS_H

#include "runtime/status.h"
#include "store/pith.h"

enum {
    CORPUS_RECORD_BYTES = 140,
    CORPUS_VALUE_BYTES = 12,
    CORPUS_MOST_HITS = 1000,
    CORPUS_MOST_SHARDS = 64,
};

struct corpus {
    char *text;
    uint32_t shards;
    uint32_t part_records;
    struct corpus_value *values; /* by part and record */
    char names[CORPUS_MOST_SHARDS][16];
};

struct corpus_operation {
    uint32_t shard;
    uint32_t record;
    bool is_search;
};

/* Errors: INVALID_ARGUMENT if the text is too short, too long or too repetitive. */
MUST_CHECK pith_status corpus_read(struct corpus *corpus, const char *path, uint32_t shards);

/* Also after a failure to read it. */
void corpus_free(struct corpus *corpus);

uint64_t corpus_bytes(const struct corpus *corpus);

/* An input for each shard. They can be read once, and point into this struct. */
struct corpus_inputs {
    pith_input items[CORPUS_MOST_SHARDS];
    pith_bytes parts[CORPUS_MOST_SHARDS];
};

void corpus_list_inputs(const struct corpus *corpus, struct corpus_inputs *inputs);

/* Makes a database of it, at the default sampling rate. */
MUST_CHECK pith_status corpus_import(const struct corpus *corpus, const char *directory);

pith_request corpus_request(const struct corpus *corpus, struct corpus_operation operation);

/* Compares with the plain text. Errors: INTERNAL. */
MUST_CHECK pith_status corpus_check(const struct corpus *corpus, struct corpus_operation operation,
                                    const pith_rows *rows);

#endif
