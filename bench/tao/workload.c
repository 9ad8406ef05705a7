#include "bench/tao/workload.h"

#include "runtime/memory.h"

struct run {
    const struct tao_workload *workload;
    struct tao_system system;
};

/* `first` numbers the operations, so that an answer counts only in its own place. */
static pith_status run_and_tally(struct tao_system system, const struct tao_operation *operations,
                                 size_t first, size_t count, struct tally *tally)
{
    struct tao_answer one = {0};
    struct tao_answer *answers = count == 1 ? &one : memory_zeroed(count, sizeof(*answers));
    if (answers == NULL) {
        return status_no_memory();
    }
    pith_status status = system.run(system.context, operations, count, answers);
    for (size_t i = 0; i < count; i++) {
        tally->digest += tao_digest(first + i, tao_answer_digest(&answers[i], operations[i].limit));
        tally->rows += answers[i].rows;
    }
    memory_free(count == 1 ? NULL : answers);
    return status;
}

static pith_status call(void *context, size_t first, size_t count, struct tally *tally)
{
    const struct run *run = context;
    const struct tao_workload *workload = run->workload;
    return run_and_tally(run->system, workload->operations + first % workload->count, first, count,
                         tally);
}

/* The totals, and for each write its node and both halves of its edge. */
static pith_status digest_state(const struct tao_workload *workload, struct tao_system system,
                                uint64_t *digest)
{
    struct tao_totals totals;
    TRY(system.count(system.context, &totals));
    struct tally tally = {.digest = tao_digest(totals.nodes, totals.edges)};
    for (size_t i = 0; i < workload->count; i++) {
        const struct tao_operation *write = &workload->operations[i];
        if (!tao_is_write(write->kind)) {
            continue;
        }
        const struct tao_operation reads[] = {
            {TAO_OBJ_GET, .id = write->id},
            {TAO_ASSOC_COUNT, write->type, .id = write->id},
            {TAO_ASSOC_GET, write->type, .id = write->id, .other = write->other},
            {TAO_ASSOC_RANGE, write->type, .incoming = true, TAO_PAGE_EDGES, write->other},
        };
        TRY(run_and_tally(system, reads, i * COUNT_OF(reads), COUNT_OF(reads), &tally));
    }
    *digest = tally.digest;
    return STATUS_OK;
}

pith_status tao_workload_measure(const struct tao_workload *workload, struct tao_system system,
                                 struct trial shape, struct measurement *measurement)
{
    struct run run = {workload, system};
    shape.operations = shape.operations != 0 ? shape.operations : workload->count;
    shape.call = call;
    shape.context = &run;
    shape.cold |= workload->writes;
    TRY(measure(&shape, measurement));
    return workload->writes && shape.threads == 1
               ? digest_state(workload, system, &measurement->state_digest)
               : STATUS_OK;
}
