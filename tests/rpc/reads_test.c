/* The client against the C API, on one database. */
#include <pthread.h>

#include "tests/rpc/fixture.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

enum {
    HUB_EDGES = 6000,
    LARGE_VALUE_BYTES = 5 << 20,
    TEXT_BYTES = 3 << 20,
    BATCH_REQUESTS = 400,
};

static struct fixture fixture;
static char hub_id[PITH_MAX_ID_BYTES + 1];

/* The last of each is not in the database. */
static const pith_bytes ids[] = {{"a", 1}, {"a\0b", 3}, {"żółw", 7}, {"42", 2}, {"a\0c", 3}};
static const pith_bytes types[] = {{"knows", 5}, {"likes", 5}, {"none", 4}};
static const pith_bytes labels[] = {{"Person", 6}, {"None", 4}};
static const pith_bytes names[] = {{"age", 3}, {"blob", 4}, {"tags", 4}, {"none", 4}};
static const pith_bytes texts[] = {{"short", 5}, {"empty", 5}, {"none", 4}};
static const pith_bytes strings[] = {{"", 0}, {"30", 2}, {"x", 1}, {"\xff\0", 2}, {"ana", 3}};
static const pith_bytes patterns[] = {{"an", 2}, {"(AN)+", 5}, {"\0-|b", 4}, {"\\d$", 3}, {"(", 1}};

static void load(void)
{
    static const char people[] = "id,age,score,ok,blob:bytes,tags:string[],name\n"
                                 "a,30,1.5,true,/wA=,x;y,Ann\n"
                                 "a\0b,-7,0.25,false,,x,N\0L\n"
                                 "żółw,99,,,AA==,,\n"
                                 "42,,,,,,\n";
    struct random random = seeded_random();
    byte_buffer large = {0};
    print_to(&large, "id,name\nlarge,");
    print_run(&large, 'v', LARGE_VALUE_BYTES);
    byte_buffer edges = {0};
    print_to(&edges, "src,dst,type,timestamp,weight\n");
    for (int i = 0; i < 60; i++) {
        for (int end = 0; end < 2; end++) {
            pith_bytes id = ids[random_below(&random, COUNT_OF(ids) - 1)];
            MUST(buffer_append(&edges, id.data, id.size));
            print_to(&edges, ",");
        }
        print_to(&edges, i % 5 == 0 ? "%s,,%d\n" : "%s,%d,1\n", types[i % 2].data, i - 20);
    }
    memset(hub_id, 'h', PITH_MAX_ID_BYTES);
    for (int i = 0; i < HUB_EDGES; i++) {
        print_to(&edges, "%s,leaf%d,knows,%d,\n", hub_id, i % 50, i);
    }
    byte_buffer text = {0};
    while (text.count < TEXT_BYTES) {
        print_to(&text, "%" PRIu64 " ", random_below(&random, 100));
    }
    pith_bytes contents[] = {{people, sizeof(people) - 1}, bytes_of(&large), bytes_of(&edges),
                             {"banana\xff\0-30", 11},      {"", 0},          bytes_of(&text)};
    pith_input inputs[] = {input_from_memory(PITH_INPUT_NODES, "Person", &contents[0]),
                           input_from_memory(PITH_INPUT_NODES, "Large", &contents[1]),
                           input_from_memory(PITH_INPUT_EDGES, NULL, &contents[2]),
                           input_from_memory(PITH_INPUT_TEXT, "short", &contents[3]),
                           input_from_memory(PITH_INPUT_TEXT, "empty", &contents[4]),
                           input_from_memory(PITH_INPUT_TEXT, "long", &contents[5])};
    pith_import_options options = {.inputs = inputs, .input_count = COUNT_OF(inputs), .shards = 3};
    MUST(pith_db_import(fixture.db, &options, NULL));
    VECTOR_FREE(&large);
    VECTOR_FREE(&edges);
    VECTOR_FREE(&text);
}

#define PICK(random, list) (list)[random_below(random, COUNT_OF(list))]
#define PICK_RUN(random, list, count) pick_run(random, list, COUNT_OF(list), count)

static const pith_bytes *pick_run(struct random *random, const pith_bytes *list, size_t size,
                                  size_t *count)
{
    *count = random_below(random, 3);
    return list + random_below(random, size - *count + 1);
}

static bool coin(struct random *random)
{
    return random_below(random, 2) == 0;
}

