/* The translations by themselves, with values that no import can make. */
#include <pith/v1/service.pb-c.h>

#include "rpc/address.h"
#include "rpc/requests.h"
#include "rpc/rows.h"
#include "rpc/transport.h"
#include "store/base/bytes.h"
#include "tests/rpc/fixture.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

static void check_round_trip(const pith_rows *rows)
{
    struct arena arena = {0};
    struct codec codec = {.arena = &arena, .fault = STATUS_INTERNAL};
    Pith__V1__Answer answer = PITH__V1__ANSWER__INIT;
    rows_to_wire(&codec, rows, &answer);
    grpc_byte_buffer *packed = NULL;
    MUST(transport_pack(&answer.base, &packed));
    CHECK(grpc_byte_buffer_length(packed) <= rows_wire_bytes(rows));
    void *parsed = NULL;
    MUST(transport_unpack(packed, &pith__v1__answer__descriptor, &arena, SIZE_MAX, &parsed));
    pith_rows back = rows_from_wire(&codec, parsed, rows->kind);
    MUST(codec.status);

    byte_buffer expected = {0};
    byte_buffer actual = {0};
    MUST(describe_rows(&expected, rows));
    MUST(describe_rows(&actual, &back));
    CHECK(bytes_equal(bytes_of(&actual), bytes_of(&expected)));
    VECTOR_FREE(&expected);
    VECTOR_FREE(&actual);
    arena_free(&arena);
}

static void every_value_comes_back(void)
{
    struct random random = seeded_random();
    for (int round = 0; round < 1000; round++) {
        pith_type type = (pith_type)random_below(&random, PITH_BOOL + 1);
        pith_scalar items[3];
        for (size_t i = 0; i < COUNT_OF(items); i++) {
            items[i] = random_scalar(&random, type);
        }
        pith_property properties[] = {
            {{"one\0", 4}, {type, .scalar = items[0]}},
            {{"many", 4}, {type, true, .list = {items, random_below(&random, 4)}}},
        };
        pith_bytes id = {"\0id", 3};
        pith_node node = {id, &id, 1, properties, 2};
        check_round_trip(&(pith_rows){PITH_ROWS_NODES, 1, .nodes = &node});
        int64_t timestamp = random_scalar(&random, PITH_INT).integer;
        pith_edge edge = {
            id,         {"t", 1}, {"d", 1}, round % 2 == 0, round % 3 == 0, .timestamp = timestamp,
            properties, 2};
        check_round_trip(&(pith_rows){PITH_ROWS_EDGES, 1, .edges = &edge});
    }
}

static void matches_and_plans_come_back(void)
{
    pith_bytes line = {"\xff\0a", 3};
    pith_match matches[] = {{UINT64_MAX, UINT64_MAX - 1, UINT64_MAX - 2, line}, {.length = 1}};
    check_round_trip(&(pith_rows){PITH_ROWS_MATCHES, 2, .matches = matches});
    pith_plan_step steps[] = {
        {UINT64_MAX, UINT64_MAX - 1, PITH_METHOD_INDEX, UINT64_MAX - 2, UINT64_MAX - 3,
         UINT64_MAX - 4, .tokens = line},
        {.method = PITH_METHOD_SCAN},
    };
    check_round_trip(&(pith_rows){PITH_ROWS_PLAN, 2, .plan_steps = steps});
}

