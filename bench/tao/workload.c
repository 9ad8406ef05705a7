#include "bench/tao/workload.h"

#include "bench/generate/social.h"
#include "store/base/hash.h"

enum {
    WINDOW_S = SOCIAL_PERIOD_S / 5
};

static const struct {
    const char *name;
    uint64_t per_thousand; /* the writes, which are left out, have the other two */
} kinds[TAO_KINDS] = {
    [TAO_ASSOC_RANGE] = {"assoc_range", 408},
    [TAO_OBJ_GET] = {"obj_get", 288},
    [TAO_ASSOC_GET] = {"assoc_get", 157},
    [TAO_ASSOC_COUNT] = {"assoc_count", 117},
    [TAO_ASSOC_TIME_RANGE] = {"assoc_time_range", 28},
};

/* ---- Answers ---- */

static uint64_t mix(uint64_t a, uint64_t b)
{
    struct random random = {a};
    random.state = random_next(&random) ^ b;
    return random_next(&random);
}

void tao_answer_edge(struct tao_answer *answer, uint64_t dst, int64_t timestamp)
{
    if (timestamp != answer->timestamp) {
        answer->digest += answer->tied_digest;
        answer->tied_digest = 0;
        answer->timestamp = timestamp;
    }
    answer->digest = mix(answer->digest, (uint64_t)timestamp);
    answer->tied_digest += mix(dst, 0);
    answer->greatest_dst = dst > answer->greatest_dst ? dst : answer->greatest_dst;
    answer->rows++;
}

void tao_answer_count(struct tao_answer *answer, uint64_t count)
{
    answer->digest += mix(count, 0);
    answer->rows++;
}

void tao_answer_integer(struct tao_answer *answer, pith_bytes name, int64_t value)
{
    answer->digest += mix(hash_bytes(name), (uint64_t)value);
    answer->rows++;
}

void tao_answer_text(struct tao_answer *answer, pith_bytes name, pith_bytes value)
{
    tao_answer_integer(answer, name, (int64_t)hash_bytes(value));
}

/* ---- Operations ---- */

static enum tao_kind draw_kind(struct random *random)
{
    for (;;) {
        uint64_t left = random_below(random, 1000);
        for (enum tao_kind kind = 0; kind < TAO_KINDS; kind++) {
            if (left < kinds[kind].per_thousand) {
                return kind;
            }
            left -= kinds[kind].per_thousand;
        }
    }
}

/* Gives TAO_KINDS for the mix. */
static pith_status find_kind(const char *name, enum tao_kind *kind)
{
    for (*kind = 0; *kind < TAO_KINDS; (*kind)++) {
        if (strcmp(name, kinds[*kind].name) == 0) {
            return STATUS_OK;
        }
    }
    return strcmp(name, "mix") == 0
               ? STATUS_OK
               : status_new(STATUS_INVALID_ARGUMENT, "unknown operation \"%s\"; try --help", name);
}

/* A random node is hardly ever a neighbour. */
static pith_status aim_at_an_edge(struct tao_operation *operation, struct tao_system system)
{
    struct tao_operation all = {TAO_ASSOC_RANGE, operation->type, .id = operation->id};
    struct tao_answer answer = {0};
    TRY(system.run(system.context, &all, 1, &answer));
    operation->other = answer.rows > 0 ? answer.greatest_dst : operation->other;
    return STATUS_OK;
}

pith_status tao_workload_draw(struct tao_workload *workload, uint64_t nodes,
                              struct tao_system system)
{
    enum tao_kind only;
    TRY(find_kind(workload->only, &only));
    if (nodes == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "there are no nodes to read");
    }
    workload->operations = memory_zeroed(workload->count, sizeof(*workload->operations));
    if (workload->operations == NULL) {
        return status_no_memory();
    }
    /* Not the seed itself, which would repeat the draws that made the data. */
    struct random random = {mix(workload->seed, 0)};
    for (size_t i = 0; i < workload->count; i++) {
        struct tao_operation *operation = &workload->operations[i];
        operation->kind = only != TAO_KINDS ? only : draw_kind(&random);
        operation->type = social_draw_type(&random);
        operation->id = random_below(&random, nodes);
        if (operation->kind == TAO_ASSOC_RANGE) {
            operation->limit = TAO_PAGE_EDGES;
        } else if (operation->kind == TAO_ASSOC_TIME_RANGE) {
            operation->limit = TAO_PAGE_EDGES;
            operation->since =
                SOCIAL_FIRST_TIME_S + (int64_t)random_below(&random, SOCIAL_PERIOD_S - WINDOW_S);
            operation->until = operation->since + WINDOW_S;
        } else if (operation->kind == TAO_ASSOC_GET) {
            operation->other = random_below(&random, nodes);
            TRY(random_below(&random, 2) == 0 ? aim_at_an_edge(operation, system) : STATUS_OK);
        }
    }
    return STATUS_OK;
}

/* ---- Timing ---- */

struct run {
    const struct tao_workload *workload;
    struct tao_system system;
};

static pith_status call(void *context, size_t first, size_t count, struct tally *tally)
{
    const struct run *run = context;
    const struct tao_operation *operations = run->workload->operations + first;
    struct tao_answer one = {0};
    struct tao_answer *answers = count == 1 ? &one : memory_zeroed(count, sizeof(*answers));
    if (answers == NULL) {
        return status_no_memory();
    }
    pith_status status = run->system.run(run->system.context, operations, count, answers);
    for (size_t i = 0; i < count; i++) {
        bool is_full = answers[i].rows == operations[i].limit;
        tally->digest += mix(first + i, answers[i].digest + (is_full ? 0 : answers[i].tied_digest));
        tally->rows += answers[i].rows;
    }
    memory_free(count == 1 ? NULL : answers);
    return status;
}

pith_status tao_workload_measure(const struct tao_workload *workload, struct tao_system system,
                                 struct trial shape, struct measurement *measurement)
{
    struct run run = {workload, system};
    shape.operations = workload->count;
    shape.call = call;
    shape.context = &run;
    return measure(&shape, measurement);
}
