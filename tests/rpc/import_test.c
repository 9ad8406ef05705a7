/* Importing through a server, and through two, against importing in the process. */
#include "store/base/bytes.h"
#include "tests/rpc/fixture.h"
#include "tests/support/tap.h"

enum {
    EDGE_COUNT = 100000 /* several messages' worth */
};

static byte_buffer edges;

enum way {
    IN_PROCESS,
    DIRECT,
    PASSED_ON,
    WAY_COUNT,
};

/* The fixture's server, and perhaps one in front of it that passes imports on. */
struct route {
    enum way way;
    struct fixture fixture, front;
};

static pith_status pass_on(void *context, const pith_import_options *options,
                           pith_import_summary *summary)
{
    return client_import(context, options, summary);
}

static void route_open(struct route *route, enum way way)
{
    *route = (struct route){.way = way};
    fixture_open(&route->fixture);
    if (way == PASSED_ON) {
        struct server_options options = {.listen = "127.0.0.1:0",
                                         .import = {pass_on, route->fixture.client}};
        MUST(server_start(route->fixture.db, &options, &route->front.server));
        route->front.client = fixture_connect(&route->front, "grpc://@");
    }
}

static void close_front(struct route *route)
{
    if (route->way == PASSED_ON) {
        client_close(route->front.client);
        server_stop(route->front.server);
    }
}

static pith_status import_by(const struct route *route, const pith_import_options *options,
                             pith_import_summary *summary)
{
    const struct fixture *first = route->way == PASSED_ON ? &route->front : &route->fixture;
    return route->way == IN_PROCESS ? pith_db_import(first->db, options, summary)
                                    : client_import(first->client, options, summary);
}

struct reports {
    byte_buffer notes;
    int progress_count;
};

static bool count_progress(void *context, const pith_import_progress *progress)
{
    CHECK(progress->stage >= PITH_IMPORT_READING && progress->stage <= PITH_IMPORT_BUILDING);
    ((struct reports *)context)->progress_count++;
    return true;
}

static void keep_note(void *context, const char *line)
{
    print_to(&((struct reports *)context)->notes, "%s\n", line);
}

static pith_status keep_rejected_row(void *context, const pith_rejected_row *row)
{
    print_to(&((struct reports *)context)->notes, "%s:%" PRIu64 ": %s: %.*s\n", row->path,
             row->line, row->reason, (int)row->text.size, row->text.data);
    return STATUS_OK;
}

static pith_import_summary import_sample(const struct route *route, struct reports *reports)
{
    pith_bytes contents[] = {
        pith_string("id,age\n1,30\n3,\\,\t,\n2,40\n"), bytes_of(&edges), {"\0\xff", 2}, {"", 0}};
    pith_input inputs[] = {input_from_memory(PITH_INPUT_NODES, "Person", &contents[0]),
                           input_from_memory(PITH_INPUT_EDGES, "knows", &contents[1]),
                           input_from_memory(PITH_INPUT_TEXT, NULL, &contents[2]),
                           input_from_memory(PITH_INPUT_TEXT, "empty", &contents[3])};
    inputs[0].path = "back\\slash.csv";
    pith_import_options options = {.inputs = inputs,
                                   .input_count = COUNT_OF(inputs),
                                   .undirected = true,
                                   .shards = 3,
                                   .sample_rate = 8,
                                   .progress = count_progress,
                                   .note = keep_note,
                                   .reject = keep_rejected_row,
                                   .context = reports};
    pith_import_summary summary = {0};
    MUST(import_by(route, &options, &summary));
    return summary;
}

static void gives_the_same_database(void)
{
    const pith_request requests[] = {
        {.op = PITH_STATS},
        {.op = PITH_TEXT_LIST},
        {PITH_TEXT_EXTRACT, .text_extract = {{"memory", 6}, 0, 9}},
        {PITH_EDGE_LIST, .edge_list = {{"2", 1}}},
        {PITH_NODE_FIND, .node_find.full = true},
    };
    struct reports reports[WAY_COUNT] = {0};
    pith_import_summary summaries[WAY_COUNT];
    byte_buffer answers[WAY_COUNT] = {0};
    for (enum way way = 0; way < WAY_COUNT; way++) {
        struct route route;
        route_open(&route, way);
        summaries[way] = import_sample(&route, &reports[way]);
        for (size_t i = 0; i < COUNT_OF(requests); i++) {
            CHECK_OK(client_run(route.fixture.client, &requests[i], describe_rows, &answers[way]));
        }
        close_front(&route);
        fixture_close(&route.fixture);
        CHECK(summaries[way].edges == EDGE_COUNT && summaries[way].rejected_rows == 1);
        CHECK(memcmp(&summaries[0], &summaries[way], sizeof(summaries[0])) == 0);
        CHECK(bytes_equal(bytes_of(&answers[0]), bytes_of(&answers[way])));
        CHECK(reports[way].notes.count > 0 && reports[way].progress_count > 0);
        CHECK(bytes_equal(bytes_of(&reports[0].notes), bytes_of(&reports[way].notes)));
    }
    for (enum way way = 0; way < WAY_COUNT; way++) {
        VECTOR_FREE(&answers[way]);
        VECTOR_FREE(&reports[way].notes);
    }
}

