#include "tools/pith/translate.h"

#include "store/base/bytes.h"
#include "tools/pith/words.h"

pith_status translate(struct invocation *invocation, pith_request *request)
{
    *request = (pith_request){
        .count = invocation_has(invocation, OPTION_COUNT),
        .has_limit = invocation_has(invocation, OPTION_LIMIT),
        .limit = invocation_number(invocation, OPTION_LIMIT),
        .timeout_ms = invocation_number(invocation, OPTION_TIMEOUT),
    };
    TRY(invocation_text(invocation, OPTION_REQUEST_ID, &request->request_id));
    return invocation->command->translate(invocation, request);
}

static pith_status read_filters(struct arena *arena, const pith_bytes *words, size_t count,
                                const pith_filter **filters)
{
    pith_filter *parsed = arena_array(arena, count, sizeof(*parsed));
    if (parsed == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        TRY(pith_filter_parse(words[i], &parsed[i]));
    }
    *filters = parsed;
    return STATUS_OK;
}

pith_status translate_walk(struct invocation *invocation, pith_walk *walk)
{
    walk->direction = (pith_direction)invocation_number(invocation, OPTION_DIRECTION);
    return invocation_values(invocation, OPTION_TYPE, &walk->types, &walk->type_count);
}

static void read_bound(const struct invocation *invocation, enum option_id id, bool *has_bound,
                       int64_t *bound)
{
    const struct setting *setting = invocation_find(invocation, id);
    *has_bound = setting != NULL;
    *bound = setting != NULL ? setting->signed_number : 0;
}

pith_status translate_stats(struct invocation *invocation, pith_request *request)
{
    (void)invocation;
    request->op = PITH_STATS;
    return STATUS_OK;
}

pith_status translate_compact(struct invocation *invocation, pith_request *request)
{
    (void)invocation;
    request->op = PITH_COMPACT;
    return STATUS_OK;
}

pith_status translate_verify(struct invocation *invocation, pith_request *request)
{
    (void)invocation;
    request->op = PITH_VERIFY;
    return STATUS_OK;
}

pith_status translate_node_get(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_NODE_GET;
    request->node_get.ids = invocation->arguments;
    request->node_get.id_count = invocation->argument_count;
    return invocation_names(invocation, OPTION_PROPS, &request->node_get.properties,
                            &request->node_get.property_count);
}

pith_status translate_node_find(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_NODE_FIND;
    pith_node_find *find = &request->node_find;
    find->full = invocation_has(invocation, OPTION_FULL);
    TRY(invocation_values(invocation, OPTION_LABEL, &find->labels, &find->label_count));
    find->filter_count = invocation->argument_count;
    return read_filters(&invocation->arena, invocation->arguments, find->filter_count,
                        &find->filters);
}

pith_status translate_edge_list(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_EDGE_LIST;
    pith_edge_list *list = &request->edge_list;
    list->id = invocation->arguments[0];
    list->offset = invocation_number(invocation, OPTION_OFFSET);
    read_bound(invocation, OPTION_SINCE, &list->has_since, &list->since);
    read_bound(invocation, OPTION_UNTIL, &list->has_until, &list->until);
    TRY(translate_walk(invocation, &list->walk));
    return invocation_values(invocation, OPTION_TO, &list->to, &list->to_count);
}

pith_status translate_edge_count(struct invocation *invocation, pith_request *request)
{
    request->count = true;
    return translate_edge_list(invocation, request);
}

pith_status translate_edge_find(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_EDGE_FIND;
    pith_edge_find *find = &request->edge_find;
    TRY(invocation_values(invocation, OPTION_TYPE, &find->types, &find->type_count));
    find->filter_count = invocation->argument_count;
    return read_filters(&invocation->arena, invocation->arguments, find->filter_count,
                        &find->filters);
}