static void graph_rows_come_back(void)
{
    pith_bytes ids[] = {{"a\0b", 3}, {"żółw", 7}, {"a\0b", 3}};
    pith_bytes names[] = {{"x", 1}, {"y", 1}};
    pith_path_node path[] = {{ids[0], 0}, {ids[1], 0.1 + 0.2}};
    check_round_trip(&(pith_rows){PITH_ROWS_PATH, 2, .path_nodes = path});
    pith_binding bindings[] = {{names, ids, 2}, {names, ids + 1, 2}};
    check_round_trip(&(pith_rows){PITH_ROWS_BINDINGS, 2, .bindings = bindings});
    check_round_trip(&(pith_rows){PITH_ROWS_BINDINGS, 1, .bindings = &(pith_binding){0}});
    pith_node_value values[] = {{ids[0], .has_value = false},
                                {ids[0], true, {PITH_INT, .scalar.integer = 0}},
                                {ids[1], true, {PITH_FLOAT, .scalar.real = 0x1p-1074}},
                                {ids[1], true, {PITH_STRING, .scalar.bytes = ids[0]}}};
    check_round_trip(&(pith_rows){PITH_ROWS_VALUES, 4, .values = values});
    pith_bin bins[] = {{INT64_MIN, UINT64_MAX}, {0, 1}};
    check_round_trip(&(pith_rows){PITH_ROWS_BINS, 2, .bins = bins});
    pith_figure figures[] = {{names[0], 0.1}, {names[1], 0}};
    pith_progress progress = {false, {"writing", 7}, UINT64_MAX, 1, 2, 3, .figures = figures, 2};
    check_round_trip(&(pith_rows){PITH_ROWS_PROGRESS, 1, .progress = &progress});
    progress.is_done = true;
    check_round_trip(&(pith_rows){PITH_ROWS_PROGRESS, 1, .progress = &progress});
}

static void a_binding_must_fit_its_variables(void)
{
    struct arena arena = {0};
    struct codec codec = {.arena = &arena, .fault = STATUS_INTERNAL};
    pith_bytes words[] = {{"x", 1}, {"y", 1}};
    pith_binding binding = {words, words, 2};
    Pith__V1__Answer answer = PITH__V1__ANSWER__INIT;
    rows_to_wire(&codec, &(pith_rows){PITH_ROWS_BINDINGS, 1, .bindings = &binding}, &answer);
    answer.n_variables = 1;
    (void)rows_from_wire(&codec, &answer, PITH_ROWS_BINDINGS);
    CHECK_FAILS(codec.status, STATUS_INTERNAL, "2 ids for 1 variables");
    arena_free(&arena);
}

static void invalid_utf8_never_goes_in_a_string(void)
{
    struct arena arena = {0};
    struct codec codec = {.arena = &arena, .fault = STATUS_INTERNAL};
    pith_scalar items[] = {{.bytes = {"ok", 2}}, {.bytes = {"\xed\xa0\x80", 3}}};
    pith_property properties[] = {
        {{"a", 1}, {PITH_STRING, .scalar = items[0]}},
        {{"b", 1}, {PITH_STRING, .scalar = items[1]}},
        {{"c", 1}, {PITH_STRING, true, .list = {items, 1}}},
        {{"d", 1}, {PITH_STRING, true, .list = {items, 2}}},
    };
    pith_node node = {.id = {"n", 1}, .properties = properties, .property_count = 4};
    Pith__V1__Answer answer = PITH__V1__ANSWER__INIT;
    rows_to_wire(&codec, &(pith_rows){PITH_ROWS_NODES, 1, .nodes = &node}, &answer);
    MUST(codec.status);
    Pith__V1__Property **wire = answer.nodes[0]->properties;
    CHECK_EQUAL(wire[0]->value->kind_case, PITH__V1__VALUE__KIND_STRING_VALUE);
    CHECK_EQUAL(wire[1]->value->kind_case, PITH__V1__VALUE__KIND_RAW_STRING_VALUE);
    CHECK_EQUAL(wire[2]->value->kind_case, PITH__V1__VALUE__KIND_STRING_LIST);
    CHECK_EQUAL(wire[3]->value->kind_case, PITH__V1__VALUE__KIND_RAW_STRING_LIST);

    rows_to_wire(&codec, &(pith_rows){PITH_ROWS_IDS, 1, .ids = &items[1].bytes}, &answer);
    CHECK_FAILS(codec.status, STATUS_INTERNAL, "not valid UTF-8");
    arena_free(&arena);
}

static void cut_pages_lose_nothing(void)
{
    struct random random = seeded_random();
    static const char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
    for (int round = 0; round < 500; round++) {
        pith_bytes items[8];
        for (size_t i = 0; i < COUNT_OF(items); i++) {
            items[i] = (pith_bytes){letters + i, random_below(&random, 40)};
        }
        pith_rows page = {round % 2 == 0 ? PITH_ROWS_DATA : PITH_ROWS_IDS, 8, .items = items};
        size_t limit_bytes = 1 + random_below(&random, 80);
        byte_buffer expected = {0};
        byte_buffer actual = {0};
        MUST(describe_rows(&expected, &page));
        for (struct row_cutter cutter = {.rest = page}; cutter.rest.count > 0;) {
            pith_rows part = row_cutter_next(&cutter, limit_bytes);
            size_t size = 0;
            for (size_t i = 0; i < part.count; i++) {
                size += part.data[i].size;
            }
            CHECK(size <= limit_bytes || (part.kind == PITH_ROWS_IDS && part.count == 1));
            check_round_trip(&part);
            MUST(describe_rows(&actual, &part));
        }
        CHECK(bytes_equal(bytes_of(&actual), bytes_of(&expected)));
        VECTOR_FREE(&expected);
        VECTOR_FREE(&actual);
    }
}

