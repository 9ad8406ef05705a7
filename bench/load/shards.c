#include "bench/load/shards.h"

#include <time.h>

#include "runtime/clock.h"

enum {
    LOOK_NS = 20000000,
    MOST_LOOKS = 90000,
};

void sleep_until(uint64_t time_ns)
{
    struct timespec time = {(time_t)(time_ns / 1000000000U), (long)(time_ns % 1000000000U)};
    (void)clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL);
}

static pith_status ask(pith_db *db, const pith_request *request, struct shard_totals *totals,
                       uint8_t *rungs)
{
    pith_batch *batch;
    TRY(pith_batch_run(db, request, 1, &batch));
    const pith_answer *answer = pith_batch_answer(batch, 0);
    *totals = (struct shard_totals){0};
    for (size_t i = 0; i < answer->rows.count; i++) {
        const pith_shard_info *shard = &answer->rows.shards[i];
        totals->page_reads += shard->page_reads;
        totals->resident_bytes += shard->resident_bytes;
        totals->is_changing |= shard->is_changing;
        if (rungs != NULL) {
            rungs[i] = (uint8_t)shard->rung;
        }
    }
    pith_status status = status_copy(answer->status);
    pith_batch_free(batch);
    return status;
}

pith_status shards_look(pith_db *db, struct shard_totals *totals, uint8_t *rungs)
{
    return ask(db, &(pith_request){.op = PITH_SHARD_LIST}, totals, rungs);
}

pith_status shards_await(pith_db *db)
{
    for (int look = 0; look < MOST_LOOKS; look++) {
        struct shard_totals totals;
        TRY(shards_look(db, &totals, NULL));
        if (!totals.is_changing) {
            return STATUS_OK;
        }
        sleep_until(clock_system_ns() + LOOK_NS);
    }
    return status_new(STATUS_DEADLINE_EXCEEDED, "the shards' layers are still being built");
}

pith_status shards_set(pith_db *db, pith_rung setting)
{
    pith_request request = {PITH_SHARD_SET_RATE, .shard_set_rate = {true, .setting = setting}};
    return ask(db, &request, &(struct shard_totals){0}, NULL);
}

pith_status shards_parse_rung(const char *name, pith_rung *rung)
{
    for (*rung = PITH_RUNG_AUTO; *rung <= PITH_RUNG_BLOCKS; (*rung)++) {
        if (strcmp(name, pith_rung_name(*rung)) == 0) {
            return STATUS_OK;
        }
    }
    return status_new(STATUS_INVALID_ARGUMENT, "unknown rung \"%s\"; try --help", name);
}
