/* Which rung each shard should be on (BlowFish; docs/memory.md). It is a pure function of what it
 * has been shown, with no clock and no I/O, so tests run it against simulated queues.
 *
 * A rung's *worth* to a shard is the waiting that it saves for each byte that it costs. Waiting is
 * the sum of the average queue lengths. A shard's *blame* is its part of that, in proportion to its
 * work, and a step up is taken to halve it and a step down to double it.
 */
#ifndef PITH_STORE_MEMORY_POLICY_H
#define PITH_STORE_MEMORY_POLICY_H

#include "store/segment/index_layers.h"

enum {
    POLICY_TICK_NS = 100 * 1000 * 1000
};

enum reason {
    REASON_NONE,
    REASON_SETTING,
    REASON_OVER_BUDGET,
    REASON_BUSY,
    REASON_IDLE,      /* and another shard is busy */
    REASON_LESS_BUSY, /* than another, by far */
    REASON_ROOM,      /* to go back towards the rate that is stored */
};

struct shard_plan {
    /* The caller keeps these up to date. */
    uint64_t bytes[RUNG_COUNT]; /* on each rung above PITH_RUNG_PAGED */
    pith_rung stored_rung;
    pith_rung top_rung;
    bool is_dormant;  /* it stays paged until it is busy; the policy then clears this */
    bool is_changing; /* it has not reached `rung` yet */

    pith_rung rung;     /* starts as PITH_RUNG_PAGED */
    enum reason reason; /* if the last decision changed the rung */
    double average;     /* queue length */

    /* The rest is the policy's own, and starts as zero. */
    pith_rung setting;
    double length;
    double rate; /* of requests, averaged like the length */
    unsigned busy_ticks;
    unsigned settling_ticks;
    unsigned ticks_until_restored;
    double earned_average; /* what was expected on the rung that it was last raised to */
    double earned_rate;
    struct trial {
        pith_rung rung;
        double average;
        double blame;
        enum reason reason;
        bool is_stuck;
    } trial, saved;
};

void policy_set(struct shard_plan *plan, pith_rung setting);

/* Once a tick: the mean queue length during it, and how many requests arrived. */
void policy_observe(struct shard_plan *plan, double length, uint64_t requests);

/* At any time. Sets every `reason`, and the `rung` of those that have one. */
void policy_decide(struct shard_plan *plans, size_t count, uint64_t available_bytes);

/* False once more ticks without load could change nothing. */
bool policy_is_unsettled(const struct shard_plan *plan);

#endif
