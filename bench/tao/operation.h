/* The operations of Facebook's TAO and of LinkBench, on the `social` data set. This file knows no
 * system: each one runs the operations, and shows what it answered to a tao_answer.
 *
 * A node that is absent reads as one without properties or edges. A write answers with a count: 1
 * for an add or an update that was made, and for a delete how many it removed. */
#ifndef PITH_BENCH_TAO_OPERATION_H
#define PITH_BENCH_TAO_OPERATION_H

#include "runtime/status.h"
#include "store/pith.h"

enum tao_kind {
    TAO_ASSOC_RANGE,      /* a node's newest edges of one type */
    TAO_OBJ_GET,          /* all of a node's properties */
    TAO_ASSOC_GET,        /* its edges of one type to one other node */
    TAO_ASSOC_COUNT,      /* how many edges of one type it has */
    TAO_ASSOC_TIME_RANGE, /* the newest of those between two times */
    TAO_ASSOC_ADD,        /* one more edge, and any end that is absent */
    TAO_OBJ_UPDATE,       /* a new age and bio, if the node is there */
    TAO_OBJ_ADD,          /* a new node, with every property */
    TAO_ASSOC_DEL,        /* the edges that TAO_ASSOC_GET would give */
    TAO_OBJ_DEL,          /* a node, and its edges both ways */
    TAO_ASSOC_UPDATE,     /* TAO_ASSOC_DEL and then TAO_ASSOC_ADD, as one write */
    TAO_KINDS,
};

enum {
    TAO_PAGE_EDGES = 10
};

struct tao_operation {
    enum tao_kind kind;
    uint8_t type;
    bool incoming;  /* TAO_ASSOC_RANGE: the edges that end at the node */
    uint16_t limit; /* of edges; 0 is none */
    uint64_t id;
    uint64_t other; /* the edge's destination, or the seed of the node's properties */
    int64_t time;   /* of a new edge, or the start of a range */
    int64_t until;
};

static inline bool tao_is_write(enum tao_kind kind)
{
    return kind >= TAO_ASSOC_ADD;
}

/* The properties that a write gives a node. The texts are static. */
struct tao_person {
    pith_bytes name;
    pith_bytes city;
    pith_bytes job;
    pith_bytes bio;
    int64_t age;
};

struct tao_person tao_person(uint64_t seed);

/* Starts zeroed. Edges with one timestamp may come in any order, so a limit that cuts through them
 * may keep any: the digest has every timestamp in order, but leaves out the destinations of the
 * last timestamp of a full page. */
struct tao_answer {
    uint64_t rows;
    uint64_t digest;
    uint64_t tied_digest; /* of the destinations with the latest timestamp seen */
    int64_t timestamp;
    uint64_t salt;       /* may be set at the start, to vary the choice below */
    uint64_t chosen_dst; /* one of the destinations, whatever their order */
};

void tao_answer_edge(struct tao_answer *answer, uint64_t dst, int64_t timestamp);
void tao_answer_count(struct tao_answer *answer, uint64_t count);
/* In any order. Each property counts as a row. */
void tao_answer_text(struct tao_answer *answer, pith_bytes name, pith_bytes value);
void tao_answer_integer(struct tao_answer *answer, pith_bytes name, int64_t value);

/* Sums up a finished answer to an operation with this limit. */
uint64_t tao_answer_digest(const struct tao_answer *answer, uint64_t limit);

/* A digest of two numbers, in order. */
uint64_t tao_digest(uint64_t first, uint64_t second);

struct tao_totals {
    uint64_t nodes;
    uint64_t edges;
};

/* A system under test. `run` makes the writes first, in order and durably, and then the reads. It
 * is called on several threads only if the trial has them. */
struct tao_system {
    pith_status (*run)(void *context, const struct tao_operation *operations, size_t count,
                       struct tao_answer *answers);
    pith_status (*count)(void *context, struct tao_totals *totals);
    void *context;
    /* Optional, where `count` would scan the data and so empty the caches: the last id plus 1. */
    pith_status (*count_ids)(void *context, uint64_t *ids);
};

#endif
