/* Writes through the client to one database, against the same through the C API to another. */
#include "store/base/bytes.h"
#include "tests/rpc/fixture.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

enum {
    BATCH_REQUESTS = 40,
};

static struct fixture local, remote;
static struct arena arena;

/* The last of each list is refused in most places. */
static const pith_bytes ids[] = {{"a", 1}, {"a\0b", 3}, {"żółw", 7}, {"42", 2}, {"", 0}};
static const pith_bytes names[] = {{"w", 1}, {"x", 1}, {"y\0", 2}, {"z", 1}, {"\xff", 1}};
static const pith_bytes types[] = {{"knows", 5}, {"", 0}, {"edge", 4}, {"\xfe", 1}};

#define PICK(random, list) \
    (list)[random_below(random, COUNT_OF(list) - (random_below(random, 8) != 0))]

static void *allocate(size_t count, size_t item_size)
{
    void *items = arena_array(&arena, count, item_size);
    ASSUME(items != NULL);
    return items;
}

static const pith_property *random_properties(struct random *random, size_t *count)
{
    *count = random_below(random, 3);
    pith_property *properties = allocate(*count, sizeof(*properties));
    size_t name = 0;
    for (size_t i = 0; i < *count; i++) {
        pith_type type = (pith_type)random_below(random, PITH_BOOL + 1);
        pith_scalar *items = allocate(3, sizeof(*items));
        for (size_t j = 0; j < 3; j++) {
            items[j] = random_scalar(random, type);
        }
        name += random_below(random, 3); /* in order, and sometimes twice the same */
        properties[i] = (pith_property){names[name], {type, .scalar = items[0]}};
        if (random_below(random, 2) == 0) {
            properties[i].value =
                (pith_value){type, true, .list = {items, random_below(random, 4)}};
        }
    }
    return properties;
}

static pith_request random_write(struct random *random)
{
    static const pith_bytes request_ids[] = {{"\0", 1}, {"\xff\0", 2}, {"one", 3}, {"two", 3}};
    pith_request request = {.op = (pith_op)(PITH_NODE_PUT + random_below(random, 8))};
    if (random_below(random, 10) == 0) {
        request.request_id = PICK(random, request_ids);
    }
    pith_bytes id = PICK(random, ids);
    size_t count;
    const pith_property *properties = random_properties(random, &count);
    if (request.op == PITH_NODE_PUT || request.op == PITH_NODE_DELETE) {
        request.node = (pith_node){id, names, random_below(random, 3), properties, count};
    } else if (request.op == PITH_NODE_UPDATE) {
        request.node_update =
            (pith_node_update){id, properties, count, names + 1, random_below(random, 3)};
    } else if (request.op == PITH_TEXT_APPEND || request.op == PITH_TEXT_DELETE) {
        request.text_append = (pith_text_append){id, random_scalar(random, PITH_BYTES).bytes};
    } else {
        request.edge = (pith_edge){.src = id, .properties = properties, .property_count = count};
        request.edge.type = PICK(random, types);
        request.edge.dst = PICK(random, ids);
        request.edge.has_timestamp = random_below(random, 2) == 0;
        request.edge.timestamp = random_scalar(random, PITH_INT).integer;
    }
    return request;
}

static pith_request random_read(struct random *random)
{
    const pith_bytes *id = &ids[random_below(random, COUNT_OF(ids) - 1)];
    const pith_request reads[] = {
        {PITH_NODE_GET, .node_get = {id, 1}},
        {PITH_EDGE_LIST, .edge_list = {*id, {.direction = PITH_BOTH}}},
        {PITH_TEXT_EXTRACT, .text_extract = {*id, 0, UINT64_MAX}},
    };
    return reads[random_below(random, COUNT_OF(reads))];
}

static pith_code check_both(const pith_request *request)
{
    return check_same_answer(&(struct fixture){.db = local.db, .client = remote.client}, request);
}

static void check_both_batches(const pith_request *requests, size_t count)
{
    check_same_batch(&(struct fixture){.db = local.db, .client = remote.client}, requests, count);
}

