#include "bench/insert/check.h"

#include <inttypes.h>
#include <stdlib.h>

#include "runtime/vector.h"

enum {
    SAMPLED_RANKS = 500, /* among sources, and as many among destinations */
    NODE_LISTS = 2 * SOCIAL_TYPES,
    SAMPLED = 1,
    NAMED = 2,
};

/* An edge as one of its ends sees it. */
struct half {
    uint64_t list;
    int64_t timestamp;
    uint64_t other;
};

struct model {
    uint8_t *marks; /* by node */
    uint64_t named_nodes;
    VECTOR(struct half) halves; /* of the sampled nodes */
};

static uint64_t list_number(uint64_t id, unsigned type, bool incoming)
{
    return id * NODE_LISTS + type * 2 + incoming;
}

static int compare_halves(const void *left, const void *right)
{
    const struct half *a = left;
    const struct half *b = right;
    if (a->list != b->list) {
        return a->list < b->list ? -1 : 1;
    }
    return (a->timestamp < b->timestamp) - (a->timestamp > b->timestamp);
}

static pith_status add_half(struct model *model, const struct social_link *link, bool incoming)
{
    uint64_t id = incoming ? link->dst : link->src;
    model->named_nodes += (model->marks[id] & NAMED) == 0;
    model->marks[id] |= NAMED;
    struct half half = {list_number(id, link->type, incoming), link->timestamp,
                        incoming ? link->src : link->dst};
    return (model->marks[id] & SAMPLED) != 0 ? VECTOR_PUSH(&model->halves, half) : STATUS_OK;
}

static pith_status build_model(struct model *model, struct social_links *links, uint64_t edges)
{
    for (uint64_t i = 0; i < SAMPLED_RANKS; i++) {
        uint64_t rank = links->nodes * i * i / SAMPLED_RANKS / SAMPLED_RANKS;
        model->marks[links->active[rank]] = model->marks[links->popular[rank]] = SAMPLED;
    }
    for (uint64_t i = 0; i < edges; i++) {
        struct social_link link = social_links_next(links);
        TRY(add_half(model, &link, false));
        TRY(add_half(model, &link, true));
    }
    if (model->halves.count > 0) {
        qsort(model->halves.items, model->halves.count, sizeof(struct half), compare_halves);
    }
    return STATUS_OK;
}

/* Takes the list's halves from *next on. */
static pith_status check_list(const struct model *model, struct tao_system system, uint64_t list,
                              size_t *next)
{
    struct tao_answer expected = {0};
    for (; *next < model->halves.count && model->halves.items[*next].list == list; (*next)++) {
        const struct half *half = &model->halves.items[*next];
        tao_answer_edge(&expected, half->other, half->timestamp);
    }
    struct tao_operation read = {TAO_ASSOC_RANGE, (uint8_t)(list % NODE_LISTS / 2),
                                 .incoming = list % 2 == 1, .id = list / NODE_LISTS};
    struct tao_answer answer = {0};
    TRY(system.run(system.context, &read, 1, &answer));
    if (tao_answer_digest(&answer, 0) != tao_answer_digest(&expected, 0)) {
        return status_new(STATUS_INTERNAL,
                          "the %" PRIu64 " \"%s\" edges %s node %" PRIu64 " are not the %" PRIu64
                          " that were inserted",
                          answer.rows, social_type_name(read.type), read.incoming ? "to" : "from",
                          read.id, expected.rows);
    }
    return STATUS_OK;
}

static pith_status check_total(const char *what, uint64_t found, uint64_t expected)
{
    return found == expected ? STATUS_OK
                             : status_new(STATUS_INTERNAL, "there are %" PRIu64 " %s, not %" PRIu64,
                                          found, what, expected);
}

static pith_status check_all(struct model *model, const struct insert_subject *subject,
                             struct social_links *links, uint64_t edges, uint64_t *lists)
{
    TRY(build_model(model, links, edges));
    struct tao_totals totals;
    TRY(subject->system.count(subject->system.context, &totals));
    TRY(check_total("edges", totals.edges, edges));
    TRY(subject->keeps_nodes ? check_total("nodes", totals.nodes, model->named_nodes) : STATUS_OK);
    size_t next = 0;
    *lists = 0;
    for (uint64_t list = 0; list < links->nodes * NODE_LISTS; list++) {
        if ((model->marks[list / NODE_LISTS] & SAMPLED) != 0) {
            TRY(check_list(model, subject->system, list, &next));
            (*lists)++;
        }
    }
    return STATUS_OK;
}

pith_status insert_check(const struct insert_subject *subject, struct social_links *links,
                         uint64_t edges, uint64_t *lists)
{
    struct model model = {.marks = memory_zeroed(links->nodes, sizeof(*model.marks))};
    pith_status status =
        model.marks != NULL ? check_all(&model, subject, links, edges, lists) : status_no_memory();
    memory_free(model.marks);
    VECTOR_FREE(&model.halves);
    return status;
}
