/* Draws the operations of a workload. */
#include "bench/generate/social.h"
#include "bench/tao/workload.h"

enum {
    WINDOW_S = SOCIAL_PERIOD_S / 5
};

struct tao_mix {
    const char *name;
    uint32_t weights[TAO_KINDS]; /* in thousandths of a per cent, as published: not quite 100% */
    bool skewed;
};

/* The paper has "under 0.01%" for TAO's last two. */
static const struct tao_mix mixes[] = {
    {"reads", {40800, 28800, 15700, 11700, 2800}, false},
    {"tao", {40800, 28800, 15700, 11700, 2800, 100, 40, 30, 20, 5, 5}, false},
    {"linkbench", {50600, 12900, 520, 4900, 150, 9000, 7400, 2600, 3000, 1000, 8000}, true},
};

static const struct {
    const char *name;
    double exponent; /* of LinkBench's Zipf distribution of ids; 0 is uniform */
} kinds[TAO_KINDS] = {
    [TAO_ASSOC_RANGE] = {"assoc_range", 0.8},
    [TAO_OBJ_GET] = {"obj_get", 0.625},
    [TAO_ASSOC_GET] = {"assoc_get", 0.8},
    [TAO_ASSOC_COUNT] = {"assoc_count", 0.8},
    [TAO_ASSOC_TIME_RANGE] = {"assoc_time_range", 0.8},
    [TAO_ASSOC_ADD] = {"assoc_add", 0.741},
    [TAO_OBJ_UPDATE] = {"obj_update", 0.606},
    [TAO_OBJ_ADD] = {"obj_add", 0},
    [TAO_ASSOC_DEL] = {"assoc_del", 0.741},
    [TAO_OBJ_DEL] = {"obj_del", 0},
    [TAO_ASSOC_UPDATE] = {"assoc_update", 0.741},
};

struct drawing {
    struct tao_system system;
    struct random random;
    uint64_t nodes;
    uint64_t *ids_by_rank; /* NULL if ids are drawn uniformly */
    uint64_t next_id;
    int64_t next_time;
};

static pith_status choose_kind(struct tao_workload *workload)
{
    for (enum tao_kind kind = 0; kind < TAO_KINDS; kind++) {
        if (strcmp(workload->only, kinds[kind].name) == 0) {
            workload->only_kind = kind;
            workload->writes = tao_is_write(kind);
            return STATUS_OK;
        }
    }
    return status_new(STATUS_INVALID_ARGUMENT, "unknown operation \"%s\"; try --help",
                      workload->only);
}

pith_status tao_workload_choose(struct tao_workload *workload)
{
    for (size_t i = 0; i < COUNT_OF(mixes); i++) {
        if (strcmp(workload->mix, mixes[i].name) == 0) {
            workload->proportions = &mixes[i];
            workload->only_kind = TAO_KINDS;
            workload->writes = mixes[i].weights[TAO_ASSOC_ADD] > 0;
            return workload->only != NULL ? choose_kind(workload) : STATUS_OK;
        }
    }
    return status_new(STATUS_INVALID_ARGUMENT, "unknown mix \"%s\"; try --help", workload->mix);
}

static enum tao_kind draw_kind(struct random *random, const struct tao_mix *mix)
{
    uint64_t total = 0;
    for (enum tao_kind kind = 0; kind < TAO_KINDS; kind++) {
        total += mix->weights[kind];
    }
    enum tao_kind kind = 0;
    for (uint64_t left = random_below(random, total); left >= mix->weights[kind]; kind++) {
        left -= mix->weights[kind];
    }
    return kind;
}

static uint64_t draw_id(struct drawing *drawing, enum tao_kind kind)
{
    if (kind == TAO_OBJ_ADD) {
        return drawing->next_id++;
    }
    double exponent = kinds[kind].exponent;
    return drawing->ids_by_rank != NULL && exponent > 0
               ? drawing->ids_by_rank[draw_zipf(&drawing->random, drawing->nodes, exponent)]
               : random_below(&drawing->random, drawing->nodes);
}

