#include "tests/rpc/fixture.h"

#include <math.h>
#include <stdarg.h>

#include "rpc/requests.h"
#include "store/base/bytes.h"
#include "tests/support/tap.h"

void print_to(byte_buffer *buffer, const char *format, ...)
{
    char text[2048];
    va_list arguments;
    va_start(arguments, format);
    int size = vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);
    REQUIRE(size >= 0 && (size_t)size < sizeof(text));
    MUST(buffer_append(buffer, text, (size_t)size));
}

void print_run(byte_buffer *buffer, char byte, size_t count)
{
    MUST(VECTOR_RESERVE(buffer, count));
    memset(buffer->items + buffer->count, byte, count);
    buffer->count += count;
}

pith_bytes bytes_of(const byte_buffer *buffer)
{
    return (pith_bytes){buffer->items, buffer->count};
}

struct client *fixture_connect(const struct fixture *fixture, const char *addresses)
{
    byte_buffer target = {0};
    for (const char *at = addresses; *at != '\0'; at++) {
        if (*at == '@') {
            print_to(&target, "%s", server_address(fixture->server));
        } else {
            print_run(&target, *at, 1);
        }
    }
    print_run(&target, '\0', 1);
    struct client *client = NULL;
    MUST(client_open(target.items, &client));
    VECTOR_FREE(&target);
    return client;
}

void fixture_open(struct fixture *fixture)
{
    *fixture = (struct fixture){.folder = scratch_make()};
    pith_open_options options = {.mode = PITH_OPEN_CREATE, .cores = 2};
    MUST(pith_db_open(fixture->folder.text, &options, &fixture->db));
    MUST(server_start(fixture->db, &(struct server_options){.listen = "127.0.0.1:0"},
                      &fixture->server));
    fixture->client = fixture_connect(fixture, "grpc://@");
}

void fixture_close(struct fixture *fixture)
{
    client_close(fixture->client);
    if (fixture->server != NULL) {
        server_stop(fixture->server);
    }
    pith_db_close(fixture->db);
    scratch_remove(&fixture->folder);
}

static pith_status read_memory(void *context, char *buffer, size_t capacity, size_t *size)
{
    pith_bytes *rest = context;
    *size = rest->size < capacity ? rest->size : capacity;
    if (*size > 0) {
        memcpy(buffer, rest->data, *size);
        *rest = (pith_bytes){rest->data + *size, rest->size - *size};
    }
    return STATUS_OK;
}

pith_input input_from_memory(pith_input_kind kind, const char *name, pith_bytes *bytes)
{
    return (pith_input){.kind = kind,
                        .name = name,
                        .path = "some/memory",
                        .read = read_memory,
                        .context = bytes,
                        .size_hint = bytes->size};
}

static void describe_bytes(byte_buffer *out, pith_bytes bytes)
{
    print_to(out, " %zu:", bytes.size);
    MUST(buffer_append(out, bytes.data, bytes.size));
}

static void describe_properties(byte_buffer *out, const pith_property *properties, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const pith_value *value = &properties[i].value;
        describe_bytes(out, properties[i].name);
        print_to(out, " type %d list %d", value->type, value->is_list);
        const pith_scalar *items = value->is_list ? value->list.items : &value->scalar;
        for (size_t j = 0; j < (value->is_list ? value->list.count : 1); j++) {
            if (value->type == PITH_INT) {
                print_to(out, " %" PRId64, items[j].integer);
            } else if (value->type == PITH_FLOAT) {
                print_to(out, " %a", items[j].real);
            } else if (value->type == PITH_BOOL) {
                print_to(out, " %d", items[j].boolean);
            } else {
                describe_bytes(out, items[j].bytes);
            }
        }
    }
}

static void describe_node(byte_buffer *out, const pith_node *node)
{
    describe_bytes(out, node->id);
    for (size_t i = 0; i < node->label_count; i++) {
        describe_bytes(out, node->labels[i]);
    }
    describe_properties(out, node->properties, node->property_count);
}

static void describe_edge(byte_buffer *out, const pith_edge *edge)
{
    describe_bytes(out, edge->src);
    describe_bytes(out, edge->type);
    describe_bytes(out, edge->dst);
    if (edge->has_timestamp) {
        print_to(out, " at %" PRId64, edge->timestamp);
    }
    print_to(out, " undirected %d", edge->is_undirected);
    describe_properties(out, edge->properties, edge->property_count);
}

