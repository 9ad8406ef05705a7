#include "bench/graph/roster.h"

#include <stdlib.h>

#include "bench/graph/subject.h"
#include "store/base/bytes.h"
#include "store/base/hash.h"

enum {
    MOST_ATTEMPTS = 10000
};

struct id_list {
    VECTOR(pith_bytes) ids;
    struct arena arena;
};

/* The edge with the least hash is a random one, in whatever order they come. */
struct choice {
    struct roster *roster;
    uint64_t salt;
    uint64_t least;
    bool found;
    uint32_t dst;
    uint16_t type;
};

static pith_status keep_ids(void *context, const pith_rows *rows)
{
    struct id_list *list = context;
    for (size_t i = 0; i < rows->count; i++) {
        pith_bytes copy;
        TRY(bytes_copy(&list->arena, rows->ids[i], &copy));
        TRY(VECTOR_PUSH(&list->ids, copy));
    }
    return STATUS_OK;
}

static int compare_ids(const void *left, const void *right)
{
    const pith_bytes *a = left;
    const pith_bytes *b = right;
    return a->size != b->size ? (a->size > b->size) - (a->size < b->size) : bytes_compare(*a, *b);
}

static pith_status number_ids(struct roster *roster, struct id_list *list)
{
    TRY(subject_ask(roster->db, &(pith_request){.op = PITH_NODE_FIND}, keep_ids, list));
    if (list->ids.count == 0 || list->ids.count >= UINT32_MAX) {
        return status_new(STATUS_INVALID_ARGUMENT, "the database has %zu nodes", list->ids.count);
    }
    qsort(list->ids.items, list->ids.count, sizeof(pith_bytes), compare_ids);
    for (size_t i = 0; i < list->ids.count; i++) {
        uint64_t number;
        TRY(interner_add(&roster->ids, list->ids.items[i], &number));
    }
    return STATUS_OK;
}

pith_status roster_load(struct roster *roster)
{
    struct id_list list = {0};
    pith_status status = number_ids(roster, &list);
    VECTOR_FREE(&list.ids);
    arena_free(&list.arena);
    return status;
}

void roster_free(struct roster *roster)
{
    interner_free(&roster->ids);
    interner_free(&roster->types);
}

pith_status roster_find(const struct roster *roster, pith_bytes id, uint32_t *node)
{
    uint64_t number;
    if (!interner_find(&roster->ids, id, &number)) {
        return status_new(STATUS_INVALID_ARGUMENT, "the database has no node \"%.*s\"",
                          BYTES_SHOWN(id));
    }
    *node = (uint32_t)number;
    return STATUS_OK;
}

pith_status roster_add_type(struct roster *roster, pith_bytes name, uint16_t *type)
{
    uint64_t number;
    TRY(interner_add(&roster->types, name, &number));
    *type = (uint16_t)number;
    return number < PITH_MAX_NAMES ? STATUS_OK
                                   : status_new(STATUS_INVALID_ARGUMENT, "too many edge types");
}

static pith_status consider_edges(void *context, const pith_rows *rows)
{
    struct choice *choice = context;
    for (size_t i = 0; i < rows->count; i++) {
        const pith_edge *edge = &rows->edges[i];
        uint64_t hash = task_mix(choice->salt ^ hash_bytes(edge->type), hash_bytes(edge->dst));
        if (!choice->found || hash < choice->least) {
            choice->found = true;
            choice->least = hash;
            TRY(roster_find(choice->roster, edge->dst, &choice->dst));
            TRY(roster_add_type(choice->roster, edge->type, &choice->type));
        }
    }
    return STATUS_OK;
}

static pith_status draw_edge(struct roster *roster, struct random *random, uint32_t src,
                             struct choice *choice)
{
    *choice = (struct choice){roster, .salt = random_next(random)};
    pith_request request = {PITH_EDGE_LIST, .edge_list = {.id = roster->ids.strings.items[src]}};
    return subject_ask(roster->db, &request, consider_edges, choice);
}

static uint32_t draw_node(const struct roster *roster, struct random *random)
{
    return (uint32_t)random_below(random, roster->ids.strings.count);
}

static pith_status draw_walk(struct roster *roster, struct random *random,
                             struct question *question)
{
    for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        uint32_t src = draw_node(roster, random);
        struct choice first;
        struct choice second = {0};
        TRY(draw_edge(roster, random, src, &first));
        TRY(first.found ? draw_edge(roster, random, first.dst, &second) : STATUS_OK);
        if (second.found) {
            *question = (struct question){src, second.dst, first.type, second.type};
            return STATUS_OK;
        }
    }
    return status_new(STATUS_INVALID_ARGUMENT, "the graph has too few walks of two edges");
}

pith_status roster_draw(struct roster *roster, uint64_t seed, struct task *task)
{
    struct random random = {seed};
    for (size_t i = 0; i < task->count; i++) {
        struct question *question = &task->questions[i];
        if (task->kind >= TASK_SEQUENCE && task->kind <= TASK_JOIN) {
            TRY(draw_walk(roster, &random, question));
        } else {
            *question = (struct question){.src = draw_node(roster, &random)};
            question->dst = draw_node(roster, &random);
        }
    }
    return STATUS_OK;
}
