/* One look at a server, and the ways in which pith top prints it. */
#ifndef PITH_TOOLS_TOP_FRAME_H
#define PITH_TOOLS_TOP_FRAME_H

#include "runtime/arena.h"
#include "tools/pith/format.h"
#include "tools/pith/output.h"

/* The rates are over the time since the frame before. */
struct shard_load {
    pith_shard_info info;
    double requests_per_second;
    double page_reads_per_second;
};

/* Start from zero. */
struct frame {
    uint64_t taken_ns;
    double elapsed_seconds;           /* since the first frame */
    VECTOR(struct shard_load) shards; /* in order */
    pith_stats budget;                /* only its memory fields, which point into `arena` */
    struct arena arena;
};

/* A counter that has fallen belongs to a server that has started again. */
double frame_rate(uint64_t count, uint64_t before, double seconds);

/* Compares two of struct shard_load, for qsort. */
int frame_busiest_first(const void *left, const void *right);

/* Writes `before`, and then the figure. */
void frame_write_figure(struct output *output, const char *before, struct formatted figure);

/* One line. */
void frame_print_json(const struct frame *frame, struct output *output);

/* A header and a table. If that is more than `height` lines, only the busiest shards are shown. */
MUST_CHECK pith_status frame_print_table(const struct frame *frame, const char *title,
                                         size_t height, struct output *output);

void frame_free(struct frame *frame);

#endif
