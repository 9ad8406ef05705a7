#include "bench/load/timeline.h"

#include "runtime/memory.h"
#include "store/bits/word.h"

enum {
    DRAINED_NS = 10000000
};

struct tick *timeline_tick(const struct timeline *timeline, uint64_t time_ns)
{
    return &timeline->ticks[word_min(time_ns / TICK_NS, timeline->tick_count)];
}

void timeline_add_latency(struct timeline *timeline, uint64_t latency_ns)
{
    unsigned shift = word_width(latency_ns / (2 * LATENCY_STEPS));
    timeline->latencies[shift * LATENCY_STEPS + (latency_ns >> shift)]++;
}

static uint64_t longest_in_bucket(size_t bucket)
{
    size_t shift = word_max(bucket / LATENCY_STEPS, 1) - 1;
    return ((bucket - shift * LATENCY_STEPS + 1) << shift) - 1;
}

uint64_t timeline_percentile_ns(const struct timeline *timeline, uint64_t per_thousand)
{
    uint64_t total = 0;
    for (size_t i = 0; i < COUNT_OF(timeline->latencies); i++) {
        total += timeline->latencies[i];
    }
    size_t bucket = 0;
    for (uint64_t seen = timeline->latencies[0]; seen * 1000 < total * per_thousand;) {
        seen += timeline->latencies[++bucket];
    }
    return longest_in_bucket(bucket);
}

struct tick timeline_sum(const struct timeline *timeline, struct tick_range range)
{
    struct tick sum = {0};
    for (size_t i = range.first; i < range.end; i++) {
        const struct tick *tick = &timeline->ticks[i];
        sum.offered += tick->offered;
        sum.answered += tick->answered;
        sum.refused += tick->refused;
        sum.queue_length = word_max(sum.queue_length, tick->queue_length);
    }
    return sum;
}

struct rung_changes timeline_changes(const struct timeline *timeline,
                                     const struct schedule *schedule, struct tick_range range)
{
    struct rung_changes changes = {0};
    for (uint32_t shard = 0; shard < timeline->shards; shard++) {
        int last_step = 0;
        unsigned last_moves = 0;
        for (size_t i = 0; i < range.end; i++) {
            const uint8_t *before = i > 0 ? timeline->ticks[i - 1].rungs : timeline->first_rungs;
            int step = timeline->ticks[i].rungs[shard] - before[shard];
            if (step == 0) {
                continue;
            }
            unsigned moves = schedule_moves(schedule, i * TICK_NS);
            changes.count += i >= range.first;
            changes.reversals += i >= range.first && step * last_step < 0 && moves == last_moves;
            last_step = step;
            last_moves = moves;
        }
    }
    return changes;
}

static bool is_drained(const struct tick *tick)
{
    return tick->queue_length <= word_max(tick->offered * DRAINED_NS / TICK_NS, 1);
}

size_t timeline_drain_ticks(const struct timeline *timeline, struct tick_range range)
{
    uint64_t longest = timeline_sum(timeline, range).queue_length;
    size_t peak = range.first;
    while (timeline->ticks[peak].queue_length < longest) {
        peak++;
    }
    for (size_t i = peak; i < range.end; i++) {
        if (is_drained(&timeline->ticks[i])) {
            return i > peak ? i + 1 - range.first : 0;
        }
    }
    return SIZE_MAX;
}
