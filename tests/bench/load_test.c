/* The load benchmark's schedules, its check of answers, and its figures on made-up timelines. */
#include <math.h>

#include "bench/folder.h"
#include "bench/load/timeline.h"
#include "runtime/memory.h"
#include "tests/support/tap.h"

enum {
    SHARDS = 20,
    TICKS = 30,
};

static struct tick offered[TICKS];
static uint64_t by_shard[TICKS][SHARDS];

/* Plays three seconds of a schedule into the two arrays. Gives the number of searches. */
static uint64_t play(enum scenario scenario, bool is_even)
{
    struct schedule schedule = {
        scenario,          100000, (uint64_t)TICKS * TICK_NS, 2 * TICK_NS, .shard_skew = 0.99,
        .is_even = is_even};
    MUST(schedule_draw(&schedule, &(struct corpus){.shards = SHARDS, .part_records = 100}));
    memset(offered, 0, sizeof(offered));
    memset(by_shard, 0, sizeof(by_shard));
    uint64_t searches = 0;
    for (struct schedule_cursor cursor = {0}; cursor.due_ns < (double)schedule.duration_ns;) {
        size_t tick = (size_t)cursor.due_ns / TICK_NS;
        struct corpus_operation operation = schedule_take(&schedule, SHARDS, &cursor);
        ASSUME(operation.shard < SHARDS && operation.record < 100);
        offered[tick].offered++;
        by_shard[tick][operation.shard]++;
        searches += operation.is_search;
    }
    memory_free(schedule.arrivals);
    return searches;
}

static bool is_near(uint64_t count, double expected, double tolerance)
{
    return fabs((double)count / expected - 1) <= tolerance;
}

static void schedules_have_their_shapes(void)
{
    CHECK(is_near(play(SCENARIO_STEADY, true), 150000, 0.01));
    CHECK_EQUAL(offered[7].offered, 10000);
    play(SCENARIO_SPIKE, false);
    for (size_t i = 0; i < TICKS; i++) {
        CHECK(is_near(offered[i].offered, i == 15 || i == 16 ? 30000 : 10000, 0.05));
    }
    play(SCENARIO_RAMP, true);
    CHECK(is_near(offered[0].offered, 3000, 0.001) && is_near(offered[15].offered, 6500, 0.001));
    CHECK(is_near(offered[TICKS - 1].offered, 10000, 0.001));
    play(SCENARIO_MOVING, false);
    for (size_t i = 0; i < TICKS; i++) {
        size_t hottest = i / 10 == 1 ? SHARDS - 1 : 0;
        CHECK(is_near(by_shard[i][hottest], 2750, 0.1));
        CHECK(is_near(by_shard[i][SHARDS - 1 - hottest], 2750 / pow(SHARDS, 0.99), 0.4));
    }
}

static void wrong_answers_are_caught(void)
{
    char text[2 * CORPUS_RECORD_BYTES];
    memset(text, '.', sizeof(text));
    memcpy(text, "twelve bytes", CORPUS_VALUE_BYTES + 1);
    memcpy(text + 200, "twelve bytes", CORPUS_VALUE_BYTES + 1);
    char folder[PATH_MAX];
    char path[PATH_MAX];
    MUST(folder_make_scratch(folder, P_tmpdir));
    MUST(folder_join(path, folder, "text"));
    FILE *file = fopen(path, "w");
    REQUIRE(file != NULL && fwrite(text, sizeof(text), 1, file) == 1 && fclose(file) == 0);
    struct corpus corpus;
    MUST(corpus_read(&corpus, path, 1));
    MUST(folder_remove(folder));

    struct corpus_operation search = {.is_search = true};
    uint64_t offsets[] = {0, 200, 201};
    CHECK_OK(corpus_check(&corpus, search, &(pith_rows){.count = 2, .offsets = offsets}));
    CHECK_FAILS(corpus_check(&corpus, search, &(pith_rows){.count = 1, .offsets = offsets + 1}),
                STATUS_INTERNAL, "search");
    CHECK_FAILS(corpus_check(&corpus, search, &(pith_rows){.count = 2, .offsets = offsets + 1}),
                STATUS_INTERNAL, "search");
    pith_rows first = {.count = 1, .data = &(pith_bytes){text, CORPUS_RECORD_BYTES}};
    CHECK_OK(corpus_check(&corpus, (struct corpus_operation){.record = 0}, &first));
    CHECK_FAILS(corpus_check(&corpus, (struct corpus_operation){.record = 1}, &first),
                STATUS_INTERNAL, "get");
    corpus_free(&corpus);
}

static void percentiles_are_rounded_up_a_little(void)
{
    static struct timeline timeline;
    for (uint64_t i = 1; i <= 1000; i++) {
        timeline_add_latency(&timeline, i * i * i);
    }
    for (uint64_t i = 1; i <= 1000; i++) {
        uint64_t found_ns = timeline_percentile_ns(&timeline, i);
        CHECK(found_ns >= i * i * i && found_ns <= i * i * i + i * i * i / LATENCY_STEPS);
    }
}

static void a_reversal_is_a_change_back_without_a_move(void)
{
    static const uint8_t rungs[] = {6, 5, 5, 4, 5, 5, 6, 7, 7};
    struct tick ticks[COUNT_OF(rungs)] = {0};
    struct timeline timeline = {2, COUNT_OF(ticks), ticks, .first_rungs = {0, 4}};
    for (size_t i = 0; i < COUNT_OF(ticks); i++) {
        ticks[i].rungs[1] = rungs[i];
    }
    struct schedule schedule = {SCENARIO_STEADY, .duration_ns = COUNT_OF(ticks) * TICK_NS};
    struct rung_changes changes = timeline_changes(&timeline, &schedule, (struct tick_range){0, 9});
    CHECK(changes.count == 6 && changes.reversals == 2);
    changes = timeline_changes(&timeline, &schedule, (struct tick_range){4, 7});
    CHECK(changes.count == 2 && changes.reversals == 1);
    ticks[3].rungs[1] = 6;
    ticks[4].rungs[1] = ticks[5].rungs[1] = 7;
    ticks[7].rungs[1] = ticks[8].rungs[1] = 6;
    CHECK_EQUAL(timeline_changes(&timeline, &schedule, (struct tick_range){0, 9}).reversals, 3);
    schedule.scenario = SCENARIO_MOVING;
    CHECK_EQUAL(timeline_changes(&timeline, &schedule, (struct tick_range){0, 9}).reversals, 1);
}

static void a_queue_drains_after_its_peak(void)
{
    static const uint64_t lengths[] = {5, 300, 90, 900, 500, 101, 100, 20};
    struct tick ticks[COUNT_OF(lengths)];
    struct timeline timeline = {1, COUNT_OF(ticks), .ticks = ticks};
    for (size_t i = 0; i < COUNT_OF(ticks); i++) {
        ticks[i] = (struct tick){.offered = 1000, .queue_length = lengths[i]};
    }
    CHECK_EQUAL(timeline_drain_ticks(&timeline, (struct tick_range){1, 8}), 6);
    CHECK_EQUAL(timeline_drain_ticks(&timeline, (struct tick_range){0, 6}), SIZE_MAX);
    CHECK_EQUAL(timeline_drain_ticks(&timeline, (struct tick_range){6, 8}), 0);
}

int main(void)
{
    RUN(schedules_have_their_shapes);
    RUN(wrong_answers_are_caught);
    RUN(percentiles_are_rounded_up_a_little);
    RUN(a_reversal_is_a_change_back_without_a_move);
    RUN(a_queue_drains_after_its_peak);
    return tap_finish();
}
