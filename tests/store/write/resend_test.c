/* Writes that pith itself sends again, with the request ids that it made. */
#include "store/base/automatic_id.h"
#include "tests/support/model.h"
#include "tests/support/scratch.h"
#include "tests/support/tap.h"

static pith_status append_once(pith_db *db, struct automatic_id id, uint32_t resent_ms)
{
    automatic_id_set_resent(&id, resent_ms);
    return status_from_db(db,
                          &(pith_request){PITH_TEXT_APPEND, .request_id = automatic_id_bytes(&id),
                                          .text_append = {pith_string("t"), pith_string("x")}});
}

static void crowd_out_receipts(pith_db *db, const uint64_t origin[2])
{
    enum {
        AT_ONCE = 4096
    };
    static struct automatic_id ids[AT_ONCE];
    static pith_request requests[AT_ONCE];
    for (uint64_t first = 0; first < PITH_REMEMBERED_REQUEST_IDS; first += AT_ONCE) {
        for (size_t i = 0; i < AT_ONCE; i++) {
            ids[i] = automatic_id_make(origin, 100 + first + i);
            requests[i] =
                (pith_request){PITH_NODE_DELETE, .request_id = automatic_id_bytes(&ids[i]),
                               .node.id = pith_string("1")};
        }
        pith_batch *batch;
        MUST(pith_batch_run(db, requests, AT_ONCE, &batch));
        pith_batch_free(batch);
    }
}

static void a_resend_that_cannot_be_recognised_is_not_applied(void)
{
    struct path folder = scratch_make();
    pith_db *db;
    MUST(pith_db_open(folder.text, &(pith_open_options){.mode = PITH_OPEN_CREATE}, &db));
    const uint64_t origin[2] = {1, 2};
    CHECK_OK(append_once(db, automatic_id_make(origin, 1), 0));
    CHECK_OK(append_once(db, automatic_id_make(origin, 1), 600000));
    CHECK_OK(append_once(db, automatic_id_make(origin, 2), 600000));
    crowd_out_receipts(db, origin);
    CHECK_FAILS(append_once(db, automatic_id_make(origin, 1), 600000), STATUS_DEADLINE_EXCEEDED,
                "too late to tell");
    CHECK_OK(append_once(db, automatic_id_make(origin, 3), 0));
    pith_batch *batch;
    MUST(pith_batch_run(db, &(pith_request){.op = PITH_TEXT_LIST}, 1, &batch));
    CHECK_EQUAL(pith_batch_answer(batch, 0)->rows.texts->length, 3);
    pith_batch_free(batch);
    pith_db_close(db);
    scratch_remove(&folder);
}

static void a_batch_that_is_resent_has_the_same_result(void)
{
    struct path folder = scratch_make();
    pith_db *db;
    MUST(pith_db_open(folder.text, &(pith_open_options){.mode = PITH_OPEN_CREATE}, &db));
    const uint64_t origin[2] = {1, 2};
    struct automatic_id ids[] = {automatic_id_make(origin, 1), automatic_id_make(origin, 2)};
    pith_request requests[] = {
        {PITH_NODE_UPDATE, .request_id = automatic_id_bytes(&ids[0]),
         .node_update.id = pith_string("n")},
        {PITH_NODE_PUT, .request_id = automatic_id_bytes(&ids[1]), .node.id = pith_string("n")},
    };
    for (int round = 0; round < 2; round++) {
        pith_batch *batch;
        MUST(pith_batch_run(db, requests, COUNT_OF(requests), &batch));
        CHECK_EQUAL(status_code(pith_batch_answer(batch, 0)->status), STATUS_NOT_FOUND);
        CHECK_EQUAL(status_code(pith_batch_answer(batch, 1)->status), 0);
        pith_batch_free(batch);
    }
    pith_db_close(db);
    scratch_remove(&folder);
}

int main(void)
{
    RUN(a_resend_that_cannot_be_recognised_is_not_applied);
    RUN(a_batch_that_is_resent_has_the_same_result);
    return tap_finish();
}
