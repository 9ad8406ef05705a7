#include "store/base/bytes.h"
#include "store/bits/word.h"
#include "tests/support/sample.h"
#include "tests/support/tap.h"

struct dice {
    const struct model *model;
    struct random *random;
    struct arena *arena;
};

static uint64_t below(const struct dice *dice, uint64_t bound)
{
    return random_below(dice->random, bound);
}

static pith_bytes any_id(const struct dice *dice)
{
    static const char *const strangers[] = {"nobody", "3", "777777", "00", ""};
    size_t count = dice->model->nodes.count;
    if (count == 0 || below(dice, 30) == 0) {
        return pith_string(strangers[below(dice, COUNT_OF(strangers))]);
    }
    size_t index = below(dice, 2) == 0 ? sample_skewed(dice->random, count) : below(dice, count);
    return dice->model->nodes.items[index].id;
}

static const pith_bytes *some_ids(const struct dice *dice, size_t count)
{
    pith_bytes *ids = sample_array(dice->arena, count, sizeof(*ids));
    for (size_t i = 0; i < count; i++) {
        ids[i] = any_id(dice);
    }
    return ids;
}

static const pith_bytes *some_names(const struct dice *dice, const char *const *names,
                                    size_t name_count, size_t count)
{
    pith_bytes *chosen = sample_array(dice->arena, count, sizeof(*chosen));
    for (size_t i = 0; i < count; i++) {
        chosen[i] = pith_string(below(dice, 10) == 0 ? "unknown" : names[below(dice, name_count)]);
    }
    return chosen;
}

static pith_bytes as_text(const struct dice *dice, pith_type type, pith_scalar scalar)
{
    char *text = sample_array(dice->arena, 40, 1);
    if (type == PITH_INT) {
        (void)sprintf(text, "%" PRId64, scalar.integer);
    } else if (type == PITH_FLOAT) {
        (void)sprintf(text, "%.2f", scalar.real);
    } else if (type == PITH_BOOL) {
        (void)sprintf(text, "%s", scalar.boolean ? "true" : "false");
    } else {
        return scalar.bytes;
    }
    return pith_string(text);
}

/* Half of them compare with a value that some node has. */
static pith_filter any_filter(const struct dice *dice)
{
    const struct sample_column *column =
        &sample_node_columns[below(dice, 2)][below(dice, COUNT_OF(sample_node_columns[0]))];
    pith_filter filter = {
        pith_string(column->name),
        below(dice, 3) == 0 ? PITH_EQUAL : (pith_comparison)below(dice, PITH_GREATER_EQUAL + 1),
        as_text(dice, column->type, sample_scalar(column, dice->random, dice->arena)),
    };
    const pith_node *node = model_find_node(dice->model, any_id(dice));
    if (node != NULL && node->property_count > 0 && below(dice, 2) == 0) {
        const pith_property *property = &node->properties[below(dice, node->property_count)];
        const pith_value *value = &property->value;
        if (!value->is_list || value->list.count > 0) {
            filter.name = property->name;
            filter.value =
                as_text(dice, value->type,
                        value->is_list ? value->list.items[value->list.count - 1] : value->scalar);
        }
    }
    return filter;
}

static const pith_filter *some_filters(const struct dice *dice, size_t count)
{
    pith_filter *filters = sample_array(dice->arena, count, sizeof(*filters));
    for (size_t i = 0; i < count; i++) {
        filters[i] = any_filter(dice);
    }
    return filters;
}

static pith_walk any_walk(const struct dice *dice)
{
    pith_walk walk = {.type_count = below(dice, 3)};
    walk.direction = (pith_direction)below(dice, 3);
    walk.types = some_names(dice, sample_types, COUNT_OF(sample_types), walk.type_count);
    return walk;
}

static void fill_node_get(const struct dice *dice, pith_node_get *get)
{
    static const char *const names[] = {"age", "bio", "tags", "parts"};
    get->id_count = 1 + below(dice, 2) * below(dice, 12);
    get->ids = some_ids(dice, get->id_count);
    get->property_count = below(dice, 2) * below(dice, 4);
    get->properties = some_names(dice, names, COUNT_OF(names), get->property_count);
}

