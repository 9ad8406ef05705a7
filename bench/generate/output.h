/* A file that is being generated. It gets its name only when it is whole. */
#ifndef PITH_BENCH_GENERATE_OUTPUT_H
#define PITH_BENCH_GENERATE_OUTPUT_H

#include "runtime/file.h"
#include "runtime/vector.h"
#include "store/pith.h"

struct output {
    const struct file *folder;
    const char *name;
    char draft_name[64];
    struct file file;
    byte_buffer pending;
    uint64_t written_bytes;
};

MUST_CHECK pith_status output_open(struct output *output, const struct file *folder,
                                   const char *name);

MUST_CHECK pith_status output_bytes(struct output *output, pith_bytes bytes);

/* These two write a CSV cell, and then `end`. */
MUST_CHECK pith_status output_text(struct output *output, pith_bytes text, char end);
MUST_CHECK pith_status output_number(struct output *output, uint64_t number, char end);

/* Keeps the file if `outcome` is success, else removes it. Returns the first failure. */
MUST_CHECK pith_status output_close(struct output *output, pith_status outcome);

#endif