static pith_request random_request(struct random *random, pith_filter *filter)
{
    static const pith_op ops[] = {PITH_NODE_GET,    PITH_NODE_FIND,  PITH_EDGE_LIST,
                                  PITH_EDGE_FIND,   PITH_NEIGHBORS,  PITH_TEXT_EXTRACT,
                                  PITH_TEXT_SEARCH, PITH_TEXT_RANGE, PITH_TEXT_WILDCARD,
                                  PITH_TEXT_GREP,   PITH_TEXT_LIST,  PITH_STATS};
    pith_request request = {.op = PICK(random, ops)};
    *filter =
        (pith_filter){PICK(random, names), (pith_comparison)random_below(random, PITH_MATCHES + 1),
                      PICK(random, strings)};
    pith_walk walk = {.direction = (pith_direction)random_below(random, 3)};
    walk.types = PICK_RUN(random, types, &walk.type_count);
    switch (request.op) {
    case PITH_NODE_GET:
        request.node_get.ids = PICK_RUN(random, ids, &request.node_get.id_count);
        request.node_get.properties = PICK_RUN(random, names, &request.node_get.property_count);
        return request;
    case PITH_TEXT_EXTRACT:
        request.text_extract = (pith_text_extract){PICK(random, texts), random_below(random, 14),
                                                   coin(random) ? 3 : UINT64_MAX};
        return request;
    case PITH_STATS:
        return request;
    case PITH_NODE_FIND:
        request.node_find =
            (pith_node_find){filter, coin(random), labels, 1 + coin(random), coin(random)};
        break;
    case PITH_EDGE_LIST:
        request.edge_list = (pith_edge_list){.id = PICK(random, ids),
                                             .walk = walk,
                                             .has_since = coin(random),
                                             .has_until = coin(random),
                                             .since = -(int64_t)random_below(random, 10),
                                             .until = (int64_t)random_below(random, 30),
                                             .offset = random_below(random, 3)};
        request.edge_list.to = PICK_RUN(random, ids, &request.edge_list.to_count);
        break;
    case PITH_NEIGHBORS:
        request.neighbors = (pith_neighbors){PICK(random, ids), walk, filter, coin(random), 0};
        break;
    case PITH_TEXT_SEARCH:
        request.text_search = (pith_text_search){PICK(random, texts), PICK(random, strings)};
        break;
    case PITH_EDGE_FIND:
        filter->name = pith_string("weight");
        request.edge_find = (pith_edge_find){filter, 1, walk.types, walk.type_count};
        break;
    case PITH_TEXT_RANGE:
        request.text_range =
            (pith_text_range){PICK(random, texts), PICK(random, strings), PICK(random, strings)};
        break;
    case PITH_TEXT_WILDCARD:
        request.text_wildcard =
            (pith_text_wildcard){PICK(random, texts), PICK(random, strings), PICK(random, strings),
                                 random_below(random, 6)};
        break;
    case PITH_TEXT_GREP:
        request.text_grep = (pith_text_grep){.name = PICK(random, texts),
                                             .pattern = PICK(random, patterns),
                                             .ignore_case = coin(random),
                                             .with_lines = coin(random),
                                             .explain = random_below(random, 4) == 0,
                                             .method = (pith_method)random_below(random, 3)};
        break;
    default:
        break;
    }
    request.count = coin(random);
    request.has_limit = coin(random);
    request.limit = random_below(random, 4);
    return request;
}

static void *compare_random_requests(void *context)
{
    struct random *random = context;
    size_t code_counts[PITH_UNAUTHENTICATED + 1] = {0};
    for (int i = 0; i < 500; i++) {
        pith_filter filter;
        pith_request request = random_request(random, &filter);
        code_counts[check_same_answer(&fixture, &request)]++;
    }
    CHECK(code_counts[PITH_OK] > 300 && code_counts[PITH_NOT_FOUND] > 0);
    return NULL;
}

static void threads_get_the_same_answers(void)
{
    struct random seeds = seeded_random();
    struct random randoms[4];
    pthread_t threads[COUNT_OF(randoms)];
    for (size_t i = 0; i < COUNT_OF(threads); i++) {
        randoms[i] = (struct random){random_next(&seeds)};
        REQUIRE(pthread_create(&threads[i], NULL, compare_random_requests, &randoms[i]) == 0);
    }
    for (size_t i = 0; i < COUNT_OF(threads); i++) {
        pthread_join(threads[i], NULL);
    }
}