static void describe_match(byte_buffer *out, const pith_match *match)
{
    print_to(out, "%" PRIu64 " %" PRIu64 " %" PRIu64, match->offset, match->length,
             match->line_offset);
    describe_bytes(out, match->line);
}

static void describe_plan_step(byte_buffer *out, const pith_plan_step *step)
{
    print_to(out, "%" PRIu64 " %" PRIu64 " %d %" PRIu64 " %" PRIu64 " %" PRIu64, step->offset,
             step->length, step->method, step->index_steps, step->token_count, step->places);
    describe_bytes(out, step->tokens);
}

/* Leaves out what changes from one moment to the next. */
static void describe_shard(byte_buffer *out, const pith_shard_info *info)
{
    print_to(out, "%" PRIu32 " %" PRIu32 " %s", info->shard, info->core,
             pith_rung_name(info->setting));
}

/* Leaves out resident_bytes, which any query may change. */
static void describe_stats(byte_buffer *out, const pith_stats *stats)
{
    print_to(out, "%" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64, stats->nodes,
             stats->edges, stats->texts, stats->shards, stats->disk_bytes);
    print_to(out, " %" PRIu64, stats->memory_budget_bytes);
    for (size_t i = 0; i < stats->memory_count; i++) {
        describe_bytes(out, stats->memory[i].name);
    }
    for (size_t i = 0; i < stats->component_count; i++) {
        describe_bytes(out, stats->components[i].name);
        print_to(out, " %" PRIu64, stats->components[i].bytes);
    }
}

static void describe_binding(byte_buffer *out, const pith_binding *binding)
{
    for (size_t i = 0; i < binding->count; i++) {
        describe_bytes(out, binding->names[i]);
        describe_bytes(out, binding->ids[i]);
    }
}

static void describe_node_value(byte_buffer *out, const pith_node_value *node)
{
    describe_bytes(out, node->id);
    describe_properties(out, &(pith_property){pith_string("value"), node->value}, node->has_value);
}

static void describe_progress(byte_buffer *out, const pith_progress *progress)
{
    describe_bytes(out, progress->stage);
    print_to(out, " %d %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64, progress->is_done,
             progress->nodes, progress->steps, progress->active_nodes, progress->nodes_done);
    for (size_t i = 0; i < progress->figure_count; i++) {
        describe_bytes(out, progress->figures[i].name);
        print_to(out, " %a", progress->figures[i].value);
    }
}

pith_status describe_rows(void *context, const pith_rows *rows)
{
    byte_buffer *out = context;
    for (size_t i = 0; i < rows->count; i++) {
        switch (rows->kind) {
        case PITH_ROWS_DATA:
            TRY(buffer_append(out, rows->data[i].data, rows->data[i].size));
            continue;
        case PITH_ROWS_NODES:
            describe_node(out, &rows->nodes[i]);
            break;
        case PITH_ROWS_IDS:
            describe_bytes(out, rows->ids[i]);
            break;
        case PITH_ROWS_EDGES:
            describe_edge(out, &rows->edges[i]);
            break;
        case PITH_ROWS_NEIGHBORS:
            describe_bytes(out, rows->neighbors[i].id);
            print_to(out, " %u", rows->neighbors[i].hops);
            break;
        case PITH_ROWS_COUNT:
        case PITH_ROWS_OFFSETS:
        case PITH_ROWS_CHANGED:
            print_to(out, "%" PRIu64, rows->counts[i]);
            break;
        case PITH_ROWS_MATCHES:
            describe_match(out, &rows->matches[i]);
            break;
        case PITH_ROWS_PLAN:
            describe_plan_step(out, &rows->plan_steps[i]);
            break;
        case PITH_ROWS_TEXTS:
            describe_bytes(out, rows->texts[i].name);
            print_to(out, " %" PRIu64, rows->texts[i].length);
            break;
        case PITH_ROWS_SHARDS:
            describe_shard(out, &rows->shards[i]);
            break;
        case PITH_ROWS_STATS:
            describe_stats(out, &rows->stats[i]);
            break;
        case PITH_ROWS_PATH:
            describe_bytes(out, rows->path_nodes[i].id);
            print_to(out, " %a", rows->path_nodes[i].distance);
            break;
        case PITH_ROWS_BINDINGS:
            describe_binding(out, &rows->bindings[i]);
            break;
        case PITH_ROWS_VALUES:
            describe_node_value(out, &rows->values[i]);
            break;
        case PITH_ROWS_BINS:
            print_to(out, "%" PRId64 " %" PRIu64, rows->bins[i].value, rows->bins[i].count);
            break;
        case PITH_ROWS_PROGRESS:
            describe_progress(out, &rows->progress[i]);
            break;
        }
        print_to(out, " kind %d\n", rows->kind);
    }
    return STATUS_OK;
}

