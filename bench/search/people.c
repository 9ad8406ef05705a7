#include "bench/search/people.h"

#include <inttypes.h>
#include <stdio.h>

#include "bench/tao/requests.h"
#include "store/base/bytes.h"
#include "store/base/number.h"

struct copying {
    struct arena *arena;
    pith_node *person;
    pith_status status;
};

/* Keeps the neighbour that scores highest, so that their order does not matter. */
struct contest {
    uint64_t salt;
    uint64_t best_score;
    uint64_t winner;
    bool entered;
};

static const struct access_mode *plain_mode(const struct target *target)
{
    return access_mode_of(target->db == NULL, false);
}

static pith_status ask(const struct people *people, const pith_request *request,
                       struct row_visitor visitor)
{
    return target_run(people->target, plain_mode(people->target), request, 1, visitor);
}

pith_status people_start(struct people *people, const struct target *target, uint64_t seed,
                         struct arena *arena)
{
    /* Not the seed itself, which would repeat the draws that made the data. */
    *people = (struct people){target, arena, .random = {tao_digest(seed, 0)}};
    struct tao_route route = {target, plain_mode(target)};
    return tao_count_people(tao_route_system(&route), &people->count);
}

pith_status people_id(struct people *people, uint64_t number, pith_bytes *id)
{
    char digits[NUMBER_MAX_DIGITS];
    return bytes_copy(people->arena, (pith_bytes){digits, number_format(number, digits)}, id);
}

static pith_status copy_properties(struct arena *arena, const pith_node *from, pith_node *to)
{
    pith_property *copies = arena_array(arena, from->property_count, sizeof(*copies));
    if (copies == NULL) {
        return status_no_memory();
    }
    to->properties = copies;
    for (size_t i = 0; i < from->property_count; i++) {
        const pith_value *value = &from->properties[i].value;
        if (value->is_list || (value->type != PITH_STRING && value->type != PITH_INT)) {
            continue;
        }
        pith_property *copy = &copies[to->property_count++];
        copy->value = *value;
        TRY(bytes_copy(arena, from->properties[i].name, &copy->name));
        if (value->type == PITH_STRING) {
            TRY(bytes_copy(arena, value->scalar.bytes, &copy->value.scalar.bytes));
        }
    }
    return STATUS_OK;
}

static void copy_person(void *context, size_t index, const pith_rows *rows)
{
    (void)index;
    struct copying *copying = context;
    if (rows != NULL && rows->count > 0) {
        copying->status = copy_properties(copying->arena, rows->nodes, copying->person);
    }
}

pith_status people_read(struct people *people, pith_bytes id, pith_node *person)
{
    *person = (pith_node){.id = id};
    struct copying copying = {people->arena, person, STATUS_OK};
    pith_request get = {PITH_NODE_GET, .node_get = {&id, .id_count = 1}};
    pith_status status = ask(people, &get, (struct row_visitor){copy_person, &copying});
    TRY(status_first(status, copying.status));
    return person->property_count > 0
               ? STATUS_OK
               : status_new(STATUS_INVALID_ARGUMENT, "the database is not the social data set");
}

static pith_status filter_like(struct arena *arena, const pith_node *person, const char *name,
                               pith_filter *filter)
{
    for (size_t i = 0; i < person->property_count; i++) {
        const pith_property *property = &person->properties[i];
        if (!bytes_equal(property->name, pith_string(name))) {
            continue;
        }
        *filter = (pith_filter){property->name, PITH_EQUAL, property->value.scalar.bytes};
        if (property->value.type == PITH_STRING) {
            return STATUS_OK;
        }
        char digits[NUMBER_MAX_DIGITS + 2];
        (void)snprintf(digits, sizeof(digits), "%" PRId64, property->value.scalar.integer);
        return bytes_copy(arena, pith_string(digits), &filter->value);
    }
    return status_new(STATUS_INVALID_ARGUMENT, "the node %.*s has no property \"%s\"",
                      BYTES_SHOWN(person->id), name);
}

pith_status people_like(struct people *people, pith_bytes id, const char *const *names,
                        size_t count, const pith_filter **filters)
{
    pith_node person;
    TRY(people_read(people, id, &person));
    pith_filter *made = arena_array(people->arena, count, sizeof(*made));
    if (made == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        TRY(filter_like(people->arena, &person, names[i], &made[i]));
    }
    *filters = made;
    return STATUS_OK;
}

static void enter_neighbors(void *context, size_t index, const pith_rows *rows)
{
    (void)index;
    struct contest *contest = context;
    for (size_t i = 0; rows != NULL && i < rows->count; i++) {
        uint64_t number;
        if (!number_parse_canonical(rows->neighbors[i].id, &number)) {
            continue;
        }
        uint64_t score = tao_digest(contest->salt, number);
        if (score >= contest->best_score) {
            *contest = (struct contest){contest->salt, score, number, .entered = true};
        }
    }
}

pith_status people_draw_friend(struct people *people, pith_bytes id, pith_bytes *chosen)
{
    struct contest contest = {.salt = random_next(&people->random)};
    pith_request all = {PITH_NEIGHBORS, .neighbors = {.id = id}};
    TRY(ask(people, &all, (struct row_visitor){enter_neighbors, &contest}));
    *chosen = id;
    return contest.entered ? people_id(people, contest.winner, chosen) : STATUS_OK;
}