static void single_writes_agree(void)
{
    struct random random = seeded_random();
    size_t code_counts[PITH_UNAUTHENTICATED + 1] = {0};
    for (int i = 0; i < 400; i++) {
        pith_request write = random_write(&random);
        pith_request read = random_read(&random);
        code_counts[check_both(&write)]++;
        (void)check_both(&read);
    }
    CHECK(code_counts[PITH_OK] > 200 && code_counts[PITH_INVALID_ARGUMENT] > 0);
}

static void batches_agree(void)
{
    struct random random = seeded_random();
    for (int round = 0; round < 40; round++) {
        pith_request requests[BATCH_REQUESTS];
        for (size_t i = 0; i < BATCH_REQUESTS; i++) {
            requests[i] = i % 3 == 0 ? random_read(&random) : random_write(&random);
        }
        check_both_batches(requests, BATCH_REQUESTS);
    }
}

static void bad_writes_are_refused(void)
{
    static const char long_id[PITH_MAX_REQUEST_ID_BYTES + 1] = "";
    pith_property scalar = {names[0], {.type = (pith_type)9}};
    pith_property list = {names[0], {.type = (pith_type)9, .is_list = true}};
    const pith_request requests[] = {
        {PITH_NODE_PUT, .node = {ids[0], .properties = &scalar, .property_count = 1}},
        {PITH_NODE_PUT, .node = {ids[0], .properties = &list, .property_count = 1}},
        {PITH_NODE_PUT, .request_id = {long_id, sizeof(long_id)}, .node = {ids[0]}},
        {PITH_NODE_PUT, .count = true, .node = {ids[0]}},
        {PITH_NODE_DELETE, .has_limit = true, .node = {ids[0]}},
        {PITH_TEXT_LIST, .request_id = ids[0]},
    };
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        CHECK_EQUAL(check_both(&requests[i]), PITH_INVALID_ARGUMENT);
    }
    check_both_batches(requests, COUNT_OF(requests));
}

static pith_status count_nodes(void *context, const pith_rows *rows)
{
    REQUIRE(rows->kind == PITH_ROWS_STATS && rows->count == 1);
    *(uint64_t *)context = rows->stats->nodes;
    return STATUS_OK;
}

static void compact_and_verify(void)
{
    struct fixture fixture;
    fixture_open(&fixture);
    pith_request request = {PITH_EDGE_ADD, .edge = {ids[0], types[0], ids[1]}};
    CHECK_OK(client_run(fixture.client, &request, ignore_rows, NULL));
    for (pith_op op = PITH_COMPACT; op <= PITH_VERIFY; op++) {
        uint64_t nodes = 0;
        CHECK_OK(client_run(fixture.client, &(pith_request){.op = op}, count_nodes, &nodes));
        CHECK_EQUAL(nodes, 2);
    }
    fixture_close(&fixture);
}

static void the_largest_value_fits(void)
{
    byte_buffer value = {0};
    print_run(&value, 'v', PITH_MAX_VALUE_BYTES + 1);
    pith_property property = {names[0], {PITH_BYTES, .scalar.bytes = bytes_of(&value)}};
    pith_request put = {PITH_NODE_PUT,
                        .node = {ids[0], .properties = &property, .property_count = 1}};
    CHECK(check_both(&put) != PITH_OK);
    property.value.scalar.bytes.size--;
    CHECK_EQUAL(check_both(&put), PITH_OK);
    CHECK_EQUAL(check_both(&(pith_request){PITH_NODE_GET, .node_get = {ids, 1}}), PITH_OK);
    VECTOR_FREE(&value);
}

int main(void)
{
    fixture_open(&local);
    fixture_open(&remote);
    RUN(single_writes_agree);
    RUN(batches_agree);
    RUN(bad_writes_are_refused);
    RUN(compact_and_verify);
    RUN(the_largest_value_fits);
    fixture_close(&remote);
    fixture_close(&local);
    arena_free(&arena);
    return tap_finish();
}
