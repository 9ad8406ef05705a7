/* Disks that hang or cannot keep up, and members that are slow to report. */
#include <unistd.h>

#include "cluster/leading.h"
#include "runtime/io.h"
#include "tests/cluster/members/fleet.h"
#include "tests/support/model.h"
#include "tests/support/tap.h"

enum {
    PATIENCE_MS = 1000,
    WRITES = 300,
};

static struct etcd_server etcd;

/* Syncs of the files whose paths have both parts wait, for as long as it is on. */
static struct {
    const char *folder;
    const char *ending;
    atomic_bool is_on;
    atomic_int held_count;
} stall;

static bool hold_sync(struct io_call *call)
{
    char link[32];
    char path[600] = "";
    (void)snprintf(link, sizeof(link), "/proc/self/fd/%d", call->descriptor);
    if (call->kind != IO_SYNC || !stall.is_on || readlink(link, path, sizeof(path) - 1) < 0 ||
        strstr(path, stall.folder) == NULL || strstr(path, stall.ending) == NULL) {
        return false;
    }
    for (stall.held_count++; stall.is_on;) {
        usleep(5000);
    }
    return false;
}

static void begin_stall(const char *folder, const char *ending)
{
    stall.folder = folder;
    stall.ending = ending;
    stall.held_count = 0;
    stall.is_on = true;
}

static pith_status append(pith_db *db)
{
    static const char data[200];
    pith_request request = {PITH_TEXT_APPEND,
                            .text_append = {pith_string("t"), {data, sizeof(data)}}};
    return status_from_db(db, &request);
}

static uint64_t count_appends(pith_db *db)
{
    pith_batch *batch;
    MUST(pith_batch_run(db, &(pith_request){.op = PITH_TEXT_LIST}, 1, &batch));
    MUST(status_copy(pith_batch_answer(batch, 0)->status));
    uint64_t length = pith_batch_answer(batch, 0)->rows.texts->length;
    pith_batch_free(batch);
    return length / 200;
}

static void writes_go_on_without_a_disk_that_hangs(void)
{
    struct fleet fleet = {&etcd, "hangs", .count = 3, .order_patience_ms = PATIENCE_MS};
    fleet_start(&fleet, 2, 3);
    for (size_t i = 0; i < fleet.count; i++) { /* one of them is the primary */
        pith_db *other = fleet.ships[(i + 1) % fleet.count].db;
        begin_stall(fleet.ships[i].folder.text, ".log");
        CHECK_OK(append(other));
        CHECK(stall.held_count > 0);
        stall.is_on = false;
        (void)fleet_settle(&fleet);
        CHECK_EQUAL(count_appends(fleet.ships[i].db), i + 1);
    }
    check_op(fleet.ships[0].db, PITH_VERIFY);
    fleet_stop(&fleet);
}

static void *append_many(void *db)
{
    for (int i = 0; i < WRITES; i++) {
        CHECK_OK(append(db));
    }
    return NULL;
}

static void writes_wait_and_reads_go_on_while_no_server_can_keep_up(void)
{
    struct fleet fleet = {&etcd, "slow", {.log_bytes = 20000}, 3, .order_patience_ms = PATIENCE_MS};
    fleet_start(&fleet, 2, 3);
    MUST(append(fleet.ships[0].db));
    begin_stall("/", ".text");
    pthread_t writer;
    ASSUME(pthread_create(&writer, NULL, append_many, fleet.ships[1].db) == 0);
    for (int looks = 0; stall.held_count == 0 || looks<30; looks += stall.held_count> 0) {
        usleep(PATIENCE_MS * 1000 / 10);
        CHECK(count_appends(fleet.ships[looks % 3].db) < WRITES / 2);
    }
    stall.is_on = false;
    ASSUME(pthread_join(writer, NULL) == 0);
    CHECK_EQUAL(count_appends(fleet.ships[2].db), WRITES + 1);
    fleet_stop(&fleet);
}

/* As after an order that failed: the primary asks it again only a little later. */
static void a_write_waits_for_a_replica_that_is_about_to_report(void)
{
    struct fleet fleet = {&etcd, "unheard", .count = 3};
    fleet_start(&fleet, 2, 3);
    fleet_halt(&fleet, 2);
    MUST(append(fleet.ships[0].db));
    for (size_t i = 0; i < 2; i++) { /* one of them is the primary */
        leading_suspect(fleet.ships[i].cluster, fleet.ships[1 - i].cluster->member);
    }
    CHECK_OK(append(fleet.ships[0].db));
    CHECK_EQUAL(count_appends(fleet.ships[1].db), 2);
    fleet_stop(&fleet);
}

int main(void)
{
    etcd_servers_start(&etcd, 1);
    io_set_interceptor(hold_sync);
    RUN(writes_go_on_without_a_disk_that_hangs);
    RUN(writes_wait_and_reads_go_on_while_no_server_can_keep_up);
    RUN(a_write_waits_for_a_replica_that_is_about_to_report);
    etcd_servers_stop(&etcd, 1);
    return tap_finish();
}