/* A random node is hardly ever a neighbour. */
static pith_status aim_at_an_edge(struct drawing *drawing, struct tao_operation *operation)
{
    struct tao_operation all = {TAO_ASSOC_RANGE, operation->type, .id = operation->id};
    struct tao_answer answer = {.salt = random_next(&drawing->random)};
    TRY(drawing->system.run(drawing->system.context, &all, 1, &answer));
    operation->other = answer.rows > 0 ? answer.chosen_dst : operation->other;
    return STATUS_OK;
}

static pith_status draw_operation(struct drawing *drawing, enum tao_kind kind,
                                  struct tao_operation *operation)
{
    struct random *random = &drawing->random;
    operation->kind = kind;
    operation->type = (uint8_t)social_draw_type(random);
    operation->id = draw_id(drawing, kind);
    operation->other = random_below(random, drawing->nodes);
    if (kind == TAO_ASSOC_RANGE) {
        operation->limit = TAO_PAGE_EDGES;
    } else if (kind == TAO_ASSOC_TIME_RANGE) {
        operation->limit = TAO_PAGE_EDGES;
        operation->time =
            SOCIAL_FIRST_TIME_S + (int64_t)random_below(random, SOCIAL_PERIOD_S - WINDOW_S);
        operation->until = operation->time + WINDOW_S;
    } else if (tao_is_write(kind)) {
        operation->time = drawing->next_time++;
    }
    bool aimed = kind == TAO_ASSOC_DEL || kind == TAO_ASSOC_UPDATE ||
                 (kind == TAO_ASSOC_GET && random_below(random, 2) == 0);
    return aimed ? aim_at_an_edge(drawing, operation) : STATUS_OK;
}

static pith_status draw_all(struct drawing *drawing, struct tao_workload *workload)
{
    if (workload->proportions->skewed) {
        drawing->ids_by_rank = draw_permutation(&drawing->random, drawing->nodes);
        if (drawing->ids_by_rank == NULL) {
            return status_no_memory();
        }
    }
    for (size_t i = 0; i < workload->count; i++) {
        enum tao_kind kind = workload->only_kind != TAO_KINDS
                                 ? workload->only_kind
                                 : draw_kind(&drawing->random, workload->proportions);
        TRY(draw_operation(drawing, kind, &workload->operations[i]));
    }
    return STATUS_OK;
}

/* An absent node is no error later on, so another data set would pass for an empty one. */
pith_status tao_count_people(struct tao_system system, uint64_t *nodes)
{
    struct tao_totals totals;
    TRY(system.count_ids != NULL ? system.count_ids(system.context, &totals.nodes)
                                 : system.count(system.context, &totals));
    *nodes = totals.nodes;
    struct tao_answer answer = {0};
    if (*nodes > 0) {
        TRY(system.run(system.context, &(struct tao_operation){TAO_OBJ_GET, .id = *nodes - 1}, 1,
                       &answer));
    }
    return answer.rows > 0
               ? STATUS_OK
               : status_new(STATUS_INVALID_ARGUMENT, "the database is not the social data set");
}

pith_status tao_workload_draw(struct tao_workload *workload, struct tao_system system)
{
    uint64_t nodes;
    TRY(tao_count_people(system, &nodes));
    workload->operations = memory_zeroed(workload->count, sizeof(*workload->operations));
    if (workload->operations == NULL) {
        return status_no_memory();
    }
    struct drawing drawing = {
        .system = system,
        /* Not the seed itself, which would repeat the draws that made the data. */
        .random = {tao_digest(workload->seed, 0)},
        .nodes = nodes,
        .next_id = nodes,
        .next_time = SOCIAL_FIRST_TIME_S + SOCIAL_PERIOD_S,
    };
    pith_status status = draw_all(&drawing, workload);
    memory_free(drawing.ids_by_rank);
    return status;
}
