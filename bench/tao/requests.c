#include "bench/tao/requests.h"

#include "bench/generate/social.h"
#include "store/base/number.h"

enum {
    PERSON_PROPERTIES = 5,
    UPDATED_PROPERTIES = 2, /* the first of those */
};

/* What a request points to. */
struct words {
    pith_bytes id;
    pith_bytes other;
    pith_bytes type;
    char id_digits[NUMBER_MAX_DIGITS];
    char other_digits[NUMBER_MAX_DIGITS];
    pith_property properties[PERSON_PROPERTIES];
};

/* A call in progress. */
struct call {
    const struct tao_operation *operations;
    struct tao_answer *answers;
};

static pith_bytes spell(uint64_t number, char digits[NUMBER_MAX_DIGITS])
{
    return (pith_bytes){digits, number_format(number, digits)};
}

static pith_property text_property(const char *name, pith_bytes text)
{
    return (pith_property){pith_string(name), {PITH_STRING, .scalar.bytes = text}};
}

static void translate_node(const struct tao_operation *operation, struct words *words,
                           pith_request *request)
{
    if (operation->kind == TAO_OBJ_GET) {
        *request = (pith_request){.op = PITH_NODE_GET, .node_get = {&words->id, .id_count = 1}};
        return;
    }
    if (operation->kind == TAO_OBJ_DEL) {
        *request = (pith_request){.op = PITH_NODE_DELETE, .node = {words->id}};
        return;
    }
    struct tao_person person = tao_person(operation->other);
    pith_property *properties = words->properties;
    properties[0] = (pith_property){pith_string("age"), {PITH_INT, .scalar.integer = person.age}};
    properties[1] = text_property("bio", person.bio);
    properties[2] = text_property("name", person.name);
    properties[3] = text_property("city", person.city);
    properties[4] = text_property("job", person.job);
    if (operation->kind == TAO_OBJ_ADD) {
        *request = (pith_request){.op = PITH_NODE_PUT,
                                  .node = {words->id, .properties = properties, PERSON_PROPERTIES}};
    } else {
        *request = (pith_request){
            .op = PITH_NODE_UPDATE,
            .node_update = {words->id, properties, .property_count = UPDATED_PROPERTIES}};
    }
}

static void translate_edge_write(const struct tao_operation *operation, struct words *words,
                                 pith_request *request)
{
    *request = (pith_request){
        .op = PITH_EDGE_DELETE,
        .edge = {words->id, words->type, .dst = spell(operation->other, words->other_digits)},
    };
    if (operation->kind != TAO_ASSOC_DEL) {
        request->op = operation->kind == TAO_ASSOC_ADD ? PITH_EDGE_ADD : PITH_EDGE_PUT;
        request->edge.has_timestamp = true;
        request->edge.timestamp = operation->time;
    }
}

static void translate_edge_read(const struct tao_operation *operation, struct words *words,
                                pith_request *request)
{
    *request = (pith_request){
        .op = PITH_EDGE_LIST,
        .count = operation->kind == TAO_ASSOC_COUNT,
        .has_limit = operation->limit != 0,
        .limit = operation->limit,
        .edge_list = {words->id,
                      .walk = {&words->type, 1, operation->incoming ? PITH_IN : PITH_OUT}},
    };
    pith_edge_list *list = &request->edge_list;
    if (operation->kind == TAO_ASSOC_GET) {
        words->other = spell(operation->other, words->other_digits);
        list->to = &words->other;
        list->to_count = 1;
    } else if (operation->kind == TAO_ASSOC_TIME_RANGE) {
        list->has_since = list->has_until = true;
        list->since = operation->time;
        list->until = operation->until;
    }
}

static void translate(const struct tao_operation *operation, struct words *words,
                      pith_request *request)
{
    enum tao_kind kind = operation->kind;
    words->id = spell(operation->id, words->id_digits);
    if (kind == TAO_OBJ_GET || kind == TAO_OBJ_UPDATE || kind == TAO_OBJ_ADD ||
        kind == TAO_OBJ_DEL) {
        translate_node(operation, words, request);
        return;
    }
    words->type = pith_string(social_type_name(operation->type));
    (tao_is_write(kind) ? translate_edge_write : translate_edge_read)(operation, words, request);
}

static void read_node(struct tao_answer *answer, const pith_node *node)
{
    for (size_t i = 0; i < node->property_count; i++) {
        const pith_property *property = &node->properties[i];
        if (!property->value.is_list && property->value.type == PITH_STRING) {
            tao_answer_text(answer, property->name, property->value.scalar.bytes);
        } else if (!property->value.is_list && property->value.type == PITH_INT) {
            tao_answer_integer(answer, property->name, property->value.scalar.integer);
        }
    }
}

static void read_rows(void *context, size_t index, const pith_rows *rows)
{
    const struct call *call = context;
    const struct tao_operation *operation = &call->operations[index];
    struct tao_answer *answer = &call->answers[index];
    if (rows == NULL) {
        if (operation->kind == TAO_ASSOC_COUNT || tao_is_write(operation->kind)) {
            tao_answer_count(answer, 0);
        }
        return;
    }
    for (size_t i = 0; i < rows->count; i++) {
        if (rows->kind == PITH_ROWS_NODES) {
            read_node(answer, &rows->nodes[i]);
        } else if (rows->kind == PITH_ROWS_COUNT || rows->kind == PITH_ROWS_CHANGED) {
            tao_answer_count(answer, rows->counts[i]);
        } else if (rows->kind == PITH_ROWS_EDGES) {
            const pith_edge *edge = &rows->edges[i];
            uint64_t other;
            bool is_number =
                number_parse_canonical(operation->incoming ? edge->src : edge->dst, &other);
            tao_answer_edge(answer, is_number ? other : UINT64_MAX, edge->timestamp);
        }
    }
}

static pith_status send_all(const struct tao_route *route, const struct tao_operation *operations,
                            size_t count, struct words *words, pith_request *requests,
                            struct tao_answer *answers)
{
    for (size_t i = 0; i < count; i++) {
        translate(&operations[i], &words[i], &requests[i]);
    }
    return target_run(route->target, route->mode, requests, count,
                      (struct row_visitor){read_rows, &(struct call){operations, answers}});
}

static pith_status run(void *route, const struct tao_operation *operations, size_t count,
                       struct tao_answer *answers)
{
    if (count == 1) {
        struct words words;
        pith_request request;
        return send_all(route, operations, 1, &words, &request, answers);
    }
    struct words *words = memory_array(count, sizeof(*words));
    pith_request *requests = memory_array(count, sizeof(*requests));
    pith_status status = words != NULL && requests != NULL
                             ? send_all(route, operations, count, words, requests, answers)
                             : status_no_memory();
    memory_free(requests);
    memory_free(words);
    return status;
}

static void read_totals(void *totals, size_t index, const pith_rows *rows)
{
    (void)index;
    if (rows != NULL && rows->kind == PITH_ROWS_STATS && rows->count > 0) {
        *(struct tao_totals *)totals = (struct tao_totals){rows->stats->nodes, rows->stats->edges};
    }
}

static pith_status count_rows(void *context, struct tao_totals *totals)
{
    const struct tao_route *route = context;
    *totals = (struct tao_totals){0};
    return target_run(route->target, access_mode_of(route->mode->remote, false),
                      &(pith_request){.op = PITH_STATS}, 1,
                      (struct row_visitor){read_totals, totals});
}

struct tao_system tao_route_system(struct tao_route *route)
{
    return (struct tao_system){run, count_rows, .context = route};
}
