#include "tests/support/stirrer.h"

#include <unistd.h>

#include "tests/support/tap.h"

pith_status set_rung(pith_db *db, uint32_t shard, pith_rung setting)
{
    pith_request request = {.op = PITH_SHARD_SET_RATE,
                            .shard_set_rate = {shard == UINT32_MAX, shard, setting}};
    pith_batch *batch;
    TRY(pith_batch_run(db, &request, 1, &batch));
    pith_status status = status_copy(pith_batch_answer(batch, 0)->status);
    pith_batch_free(batch);
    return status;
}

pith_shard_info shard_info(pith_db *db, uint32_t shard)
{
    pith_batch *batch;
    MUST(pith_batch_run(db, &(pith_request){.op = PITH_SHARD_LIST}, 1, &batch));
    const pith_rows *rows = &pith_batch_answer(batch, 0)->rows;
    ASSUME(shard < rows->count);
    pith_shard_info info = rows->shards[shard];
    pith_batch_free(batch);
    return info;
}

void wait_until_settled(pith_db *db, uint32_t shard)
{
    for (int waits = 0; shard_info(db, shard).is_changing; waits++) {
        ASSUME(waits < 100000);
        usleep(2000);
    }
}

static void *stir(void *argument)
{
    struct stirrer *stirrer = argument;
    do {
        uint32_t shard =
            (uint32_t)random_below(&stirrer->dice, atomic_load(&stirrer->db->shard_count));
        pith_rung rung = random_below(&stirrer->dice, 2) == 0
                             ? PITH_RUNG_PAGED
                             : (pith_rung)random_below(&stirrer->dice, RUNG_COUNT);
        pith_status status = set_rung(stirrer->db, shard, rung);
        /* An import may have just changed the number of shards. */
        CHECK(status == NULL || pith_status_code(status) == PITH_NOT_FOUND);
        stirrer->changes += status == NULL;
        pith_status_free(status);
        usleep(1000);
    } while (!stirrer->is_stopping);
    return NULL;
}

void stirrer_start(struct stirrer *stirrer, pith_db *db, uint64_t seed)
{
    stirrer->db = db;
    stirrer->dice.state = seed;
    stirrer->is_stopping = false;
    ASSUME(pthread_create(&stirrer->thread, NULL, stir, stirrer) == 0);
}

void stirrer_stop(struct stirrer *stirrer)
{
    if (stirrer->db != NULL) {
        stirrer->is_stopping = true;
        ASSUME(pthread_join(stirrer->thread, NULL) == 0);
        stirrer->db = NULL;
    }
}