static void fill_node_find(const struct dice *dice, pith_node_find *find)
{
    find->filter_count = below(dice, 2) == 0 ? 1 : below(dice, 4);
    find->filters = some_filters(dice, find->filter_count);
    find->label_count = below(dice, 2) * below(dice, 3);
    find->labels = some_names(dice, sample_labels, COUNT_OF(sample_labels), find->label_count);
    find->full = below(dice, 6) == 0;
}

static void fill_edge_list(const struct dice *dice, pith_edge_list *list)
{
    list->id = any_id(dice);
    list->walk = any_walk(dice);
    list->to_count = below(dice, 2) * below(dice, 5);
    list->to = some_ids(dice, list->to_count);
    list->has_since = below(dice, 3) == 0;
    list->has_until = below(dice, 3) == 0;
    list->since = sample_timestamp(dice->random);
    list->until = sample_timestamp(dice->random);
    list->offset = below(dice, 2) == 0 ? below(dice, 5) : below(dice, dice->model->edges.count / 2);
}

static void fill_neighbors(const struct dice *dice, pith_neighbors *neighbors)
{
    neighbors->id = any_id(dice);
    neighbors->walk = any_walk(dice);
    neighbors->filter_count = below(dice, 3);
    neighbors->filters = some_filters(dice, neighbors->filter_count);
}

static struct model_text any_text(const struct dice *dice)
{
    size_t count = dice->model->texts.count;
    if (count == 0 || below(dice, 30) == 0) {
        return (struct model_text){pith_string("absent"), pith_string("x")};
    }
    return dice->model->texts.items[below(dice, count)];
}

static void fill_text_extract(const struct dice *dice, pith_text_extract *extract)
{
    static const uint64_t lengths[] = {0, 1, 33, 700, UINT64_MAX};
    struct model_text text = any_text(dice);
    extract->name = text.name;
    extract->offset = below(dice, 20) == 0 ? UINT64_MAX : below(dice, text.data.size + 2);
    extract->length = lengths[below(dice, COUNT_OF(lengths))];
}

static void fill_text_search(const struct dice *dice, pith_text_search *search)
{
    struct model_text text = any_text(dice);
    size_t at = below(dice, text.data.size);
    size_t size = 1 + below(dice, below(dice, 4) == 0 ? 400 : 10);
    search->name = text.name;
    search->string = text.data.size == 0 || below(dice, 10) == 0
                         ? pith_string("\x01\x02")
                         : (pith_bytes){text.data.data + at, word_min(size, text.data.size - at)};
}

pith_request sample_request(const struct model *model, struct random *random, struct arena *arena)
{
    static const pith_op ops[] = {
        PITH_NODE_GET,  PITH_NODE_FIND,    PITH_NODE_FIND,   PITH_EDGE_LIST,
        PITH_EDGE_LIST, PITH_EDGE_LIST,    PITH_NEIGHBORS,   PITH_TEXT_LIST,
        PITH_STATS,     PITH_TEXT_EXTRACT, PITH_TEXT_SEARCH, PITH_TEXT_SEARCH,
    };
    struct dice dice = {model, random, arena};
    pith_request request = {.op = ops[below(&dice, COUNT_OF(ops))]};
    if (request.op == PITH_NODE_GET) {
        fill_node_get(&dice, &request.node_get);
    } else if (request.op == PITH_NODE_FIND) {
        fill_node_find(&dice, &request.node_find);
    } else if (request.op == PITH_EDGE_LIST) {
        fill_edge_list(&dice, &request.edge_list);
    } else if (request.op == PITH_NEIGHBORS) {
        fill_neighbors(&dice, &request.neighbors);
    } else if (request.op == PITH_TEXT_EXTRACT) {
        fill_text_extract(&dice, &request.text_extract);
    } else if (request.op == PITH_TEXT_SEARCH) {
        fill_text_search(&dice, &request.text_search);
    }
    if (request.op != PITH_NODE_GET && request.op != PITH_TEXT_EXTRACT &&
        request.op != PITH_STATS) {
        request.count = below(&dice, 3) == 0;
        request.has_limit = below(&dice, 3) == 0;
        request.limit = below(&dice, 20);
    }
    return request;
}