pith_code check_same_answer(const struct fixture *fixture, const pith_request *request)
{
    byte_buffer expected = {0};
    pith_query *query = NULL;
    MUST(pith_query_start(fixture->db, request, &query));
    const pith_rows *rows;
    pith_status status;
    while ((status = pith_query_next(query, &rows)) == STATUS_OK && rows != NULL) {
        MUST(describe_rows(&expected, rows));
    }
    pith_query_close(query);

    byte_buffer actual = {0};
    pith_code code = pith_status_code(status);
    CHECK_FAILS(client_run(fixture->client, request, describe_rows, &actual), code,
                code == PITH_NOT_FOUND ? status_message(status) : "");
    if (code == PITH_OK && !CHECK(bytes_equal(bytes_of(&actual), bytes_of(&expected)))) {
        printf("# op %d: %zu bytes, expected %zu\n", request->op, actual.count, expected.count);
    }
    status_free(status);
    VECTOR_FREE(&actual);
    VECTOR_FREE(&expected);
    return code;
}

pith_scalar random_scalar(struct random *random, pith_type type)
{
    static const pith_bytes strings[] = {{NULL, 0}, {"a\0b", 3}, {"\xff\xfe", 2}, {"żółw", 7}};
    static const int64_t integers[] = {0, -1, INT64_MIN, INT64_MAX};
    static const double reals[] = {0.0, -0.0, 0x1p-1074, INFINITY, NAN};
    uint64_t choice = random_below(random, 4);
    return type == PITH_INT ? (pith_scalar){.integer = integers[choice]}
           : type == PITH_FLOAT
               ? (pith_scalar){.real = reals[random_below(random, COUNT_OF(reals))]}
           : type == PITH_BOOL ? (pith_scalar){.boolean = choice < 2}
                               : (pith_scalar){.bytes = strings[choice]};
}

pith_status ignore_rows(void *context, const pith_rows *rows)
{
    (void)context;
    (void)rows;
    return STATUS_OK;
}

pith_status pass_on_failure(void *context, size_t index, const pith_answer *answer)
{
    (void)context;
    (void)index;
    return status_copy(answer->status);
}

Pith__V1__BatchRequest batch_of(struct arena *arena, const pith_request *request, size_t count)
{
    struct codec codec = {.arena = arena};
    Pith__V1__BatchRequest batch = PITH__V1__BATCH_REQUEST__INIT;
    batch.requests =
        codec_messages(&codec, &pith__v1__request__descriptor, count, &batch.n_requests);
    MUST(codec.status);
    for (size_t i = 0; i < count; i++) {
        MUST(request_to_wire(arena, request, batch.requests[i]));
    }
    return batch;
}

struct comparison {
    const pith_batch *batch;
    size_t visited;
};

static pith_status compare_answer(void *context, size_t index, const pith_answer *answer)
{
    struct comparison *comparison = context;
    CHECK_EQUAL(index, comparison->visited++);
    const pith_answer *wanted = pith_batch_answer(comparison->batch, index);
    CHECK_EQUAL(status_code(answer->status), status_code(wanted->status));
    byte_buffer expected = {0};
    byte_buffer actual = {0};
    MUST(describe_rows(&expected, &wanted->rows));
    MUST(describe_rows(&actual, &answer->rows));
    CHECK(bytes_equal(bytes_of(&actual), bytes_of(&expected)));
    VECTOR_FREE(&expected);
    VECTOR_FREE(&actual);
    return STATUS_OK;
}

void check_same_batch(const struct fixture *fixture, const pith_request *requests, size_t count)
{
    pith_batch *batch = NULL;
    MUST(pith_batch_run(fixture->db, requests, count, &batch));
    struct comparison comparison = {.batch = batch};
    CHECK_OK(client_run_batch(fixture->client, requests, count, compare_answer, &comparison));
    CHECK_EQUAL(comparison.visited, count);
    pith_batch_free(batch);
}
