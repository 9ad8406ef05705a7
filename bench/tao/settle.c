#include "bench/tao/settle.h"

#include "bench/tao/requests.h"
#include "runtime/clock.h"
#include "store/bits/word.h"

#define QUIET_NS UINT64_C(2000000000)
#define LONGEST_NS UINT64_C(60000000000)

struct changes {
    uint64_t count;
    bool is_under_way;
};

static void add_changes(void *context, size_t index, const pith_rows *rows)
{
    (void)index;
    struct changes *changes = context;
    for (size_t i = 0; rows != NULL && i < rows->count; i++) {
        changes->count += rows->shards[i].rung_changes;
        changes->is_under_way |= rows->shards[i].is_changing;
    }
}

pith_status tao_settle(const struct tao_workload *workload, const struct target *target)
{
    bool is_remote = target->db == NULL;
    struct tao_route route = {target, access_mode_of(is_remote, true)};
    struct trial shape = {"settle", .batch = TAO_USUAL_BATCH, .threads = 8, .cold = true};
    uint64_t started_ns = clock_now_ns();
    uint64_t changed_ns = started_ns;
    uint64_t seen = 0;
    while (clock_now_ns() < word_min(changed_ns + QUIET_NS, started_ns + LONGEST_NS)) {
        struct measurement ignored;
        struct changes changes = {0};
        TRY(tao_workload_measure(workload, tao_route_system(&route), shape, &ignored));
        TRY(target_run(target, access_mode_of(is_remote, false),
                       &(pith_request){.op = PITH_SHARD_LIST}, 1,
                       (struct row_visitor){add_changes, &changes}));
        changed_ns = changes.is_under_way || changes.count != seen ? clock_now_ns() : changed_ns;
        seen = changes.count;
    }
    return STATUS_OK;
}