pith_status translate_neighbors(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_NEIGHBORS;
    pith_neighbors *neighbors = &request->neighbors;
    neighbors->id = invocation->arguments[0];
    neighbors->hops = (uint32_t)invocation_number(invocation, OPTION_HOPS);
    TRY(translate_walk(invocation, &neighbors->walk));
    const pith_bytes *words;
    TRY(invocation_values(invocation, OPTION_WHERE, &words, &neighbors->filter_count));
    return read_filters(&invocation->arena, words, neighbors->filter_count, &neighbors->filters);
}

pith_status translate_text_extract(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_TEXT_EXTRACT;
    pith_text_extract *extract = &request->text_extract;
    extract->name = invocation->arguments[0];
    TRY(word_to_unsigned(invocation->arguments[1], "OFFSET", 0, UINT64_MAX, &extract->offset));
    return word_to_unsigned(invocation->arguments[2], "LENGTH", 0, UINT64_MAX, &extract->length);
}

/* An argument that --hex applies to. */
static pith_status read_string(struct invocation *invocation, size_t index, pith_bytes *string)
{
    *string = invocation->arguments[index];
    if (invocation_has(invocation, OPTION_HEX)) {
        return word_from_hex(*string, invocation->command->arguments[index].name,
                             &invocation->arena, string);
    }
    return STATUS_OK;
}

pith_status translate_text_search(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_TEXT_SEARCH;
    pith_text_search *search = &request->text_search;
    search->name = invocation->arguments[0];
    return read_string(invocation, 1, &search->string);
}

pith_status translate_text_count(struct invocation *invocation, pith_request *request)
{
    request->count = true;
    return translate_text_search(invocation, request);
}

pith_status translate_text_range(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_TEXT_RANGE;
    pith_text_range *range = &request->text_range;
    range->name = invocation->arguments[0];
    TRY(read_string(invocation, 1, &range->low));
    return read_string(invocation, 2, &range->high);
}

pith_status translate_text_wildcard(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_TEXT_WILDCARD;
    pith_text_wildcard *wildcard = &request->text_wildcard;
    wildcard->name = invocation->arguments[0];
    TRY(read_string(invocation, 1, &wildcard->prefix));
    TRY(read_string(invocation, 2, &wildcard->suffix));
    return word_to_unsigned(invocation->arguments[3], "GAP", 0, UINT64_MAX, &wildcard->gap);
}

pith_status translate_text_grep(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_TEXT_GREP;
    pith_text_grep *grep = &request->text_grep;
    grep->name = invocation->arguments[0];
    grep->ignore_case = invocation_has(invocation, OPTION_IGNORE_CASE);
    grep->explain = invocation_has(invocation, OPTION_EXPLAIN);
    grep->method = (pith_method)invocation_number(invocation, OPTION_METHOD);
    return read_string(invocation, 1, &grep->pattern);
}

pith_status translate_text_list(struct invocation *invocation, pith_request *request)
{
    (void)invocation;
    request->op = PITH_TEXT_LIST;
    return STATUS_OK;
}

pith_status translate_shard_list(struct invocation *invocation, pith_request *request)
{
    (void)invocation;
    request->op = PITH_SHARD_LIST;
    return STATUS_OK;
}

static pith_status read_rung(pith_bytes word, pith_rung *rung)
{
    for (*rung = PITH_RUNG_AUTO; pith_rung_name(*rung) != NULL; (*rung)++) {
        if (bytes_equal(word, pith_string(pith_rung_name(*rung)))) {
            return STATUS_OK;
        }
    }
    return status_new(STATUS_INVALID_ARGUMENT,
                      "RATE must be 4, 8, 16, 32, 64, 128, paged, blocks or auto, not \"%.*s\"",
                      BYTES_SHOWN(word));
}

pith_status translate_shard_set_rate(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_SHARD_SET_RATE;
    pith_shard_set_rate *set = &request->shard_set_rate;
    set->all = bytes_equal(invocation->arguments[0], pith_string("all"));
    if (!set->all) {
        uint64_t shard;
        TRY(word_to_unsigned(invocation->arguments[0], "SHARD, unless it is \"all\",", 0,
                             PITH_MAX_SHARDS - 1, &shard));
        set->shard = (uint32_t)shard;
    }
    return read_rung(invocation->arguments[1], &set->setting);
}
