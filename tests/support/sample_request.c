#include "store/base/bytes.h"
#include "store/bits/word.h"
#include "tests/support/sample.h"
#include "tests/support/tap.h"

enum {
    MANY_ROWS = 500
};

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

/* Up to `longest` bytes of the string, and at least one if it has any. */
static pith_bytes any_part(const struct dice *dice, pith_bytes string, size_t longest)
{
    size_t at = below(dice, string.size);
    return (pith_bytes){string.data + at, word_min(1 + below(dice, longest), string.size - at)};
}

/* Turns a comparison with a value into a search for something like it. */
static void make_search(const struct dice *dice, pith_filter *filter)
{
    filter->comparison = (pith_comparison)(PITH_STARTS_WITH + word_min(below(dice, 4), 2));
    if (filter->comparison == PITH_STARTS_WITH) {
        filter->value.size = below(dice, filter->value.size + 1);
    } else if (filter->comparison == PITH_CONTAINS) {
        filter->value = any_part(dice, filter->value, 20);
    } else {
        filter->value = sample_pattern(filter->value, false, dice->random, dice->arena);
    }
}

/* The properties of some node or edge. */
static size_t any_properties(const struct dice *dice, bool of_edge,
                             const pith_property **properties)
{
    const struct model *model = dice->model;
    if (of_edge && model->edges.count > 0) {
        const pith_edge *edge = &model->edges.items[below(dice, model->edges.count)];
        *properties = edge->properties;
        return edge->property_count;
    }
    const pith_node *node = model_find_node(model, any_id(dice));
    *properties = node != NULL ? node->properties : NULL;
    return node != NULL ? node->property_count : 0;
}

/* Many of them compare with a value that is stored. */
static pith_filter any_filter(const struct dice *dice, bool of_edge)
{
    const struct sample_column *column =
        of_edge
            ? &sample_edge_columns[below(dice, COUNT_OF(sample_edge_columns))]
            : &sample_node_columns[below(dice, 2)][below(dice, COUNT_OF(sample_node_columns[0]))];
    pith_type type = column->type;
    pith_filter filter = {
        pith_string(column->name),
        below(dice, 3) == 0 ? PITH_EQUAL : (pith_comparison)below(dice, PITH_GREATER_EQUAL + 1),
        as_text(dice, type, sample_scalar(column, dice->random, dice->arena)),
    };
    const pith_property *properties;
    size_t count = any_properties(dice, of_edge, &properties);
    if (count > 0 && below(dice, 2) == 0) {
        const pith_property *property = &properties[below(dice, count)];
        const pith_value *value = &property->value;
        if (!value->is_list || value->list.count > 0) {
            type = value->type;
            filter.name = property->name;
            filter.value =
                as_text(dice, type,
                        value->is_list ? value->list.items[value->list.count - 1] : value->scalar);
        }
    }
    if (below(dice, type == PITH_STRING || type == PITH_BYTES ? 2 : 20) == 0) {
        make_search(dice, &filter);
    }
    return filter;
}

