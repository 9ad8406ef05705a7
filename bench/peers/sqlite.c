/* pith-bench-sqlite: the workloads of pith-bench on SQLite, in-process, on one thread. */
#include "bench/folder.h"
#include "bench/insert/workload.h"
#include "bench/options.h"
#include "bench/peers/sqlite_social.h"
#include "bench/report.h"
#include "bench/tao/workload.h"

static const char help[] =
    "Usage: pith-bench-sqlite tao DIR [--mix NAME] [--operations N] [--only NAME] [--batch N]\n"
    "                                 [--seed N] [--peer-dir DIR] [--scratch DIR] [--json]\n"
    "                                 [--memory MIB]\n"
    "       pith-bench-sqlite insert DIR [--edges N] [--batch N] [--seed N] [--json]\n"
    "\n"
    "Times SQLite on the workloads of `pith-bench tao` and `pith-bench insert`, which describe\n"
    "the options and run this program. For tao, DIR holds the social data set's files, and\n"
    "scratch copies go in the current folder unless --scratch is given. With --memory, reads\n"
    "are set up for a process that has only so much, its page cache included.\n"
    "\n"
    "Example: pith-bench-sqlite tao data/social\n";

struct settings {
    const char *folder;
    struct tao_workload workload;
    uint64_t edges;
    uint64_t batch;      /* 0 is the workload's usual one */
    uint64_t memory_mib; /* 0 is ample */
    const char *peer_folder;
    const char *scratch_parent;
    bool json;
};

static pith_status time_session(const struct settings *settings, struct sqlite_session *session,
                                uint64_t batch, struct report *report)
{
    struct trial shape = {batch > 1 ? "sqlite-batch" : "sqlite", .batch = batch, .threads = 1};
    struct measurement measurement;
    TRY(tao_workload_measure(&settings->workload, sqlite_session_system(session), shape,
                             &measurement));
    return report_add(report, &measurement);
}

static pith_status time_copy(const struct settings *settings, const struct sqlite_session *original,
                             uint64_t batch, struct report *report)
{
    char folder[PATH_MAX];
    TRY(folder_make_scratch(folder, settings->scratch_parent));
    struct sqlite_session copy = {0};
    pith_status status = sqlite_social_copy(original, folder, &copy);
    if (status == STATUS_OK) {
        status = time_session(settings, &copy, batch, report);
    }
    status = status_first(status, sqlite_session_close(&copy));
    return status_first(status, folder_remove(folder));
}

static pith_status time_mix(struct settings *settings, struct sqlite_session *session)
{
    struct tao_workload *workload = &settings->workload;
    TRY(tao_workload_choose(workload));
    TRY(sqlite_social_open(settings->folder, settings->peer_folder, settings->memory_mib, session));
    /* One transaction around all the reads is SQLite's fastest way. */
    TRY(sqlite_execute(session->db, "BEGIN"));
    TRY(tao_workload_draw(workload, sqlite_session_system(session)));
    struct report report = {.workload = workload->mix, settings->json, workload->writes};
    if (!workload->writes) {
        return time_session(settings, session, 1, &report);
    }
    TRY(time_copy(settings, session, 1, &report));
    uint64_t batch = settings->batch != 0 ? settings->batch : TAO_USUAL_BATCH;
    return batch > 1 ? time_copy(settings, session, batch, &report) : STATUS_OK;
}

static pith_status open_edges(void *session, const char *folder)
{
    return sqlite_social_open_edges(folder, session);
}

static pith_status close_edges(void *session)
{
    return sqlite_session_close(session);
}

static pith_status time_inserts(const struct settings *settings, struct sqlite_session *session)
{
    struct insert_workload workload = {
        .edges = settings->edges,
        .batch = settings->batch != 0 ? settings->batch : INSERT_USUAL_BATCH,
        .seed = settings->workload.seed,
    };
    struct insert_subject subject = {"sqlite", sqlite_session_system(session), open_edges,
                                     close_edges, .keeps_nodes = false};
    return insert_measure(&workload, &subject, settings->folder,
                          &(struct insert_table){.json = settings->json});
}

static pith_status run_workload(struct settings *settings, const char *name)
{
    bool is_mix = strcmp(name, "tao") == 0;
    if (!is_mix && strcmp(name, "insert") != 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "unknown workload \"%s\"", name);
    }
    struct sqlite_session session = {0};
    pith_status status = is_mix ? time_mix(settings, &session) : time_inserts(settings, &session);
    memory_free(settings->workload.operations);
    return status_first(status, sqlite_session_close(&session));
}

static pith_status bench(int argc, char **argv)
{
    struct settings settings = {
        .workload = {.seed = 1, .count = TAO_USUAL_OPERATIONS, .mix = "reads"},
        .edges = INSERT_USUAL_EDGES,
        .scratch_parent = ".",
    };
    const struct bench_option options[] = {
        {"--mix", .text = &settings.workload.mix},
        {"--operations", .number = &settings.workload.count, 1, TAO_MOST_OPERATIONS},
        {"--only", .text = &settings.workload.only},
        {"--edges", .number = &settings.edges, INSERT_LEAST_EDGES, INSERT_MOST_EDGES},
        {"--batch", .number = &settings.batch, 1, PITH_MAX_BATCH_REQUESTS},
        {"--seed", .number = &settings.workload.seed, 0, UINT64_MAX},
        {"--memory", .number = &settings.memory_mib, 8, 1 << 20},
        {"--peer-dir", .text = &settings.peer_folder},
        {"--scratch", .text = &settings.scratch_parent},
        {"--json", .flag = &settings.json},
    };
    struct command_line line = {help, options, COUNT_OF(options), 2, .most_words = 2};
    TRY(options_parse(&line, argc, argv));
    if (line.helped) {
        return STATUS_OK;
    }
    settings.folder = line.words[1];
    return run_workload(&settings, line.words[0]);
}

int main(int argc, char **argv)
{
    /* These spare it a lock for each allocation. They fail only once the library has started. */
    (void)sqlite3_config(SQLITE_CONFIG_SINGLETHREAD);
    (void)sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    return options_finish("pith-bench-sqlite", bench(argc, argv));
}