static pith_status check_empty(void *context, const pith_rows *rows)
{
    (void)context;
    CHECK_EQUAL(rows->stats->nodes + rows->stats->edges + rows->stats->texts, 0);
    return STATUS_OK;
}

/* Gives whole rows, so that what was sent would make a good file, and then breaks. */
static pith_status read_then_break(void *context, char *buffer, size_t capacity, size_t *size)
{
    int *calls_left = context;
    for (*size = 0; *size + 4 <= capacity; *size += 4) {
        memcpy(buffer + *size, (char[]){'1', ' ', '2', '\n'}, 4);
    }
    return --*calls_left > 0 ? STATUS_OK : status_new(STATUS_DATA_LOSS, "the disk broke");
}

static bool refuse_to_go_on(void *context, const pith_import_progress *progress)
{
    (void)context;
    (void)progress;
    return false;
}

/* Gives the error for a bad file. */
static pith_status check_failures(enum way way)
{
    struct route route;
    route_open(&route, way);
    struct fixture fixture = route.fixture;
    int calls_left = 30;
    pith_input input = {PITH_INPUT_EDGES, .path = "e", .read = read_then_break,
                        .context = &calls_left};
    pith_import_options options = {.inputs = &input, .input_count = 1};
    CHECK_FAILS(import_by(&route, &options, NULL), STATUS_DATA_LOSS, "the disk broke");

    calls_left = 2000;
    options.progress = refuse_to_go_on;
    CHECK_FAILS(import_by(&route, &options, NULL), STATUS_CANCELLED, "");
    options.progress = NULL;

    byte_buffer ragged = {0};
    print_to(&ragged, "src,dst\n1,2\n1,2,3,4\n");
    print_run(&ragged, '\n', 20 << 20); /* the client is still sending when it is refused */
    pith_bytes content = bytes_of(&ragged);
    input = input_from_memory(PITH_INPUT_EDGES, NULL, &content);
    input.path = "caf\xe9.csv";
    pith_status refusal = import_by(&route, &options, NULL);
    VECTOR_FREE(&ragged);

    struct path missing = path_join(&fixture.folder, "missing");
    input = (pith_input){PITH_INPUT_TEXT, .path = missing.text};
    CHECK_FAILS(import_by(&route, &options, NULL), STATUS_NOT_FOUND, missing.text);

    /* The server cannot stop before each of those imports has ended. */
    close_front(&route);
    server_stop(fixture.server);
    MUST(server_start(fixture.db, &(struct server_options){.listen = "127.0.0.1:0"},
                      &fixture.server));
    struct client *client = fixture_connect(&fixture, "grpc://@");
    CHECK_OK(client_run(client, &(pith_request){.op = PITH_STATS}, check_empty, NULL));
    client_close(client);
    fixture_close(&fixture);
    return refusal;
}

static void a_failure_leaves_nothing(void)
{
    pith_status direct = check_failures(DIRECT);
    pith_status passed_on = check_failures(PASSED_ON);
    CHECK(strcmp(status_message(direct), status_message(passed_on)) == 0);
    CHECK_FAILS(direct, STATUS_INVALID_ARGUMENT, "caf\\xe9.csv");
    CHECK_FAILS(passed_on, STATUS_INVALID_ARGUMENT, "");
}

int main(void)
{
    for (int i = 0; i < EDGE_COUNT; i++) {
        print_to(&edges, "%d %d\n", i % 1000, i * 7 % 1009);
    }
    RUN(gives_the_same_database);
    RUN(a_failure_leaves_nothing);
    VECTOR_FREE(&edges);
    return tap_finish();
}
