#include "bench/insert/insert.h"

#include "bench/insert/workload.h"
#include "bench/options.h"
#include "bench/peer.h"
#include "bench/tao/requests.h"
#include "runtime/file.h"

static const char help[] =
    "Usage: pith-bench insert DIR [OPTIONS]\n"
    "\n"
    "Times durable edge inserts from one caller into a new database, DIR/pith, which is kept.\n"
    "The edges are drawn as those of `generate social` are, ten for each node. One clock runs\n"
    "until the database is closed, so it includes the compression and merges up to then.\n"
    "\n"
    "  --edges N    (10000000)\n"
    "  --batch N    edges in a call, which is answered once they are synced (1000)\n"
    "  --seed N     (1)\n"
    "  --cores N    actor threads (one for each core)\n"
    "  --grpc       send the batches through a server on the loopback address\n"
    "  --sqlite     also time SQLite, in DIR/sqlite: WAL, synchronous=FULL, indexed both ways\n"
    "  --json\n"
    "\n"
    "Each database is then opened again. The run fails unless it has the right totals, and the\n"
    "right edges in both directions for a sample of nodes that includes the busiest.\n"
    "\n"
    "Example: pith-bench insert inserts --sqlite\n";

struct settings {
    struct insert_workload workload;
    uint64_t cores;
    bool remote;
    bool with_sqlite;
    struct insert_table table;
};

/* The route is first, so that its system's context is the session too. */
struct session {
    struct tao_route route;
    struct target target;
    uint32_t cores;
};

static pith_status open_session(void *context, const char *folder)
{
    struct session *session = context;
    TRY(target_open(&session->target, folder, PITH_OPEN_CREATE, session->cores));
    return session->route.mode->remote ? target_connect(&session->target) : STATUS_OK;
}

static pith_status close_session(void *session)
{
    return target_close(&((struct session *)session)->target);
}

static pith_status read_peer(void *table, FILE *lines)
{
    return insert_table_read(table, "sqlite", lines);
}

static pith_status run_peer(struct settings *settings, struct peer *peer, const char *folder)
{
    peer_add(peer, NULL, "--json");
    peer_add_number(peer, "--edges", settings->workload.edges);
    peer_add_number(peer, "--batch", settings->workload.batch);
    peer_add_number(peer, "--seed", settings->workload.seed);
    peer_add(peer, "--", "insert");
    peer_add(peer, NULL, folder);
    return peer_run(peer, read_peer, &settings->table);
}

static pith_status run_all(struct settings *settings, const char *folder)
{
    struct peer sqlite;
    TRY(settings->with_sqlite ? peer_find("sqlite", "libsqlite3-dev", &sqlite) : STATUS_OK);
    bool made;
    TRY(directory_make(folder, &made));

    struct session session = {
        .route = {&session.target, access_mode_of(settings->remote, true)},
        .cores = (uint32_t)settings->cores,
    };
    struct insert_subject subject = {"pith", tao_route_system(&session.route), open_session,
                                     close_session, .keeps_nodes = true};
    TRY(insert_measure(&settings->workload, &subject, folder, &settings->table));
    return settings->with_sqlite ? run_peer(settings, &sqlite, folder) : STATUS_OK;
}

static pith_status insert(int argc, char **argv)
{
    struct settings settings = {.workload = {INSERT_USUAL_EDGES, INSERT_USUAL_BATCH, .seed = 1}};
    const struct bench_option options[] = {
        {"--edges", .number = &settings.workload.edges, INSERT_LEAST_EDGES, INSERT_MOST_EDGES},
        {"--batch", .number = &settings.workload.batch, 1, PITH_MAX_BATCH_REQUESTS},
        {"--seed", .number = &settings.workload.seed, 0, UINT64_MAX},
        {"--cores", .number = &settings.cores, 1, 256},
        {"--grpc", .flag = &settings.remote},
        {"--sqlite", .flag = &settings.with_sqlite},
        {"--json", .flag = &settings.table.json},
    };
    struct command_line line = {help, options, COUNT_OF(options), 1, .most_words = 1};
    TRY(options_parse(&line, argc, argv));
    return line.helped ? STATUS_OK : run_all(&settings, line.words[0]);
}

int insert_main(int argc, char **argv)
{
    return options_finish("pith-bench insert", insert(argc, argv));
}
