/* Importing through a server, against importing in the process. */
#include "store/base/bytes.h"
#include "tests/rpc/fixture.h"
#include "tests/support/tap.h"

enum {
    EDGE_COUNT = 100000 /* several messages' worth */
};

static byte_buffer edges;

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

static pith_import_summary import_sample(const struct fixture *fixture, bool through_server,
                                         struct reports *reports)
{
    pith_bytes contents[] = {
        pith_string("id,age\n1,30\n2,40\n"), bytes_of(&edges), {"\0\xff", 2}, {"", 0}};
    pith_input inputs[] = {input_from_memory(PITH_INPUT_NODES, "Person", &contents[0]),
                           input_from_memory(PITH_INPUT_EDGES, "knows", &contents[1]),
                           input_from_memory(PITH_INPUT_TEXT, NULL, &contents[2]),
                           input_from_memory(PITH_INPUT_TEXT, "empty", &contents[3])};
    pith_import_options options = {.inputs = inputs,
                                   .input_count = COUNT_OF(inputs),
                                   .undirected = true,
                                   .shards = 3,
                                   .sample_rate = 8,
                                   .progress = count_progress,
                                   .note = keep_note,
                                   .context = reports};
    pith_import_summary summary = {0};
    MUST(through_server ? client_import(fixture->client, &options, &summary)
                        : pith_db_import(fixture->db, &options, &summary));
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
    struct reports reports[2] = {0};
    pith_import_summary summaries[2];
    byte_buffer answers[2] = {0};
    for (int way = 0; way < 2; way++) {
        struct fixture fixture;
        fixture_open(&fixture);
        summaries[way] = import_sample(&fixture, way == 1, &reports[way]);
        for (size_t i = 0; i < COUNT_OF(requests); i++) {
            CHECK_OK(client_run(fixture.client, &requests[i], describe_rows, &answers[way]));
        }
        fixture_close(&fixture);
    }
    CHECK_EQUAL(summaries[1].edges, EDGE_COUNT);
    CHECK(memcmp(&summaries[0], &summaries[1], sizeof(summaries[0])) == 0);
    CHECK(bytes_equal(bytes_of(&answers[0]), bytes_of(&answers[1])));
    CHECK(reports[1].notes.count > 0 && reports[1].progress_count > 0);
    CHECK(bytes_equal(bytes_of(&reports[0].notes), bytes_of(&reports[1].notes)));
    for (int way = 0; way < 2; way++) {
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

static void a_failure_leaves_nothing(void)
{
    struct fixture fixture;
    fixture_open(&fixture);
    int calls_left = 30;
    pith_input input = {PITH_INPUT_EDGES, .path = "e", .read = read_then_break,
                        .context = &calls_left};
    pith_import_options options = {.inputs = &input, .input_count = 1};
    CHECK_FAILS(client_import(fixture.client, &options, NULL), STATUS_DATA_LOSS, "the disk broke");

    calls_left = 2000;
    options.progress = refuse_to_go_on;
    CHECK_FAILS(client_import(fixture.client, &options, NULL), STATUS_CANCELLED, "");
    options.progress = NULL;

    byte_buffer ragged = {0};
    print_to(&ragged, "src,dst\n1,2\n1,2,3,4\n");
    print_run(&ragged, '\n', 20 << 20); /* the client is still sending when it is refused */
    pith_bytes content = bytes_of(&ragged);
    input = input_from_memory(PITH_INPUT_EDGES, NULL, &content);
    input.path = "caf\xe9.csv";
    CHECK_FAILS(client_import(fixture.client, &options, NULL), STATUS_INVALID_ARGUMENT,
                "caf\\xe9.csv");
    VECTOR_FREE(&ragged);

    struct path missing = path_join(&fixture.folder, "missing");
    input = (pith_input){PITH_INPUT_TEXT, .path = missing.text};
    CHECK_FAILS(client_import(fixture.client, &options, NULL), STATUS_NOT_FOUND, missing.text);

    /* The server cannot stop before each of those imports has ended. */
    server_stop(fixture.server);
    MUST(server_start(fixture.db, &(struct server_options){.listen = "127.0.0.1:0"},
                      &fixture.server));
    struct client *client = fixture_connect(&fixture, "grpc://@");
    CHECK_OK(client_run(client, &(pith_request){.op = PITH_STATS}, check_empty, NULL));
    client_close(client);
    fixture_close(&fixture);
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