static void answers_too_large_for_one_message(void)
{
    pith_bytes large = pith_string("large");
    pith_bytes hubs[1900];
    for (size_t i = 0; i < COUNT_OF(hubs); i++) {
        hubs[i] = i == 1000 ? large : pith_string(hub_id);
    }
    pith_request requests[] = {
        {PITH_NODE_GET, .node_get = {&large, 1}},
        {PITH_NODE_GET, .node_get = {hubs, COUNT_OF(hubs)}},
        {PITH_EDGE_LIST, .edge_list = {pith_string(hub_id)}},
        {PITH_EDGE_LIST, .has_limit = true, .limit = 1000, .edge_list = {pith_string(hub_id)}},
        {PITH_TEXT_EXTRACT, .text_extract = {pith_string("long"), 5, UINT64_MAX}},
        {PITH_TEXT_SEARCH, .text_search = {pith_string("long"), pith_string("7")}},
        {PITH_TEXT_GREP, .text_grep = {pith_string("long"), pith_string("7")}},
        {PITH_TEXT_GREP,
         .text_grep = {pith_string("long"), pith_string("77 "), .with_lines = true}},
        {PITH_EDGE_FIND, .edge_find = {.types = types, .type_count = 1}},
    };
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        CHECK_EQUAL(check_same_answer(&fixture, &requests[i]), PITH_OK);
    }
}

static const pith_filter bad_filter = {{"age", 3}, (pith_comparison)99, {"1", 1}};
static const pith_request bad_requests[] = {
    {.op = 0},
    {.op = (pith_op)99},
    {PITH_EDGE_LIST, .edge_list = {{"a", 1}, {.direction = (pith_direction)3}}},
    {PITH_NODE_FIND, .node_find = {&bad_filter, 1}},
    {PITH_NODE_GET, .has_limit = true, .limit = 1, .node_get = {ids, 2}},
    {PITH_STATS, .count = true},
    {PITH_EDGE_FIND, .edge_find = {&bad_filter, 1}},
    {PITH_TEXT_GREP, .text_grep = {{"short", 5}, {"a", 1}, .method = (pith_method)3}},
    {PITH_TEXT_GREP, .count = true, .text_grep = {{"short", 5}, {"a", 1}, .explain = true}},
    {PITH_SHARD_SET_RATE, .shard_set_rate = {.setting = (pith_rung)99}},
};

static void bad_requests_are_refused(void)
{
    for (size_t i = 0; i < COUNT_OF(bad_requests); i++) {
        CHECK_EQUAL(check_same_answer(&fixture, &bad_requests[i]), PITH_INVALID_ARGUMENT);
    }
    pith_request request = {PITH_EDGE_LIST, .edge_list = {{"\xff", 1}}};
    CHECK_FAILS(client_run(fixture.client, &request, describe_rows, NULL), STATUS_INVALID_ARGUMENT,
                "not valid UTF-8");
    request = (pith_request){PITH_STATS, .timeout_ms = UINT64_MAX};
    CHECK_EQUAL(check_same_answer(&fixture, &request), PITH_OK);
}

static void shards_get_the_same_answers(void)
{
    pith_request request = {PITH_SHARD_SET_RATE, .shard_set_rate = {.setting = PITH_RUNG_RATE_8}};
    CHECK_EQUAL(check_same_answer(&fixture, &request), PITH_OK);
    CHECK_EQUAL(check_same_answer(&fixture, &(pith_request){.op = PITH_SHARD_LIST}), PITH_OK);
    request.shard_set_rate.shard = UINT32_MAX;
    CHECK_EQUAL(check_same_answer(&fixture, &request), PITH_NOT_FOUND);
    request.shard_set_rate = (pith_shard_set_rate){.all = true, .setting = PITH_RUNG_AUTO};
    CHECK_EQUAL(check_same_answer(&fixture, &request), PITH_OK);
}

static void batches_get_the_same_answers(void)
{
    struct random random = seeded_random();
    static pith_request requests[BATCH_REQUESTS];
    static pith_filter filters[BATCH_REQUESTS];
    for (size_t i = 0; i < BATCH_REQUESTS; i++) {
        requests[i] =
            i % 10 == 5 ? PICK(&random, bad_requests) : random_request(&random, filters + i);
    }
    requests[100] = (pith_request){PITH_EDGE_LIST, .edge_list = {pith_string(hub_id)}};
    const size_t counts[] = {0, 1, BATCH_REQUESTS};
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        check_same_batch(&fixture, requests, counts[i]);
    }
}

int main(void)
{
    fixture_open(&fixture);
    load();
    RUN(threads_get_the_same_answers);
    RUN(answers_too_large_for_one_message);
    RUN(bad_requests_are_refused);
    RUN(batches_get_the_same_answers);
    RUN(shards_get_the_same_answers);
    fixture_close(&fixture);
    return tap_finish();
}
