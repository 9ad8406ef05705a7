#include "bench/load/schedule.h"

#include "bench/generate/draw.h"

enum {
    ARRIVALS = 1 << 20,
    SPIKE_FACTOR = 3,
    RAMP_STEPS = 5,
    HOT_SPOTS = 3,
};

#define RAMP_START 0.3

struct arrival {
    uint32_t record;
    float gap; /* until the next, with a mean of 1 */
    uint8_t shard_rank;
    bool is_search;
};

pith_status schedule_parse_scenario(const char *name, enum scenario *scenario)
{
    static const char *const names[] = {"steady", "spike", "ramp", "moving"};
    for (*scenario = 0; *scenario < COUNT_OF(names); (*scenario)++) {
        if (strcmp(name, names[*scenario]) == 0) {
            return STATUS_OK;
        }
    }
    return status_new(STATUS_INVALID_ARGUMENT, "unknown scenario \"%s\"; try --help", name);
}

pith_status schedule_draw(struct schedule *schedule, const struct corpus *corpus)
{
    struct random random = {schedule->seed};
    schedule->arrivals = memory_array(ARRIVALS, sizeof(*schedule->arrivals));
    uint64_t *records_by_rank = draw_permutation(&random, corpus->part_records);
    if (schedule->arrivals == NULL || records_by_rank == NULL) {
        memory_free(records_by_rank);
        return status_no_memory();
    }
    for (struct arrival *next = schedule->arrivals; next < schedule->arrivals + ARRIVALS; next++) {
        uint64_t key_rank = draw_zipf(&random, corpus->part_records, schedule->key_skew);
        next->record = (uint32_t)records_by_rank[key_rank];
        next->shard_rank = (uint8_t)draw_zipf(&random, corpus->shards, schedule->shard_skew);
        next->is_search = random_below(&random, 2) == 0;
        next->gap = schedule->is_even ? 1 : (float)-log(1 - random_fraction(&random));
    }
    memory_free(records_by_rank);
    return STATUS_OK;
}

unsigned schedule_moves(const struct schedule *schedule, uint64_t time_ns)
{
    return schedule->scenario == SCENARIO_MOVING
               ? (unsigned)(time_ns * HOT_SPOTS / schedule->duration_ns)
               : 0;
}

static double share_of_rate(const struct schedule *schedule, uint64_t time_ns)
{
    uint64_t middle_ns = schedule->duration_ns / 2;
    if (schedule->scenario == SCENARIO_SPIKE) {
        return time_ns >= middle_ns && time_ns - middle_ns < schedule->spike_ns ? SPIKE_FACTOR : 1;
    }
    if (schedule->scenario == SCENARIO_RAMP) {
        uint64_t step = time_ns * RAMP_STEPS / schedule->duration_ns;
        return RAMP_START + (1 - RAMP_START) * (double)step / (RAMP_STEPS - 1);
    }
    return 1;
}

struct corpus_operation schedule_take(const struct schedule *schedule, uint32_t shards,
                                      struct schedule_cursor *cursor)
{
    const struct arrival *arrival = &schedule->arrivals[cursor->index++ % ARRIVALS];
    uint64_t due_ns = (uint64_t)cursor->due_ns;
    if (schedule->per_s != 0) {
        cursor->due_ns +=
            arrival->gap * 1e9 / ((double)schedule->per_s * share_of_rate(schedule, due_ns));
    }
    bool is_reversed = schedule_moves(schedule, due_ns) % 2 == 1;
    uint32_t shard = is_reversed ? shards - 1 - arrival->shard_rank : arrival->shard_rank;
    return (struct corpus_operation){shard, arrival->record, arrival->is_search};
}