static void check_is_subset(const ProtobufCMessageDescriptor *part,
                            const ProtobufCMessageDescriptor *whole)
{
    for (unsigned i = 0; i < part->n_fields; i++) {
        const ProtobufCFieldDescriptor *field = &part->fields[i];
        const ProtobufCFieldDescriptor *twin =
            protobuf_c_message_descriptor_get_field(whole, field->id);
        if (!CHECK(twin != NULL && strcmp(twin->name, field->name) == 0 &&
                   twin->type == field->type && twin->label == field->label &&
                   twin->flags == field->flags && twin->descriptor == field->descriptor)) {
            printf("# %s.%s differs in %s\n", part->name, field->name, whole->name);
        }
    }
}

/* The server parses one type in place of another, which holds only while the .proto files agree. */
static void twin_messages_agree(void)
{
    const ProtobufCServiceDescriptor *service = &pith__v1__pith_service__descriptor;
    size_t method_count = 0;
    for (size_t i = 0; i < operation_count; i++) {
        const struct operation *operation = &operations[i];
        const char *paths[] = {operation->unary_path, operation->stream_path,
                               operation->count_path};
        for (size_t j = 0; j < COUNT_OF(paths); j++) {
            if (paths[j] == NULL) {
                continue;
            }
            const ProtobufCMethodDescriptor *method =
                protobuf_c_service_descriptor_get_method_by_name(service,
                                                                 strrchr(paths[j], '/') + 1);
            REQUIRE(method != NULL);
            check_is_subset(method->input, operation->type);
            check_is_subset(method->output, &pith__v1__answer__descriptor);
            method_count++;
        }
        CHECK(protobuf_c_message_descriptor_get_field(&pith__v1__request__descriptor,
                                                      operation->batch_case)
                  ->descriptor == operation->type);
    }
    CHECK_EQUAL(method_count + 3, service->n_methods); /* and Batch, Pipeline and Import */
    check_is_subset(&pith__v1__pipeline_request__descriptor, &pith__v1__batch_request__descriptor);
    check_is_subset(&pith__v1__batch_response__descriptor,
                    &pith__v1__pipeline_response__descriptor);
}

static void addresses(void)
{
    static const struct {
        const char *text;
        bool local;
    } good[] = {{"127.0.0.1:7484", true},  {"127.9.9.9:0", true},     {"[::1]:65535", true},
                {"LocalHost:1", true},     {"db.example:443", false}, {"128.0.0.1:1", false},
                {"[2001:db8::1]:1", false}};
    struct address address;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        MUST(address_parse(pith_string(good[i].text), &address));
        char text[ADDRESS_TEXT_BYTES];
        address_format(&address, text);
        CHECK(strcmp(text, good[i].text) == 0);
        CHECK_EQUAL(address_is_local(&address), good[i].local);
    }
    static const char *const bad[] = {"",      "host",  ":1",    "host:",  "host:65536", "host:-1",
                                      "::1:1", "[x]:1", "a/b:1", "a:1/db", "unix:/a:1"};
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        CHECK_FAILS(address_parse(pith_string(bad[i]), &address), STATUS_INVALID_ARGUMENT,
                    "HOST:PORT");
    }
}

int main(void)
{
    transport_start();
    RUN(every_value_comes_back);
    RUN(matches_and_plans_come_back);
    RUN(graph_rows_come_back);
    RUN(a_binding_must_fit_its_variables);
    RUN(invalid_utf8_never_goes_in_a_string);
    RUN(cut_pages_lose_nothing);
    RUN(twin_messages_agree);
    RUN(addresses);
    return tap_finish();
}
