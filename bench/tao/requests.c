#include "bench/tao/requests.h"

#include "bench/generate/social.h"
#include "store/base/number.h"

/* What a request points to. */
struct words {
    pith_bytes id;
    pith_bytes other;
    pith_bytes type;
    char id_digits[NUMBER_MAX_DIGITS];
    char other_digits[NUMBER_MAX_DIGITS];
};

static void translate(const struct tao_operation *operation, struct words *words,
                      pith_request *request)
{
    words->id = (pith_bytes){words->id_digits, number_format(operation->id, words->id_digits)};
    if (operation->kind == TAO_OBJ_GET) {
        *request = (pith_request){.op = PITH_NODE_GET, .node_get = {&words->id, .id_count = 1}};
        return;
    }
    words->type = pith_string(social_type_name(operation->type));
    *request = (pith_request){
        .op = PITH_EDGE_LIST,
        .count = operation->kind == TAO_ASSOC_COUNT,
        .has_limit = operation->limit != 0,
        .limit = operation->limit,
        .edge_list = {.id = words->id, .walk = {&words->type, .type_count = 1}},
    };
    pith_edge_list *list = &request->edge_list;
    if (operation->kind == TAO_ASSOC_GET) {
        words->other =
            (pith_bytes){words->other_digits, number_format(operation->other, words->other_digits)};
        list->to = &words->other;
        list->to_count = 1;
    } else if (operation->kind == TAO_ASSOC_TIME_RANGE) {
        list->has_since = list->has_until = true;
        list->since = operation->since;
        list->until = operation->until;
    }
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

static void read_rows(void *answers, size_t index, const pith_rows *rows)
{
    struct tao_answer *answer = (struct tao_answer *)answers + index;
    for (size_t i = 0; i < rows->count; i++) {
        if (rows->kind == PITH_ROWS_NODES) {
            read_node(answer, &rows->nodes[i]);
        } else if (rows->kind == PITH_ROWS_COUNT) {
            tao_answer_count(answer, rows->counts[i]);
        } else if (rows->kind == PITH_ROWS_EDGES) {
            uint64_t dst;
            bool is_number = number_parse_canonical(rows->edges[i].dst, &dst);
            tao_answer_edge(answer, is_number ? dst : UINT64_MAX, rows->edges[i].timestamp);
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
    pith_status status = target_run(route->target, route->mode, requests, count,
                                    (struct row_visitor){read_rows, answers});
    return status_code(status) == STATUS_NOT_FOUND
               ? status_prefix(status, "the database is not the social data set")
               : status;
}

pith_status tao_requests_run(void *route, const struct tao_operation *operations, size_t count,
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