/* A filter is often on the same property as the one before it, which makes a range. */
static const pith_filter *some_filters(const struct dice *dice, bool of_edge, size_t count)
{
    pith_filter *filters = sample_array(dice->arena, count, sizeof(*filters));
    for (size_t i = 0; i < count; i++) {
        int tries = i > 0 && below(dice, 2) == 0 ? 30 : 1;
        do {
            filters[i] = any_filter(dice, of_edge);
        } while (--tries > 0 && !bytes_equal(filters[i].name, filters[i - 1].name));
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
    find->filters = some_filters(dice, false, find->filter_count);
    find->label_count = below(dice, 2) * below(dice, 3);
    find->labels = some_names(dice, sample_labels, COUNT_OF(sample_labels), find->label_count);
    find->full = below(dice, 6) == 0;
}

static void fill_edge_find(const struct dice *dice, pith_edge_find *find)
{
    find->filter_count = below(dice, 10) == 0 ? 0 : 1 + below(dice, 2) * below(dice, 3);
    find->filters = some_filters(dice, true, find->filter_count);
    find->type_count = below(dice, 3);
    find->types = some_names(dice, sample_types, COUNT_OF(sample_types), find->type_count);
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
    neighbors->filters = some_filters(dice, false, neighbors->filter_count);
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

/* Never empty, and nearly always in the text. */
static pith_bytes any_string(const struct dice *dice, pith_bytes text)
{
    return text.size == 0 || below(dice, 10) == 0
               ? pith_string("\x01\x02")
               : any_part(dice, text, below(dice, 4) == 0 ? 400 : 10);
}

static void fill_text_search(const struct dice *dice, pith_text_search *search)
{
    struct model_text text = any_text(dice);
    search->name = text.name;
    search->string = any_string(dice, text.data);
}

/* The start of the string, which may be empty, or may have its last byte changed by one. */
static pith_bytes any_bound(const struct dice *dice, pith_bytes string)
{
    size_t size = below(dice, 2) == 0 ? string.size : below(dice, string.size + 1);
    char *bound = memcpy(sample_array(dice->arena, size + 1, 1), string.data, size);
    if (size > 0) {
        bound[size - 1] = (char)((uint8_t)bound[size - 1] + below(dice, 3) - 1);
    }
    return (pith_bytes){bound, size};
}

static void fill_text_range(const struct dice *dice, pith_text_range *range)
{
    struct model_text text = any_text(dice);
    pith_bytes string = any_string(dice, text.data);
    range->name = text.name;
    range->low = any_bound(dice, string);
    range->high = any_bound(dice, below(dice, 4) == 0 ? any_string(dice, text.data) : string);
}

static uint64_t count_in(pith_bytes text, pith_bytes string)
{
    uint64_t count = 0;
    for (size_t at = 0; at + string.size <= text.size; at++) {
        count += memcmp(text.data + at, string.data, string.size) == 0;
    }
    return count;
}

/* The gap is short where a long one would give many rows. */
static void fill_text_wildcard(const struct dice *dice, pith_text_wildcard *wildcard)
{
    static const uint64_t gaps[] = {0, 1, 7, 100, 5000, UINT64_MAX};
    struct model_text text = any_text(dice);
    wildcard->name = text.name;
    wildcard->prefix = any_string(dice, text.data);
    wildcard->suffix = any_string(dice, text.data);
    wildcard->gap = gaps[below(dice, COUNT_OF(gaps))];
    uint64_t pairs = count_in(text.data, wildcard->prefix) * count_in(text.data, wildcard->suffix);
    if (pairs > MANY_ROWS) {
        wildcard->gap = word_min(wildcard->gap, MANY_ROWS * text.data.size / pairs);
    }
}

/* These texts are one long line, on which the model is too slow for repeats without a bound. */
static void fill_text_grep(const struct dice *dice, pith_text_grep *grep)
{
    struct model_text text = any_text(dice);
    grep->name = text.name;
    grep->pattern = sample_pattern(text.data, true, dice->random, dice->arena);
    grep->ignore_case = below(dice, 4) == 0;
    grep->method = (pith_method)below(dice, PITH_METHOD_SCAN + 1);
}

pith_request sample_request_of(pith_op op, const struct model *model, struct random *random,
                               struct arena *arena)
{
    struct dice dice = {model, random, arena};
    pith_request request = {.op = op};
    if (op == PITH_NODE_GET) {
        fill_node_get(&dice, &request.node_get);
    } else if (op == PITH_NODE_FIND) {
        fill_node_find(&dice, &request.node_find);
    } else if (op == PITH_EDGE_LIST) {
        fill_edge_list(&dice, &request.edge_list);
    } else if (op == PITH_EDGE_FIND) {
        fill_edge_find(&dice, &request.edge_find);
    } else if (op == PITH_NEIGHBORS) {
        fill_neighbors(&dice, &request.neighbors);
    } else if (op == PITH_TEXT_EXTRACT) {
        fill_text_extract(&dice, &request.text_extract);
    } else if (op == PITH_TEXT_SEARCH) {
        fill_text_search(&dice, &request.text_search);
    } else if (op == PITH_TEXT_RANGE) {
        fill_text_range(&dice, &request.text_range);
    } else if (op == PITH_TEXT_WILDCARD) {
        fill_text_wildcard(&dice, &request.text_wildcard);
    } else if (op == PITH_TEXT_GREP) {
        fill_text_grep(&dice, &request.text_grep);
    }
    if (op != PITH_NODE_GET && op != PITH_TEXT_EXTRACT && op != PITH_STATS) {
        request.count = below(&dice, 3) == 0;
        request.has_limit = below(&dice, 3) == 0;
        request.limit = below(&dice, 20);
    }
    return request;
}

/* Every op that reads, and then the common ones again. */
static const pith_op ops[] = {
    PITH_NODE_GET,  PITH_NODE_FIND,    PITH_EDGE_LIST,   PITH_EDGE_FIND,  PITH_NEIGHBORS,
    PITH_TEXT_GREP, PITH_TEXT_EXTRACT, PITH_TEXT_SEARCH, PITH_TEXT_RANGE, PITH_TEXT_WILDCARD,
    PITH_TEXT_LIST, PITH_STATS,        PITH_NODE_FIND,   PITH_NODE_FIND,  PITH_EDGE_LIST,
    PITH_EDGE_LIST, PITH_NEIGHBORS,    PITH_TEXT_SEARCH,
};

pith_request sample_request(const struct model *model, struct random *random, struct arena *arena)
{
    return sample_request_of(ops[random_below(random, COUNT_OF(ops))], model, random, arena);
}

void sample_requests(const struct model *model, struct random *random, struct arena *arena,
                     pith_request *requests, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        requests[i] = sample_request_of(ops[i % COUNT_OF(ops)], model, random, arena);
    }
}
