/* Writes Prometheus's text format. The first failure stays in the page, and ends the writing. */
#ifndef PITH_MONITOR_EXPOSITION_H
#define PITH_MONITOR_EXPOSITION_H

#include <stdint.h>

#include "runtime/vector.h"

struct exposition {
    byte_buffer *text;
    const char *family; /* the latest */
    pith_status status;
};

struct label {
    const char *name;
    const char *value; /* any text */
};

/* Begins a family, whose samples follow. `type` is "counter", "gauge" or "histogram". */
void expose_family(struct exposition *page, const char *name, const char *type, const char *help);

/* `suffix` follows the family's name. */
void expose_sample(struct exposition *page, const char *suffix, const struct label *labels,
                   size_t label_count, double value);

/* A sample with one label. */
void expose_labelled(struct exposition *page, const char *label, const char *text, double value);
void expose_for_shard(struct exposition *page, uint32_t shard, double value);

/* A family with one sample. It is a counter if its name ends with "_total". */
void expose_single(struct exposition *page, const char *name, const char *help, double value);

const char *exposition_type_of(const char *name);

#endif
