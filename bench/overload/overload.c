#include "bench/overload/overload.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "bench/cluster/child.h"
#include "bench/folder.h"
#include "bench/load/shards.h"
#include "bench/measure.h"
#include "bench/options.h"
#include "bench/overload/messages.h"
#include "bench/overload/sender.h"
#include "bench/target.h"
#include "runtime/clock.h"

#define MS_NS UINT64_C(1000000)
#define SECOND_NS (1000 * MS_NS)

static const char help[] =
    "Usage: pith-bench overload DB [OPTIONS]\n"
    "\n"
    "Finds a server's peak rate of batches. Then it offers half of that, three times that, and\n"
    "then half again, whatever the answers. DB is a directory, which it serves, or an\n"
    "address, which it reaches with PITH_CA and PITH_TOKEN. The batches get nodes and list their\n"
    "edges.\n"
    "\n"
    "  --text          count strings in the first text instead\n"
    "  --batch N       requests in a call (256)\n"
    "  --seconds N     of overload (300)\n"
    "  --peak-ms N     of each run at the peak, and at half of it (3000)\n"
    "  --memory MIB    the budget of a server that it starts (256)\n"
    "  --max-calls N   for a server that it starts (as for pith serve)\n"
    "  --pid N         the process at the address, to read its resident memory\n"
    "  --json\n"
    "\n"
    "The server has recovered from the first of 50 calls in a row that are answered within twice\n"
    "the 99th percentile that it had before.\n"
    "\n"
    "Example: pith-bench overload social.db --seconds 10\n";

enum {
    USUAL_MEMORY_MIB = 256,
    LOOK_MS = 20,
    STARTING_MS = 60000,
};

struct rig {
    const char *database;
    uint64_t memory_mib, seconds, peak_ms, batch, max_calls, process;
    bool of_text, json;

    char folder[PATH_MAX]; /* for the server's log */
    struct port port;
    struct child server;
    struct target load, health; /* two connections */
    struct sender sender;

    double peak_per_s;
    struct phase before, flood, after;
    uint64_t budget_bytes;
    uint64_t resident_bytes; /* 0 if the process is not known */
};

/* ---- The server ---- */

static pith_status start_server(struct rig *rig)
{
    if (access(rig->database, F_OK) != 0) {
        return status_errno(errno, "cannot open %s", rig->database);
    }
    TRY(folder_make_scratch(rig->folder, P_tmpdir));
    TRY(folder_join(rig->server.log, rig->folder, "server.log"));
    TRY(port_hold(&rig->port));
    struct peer command;
    TRY(child_find_pith(&command));
    peer_add(&command, "serve", rig->database);
    peer_add(&command, "--listen", rig->port.address);
    peer_add_number(&command, "--memory",
                    (rig->memory_mib != 0 ? rig->memory_mib : USUAL_MEMORY_MIB) << 20);
    if (rig->max_calls != 0) {
        peer_add_number(&command, "--max-calls", rig->max_calls);
    }
    TRY(child_start(&rig->server, &command));
    rig->process = (uint64_t)rig->server.id;
    char address[sizeof(rig->port.address) + 8];
    (void)snprintf(address, sizeof(address), "grpc://%s", rig->port.address);
    TRY(client_open(address, &rig->load.client));
    return client_open(address, &rig->health.client);
}

static pith_status reach_server(struct rig *rig)
{
    if (!client_is_address(rig->database)) {
        return rig->process == 0 ? start_server(rig)
                                 : status_new(STATUS_INVALID_ARGUMENT, "--pid is for an address");
    }
    if (rig->memory_mib != 0 || rig->max_calls != 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "--memory and --max-calls are for a directory");
    }
    TRY(target_open(&rig->load, rig->database, PITH_OPEN_READ, 0));
    return target_open(&rig->health, rig->database, PITH_OPEN_READ, 0);
}

static pith_status keep_budget(void *rig, const pith_rows *rows)
{
    ((struct rig *)rig)->budget_bytes = rows->stats->memory_budget_bytes;
    return STATUS_OK;
}

/* It also waits for a server that was started here. */
static pith_status ask_budget(struct rig *rig)
{
    for (unsigned waited_ms = 0;; waited_ms += LOOK_MS) {
        sleep_until(clock_system_ns() + LOOK_MS * MS_NS);
        TRY(interruption_status());
        TRY(status_prefix(child_check(&rig->server), "pith serve"));
        pith_status status =
            client_run(rig->load.client, &(pith_request){.op = PITH_STATS}, keep_budget, rig);
        if (status_code(status) != STATUS_UNAVAILABLE || rig->server.id == 0 ||
            waited_ms >= STARTING_MS) {
            return status;
        }
        status_free(status);
    }
}

/* ---- The run ---- */

static double per_second(uint64_t count, const struct phase *phase)
{
    return (double)count * 1e9 / (double)phase->elapsed_ns;
}

/* The best of several depths. The least is last, so as to leave no queue behind. */
static pith_status find_peak(struct rig *rig)
{
    static const size_t windows[] = {64, 64, 16, 4};
    for (size_t i = 0; i < COUNT_OF(windows); i++) {
        struct phase phase = {.duration_ns = rig->peak_ms * MS_NS, .window = windows[i]};
        pith_status status = sender_run(&rig->sender, &phase);
        VECTOR_FREE(&phase.latencies_ns);
        TRY(status);
        double per_s = per_second(phase.answered, &phase);
        rig->peak_per_s = per_s > rig->peak_per_s ? per_s : rig->peak_per_s;
    }
    return rig->peak_per_s > 0 ? STATUS_OK
                               : status_new(STATUS_UNAVAILABLE, "no call was answered in time");
}

static int compare_words(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left;
    uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* It sorts them. */
static uint64_t percentile_ns(struct phase *phase, size_t percent)
{
    size_t count = phase->latencies_ns.count;
    if (count == 0) {
        return 0;
    }
    qsort(phase->latencies_ns.items, count, sizeof(uint64_t), compare_words);
    return phase->latencies_ns.items[count * percent / 100];
}

static pith_status run_phases(struct rig *rig)
{
    TRY(find_peak(rig));
    rig->before = rig->after =
        (struct phase){.duration_ns = rig->peak_ms * MS_NS, .per_s = rig->peak_per_s / 2};
    rig->flood =
        (struct phase){.duration_ns = rig->seconds * SECOND_NS, .per_s = 3 * rig->peak_per_s};
    TRY(sender_run(&rig->sender, &rig->before));
    rig->after.calm_ns = 2 * percentile_ns(&rig->before, 99);
    TRY(sender_run(&rig->sender, &rig->flood));
    TRY(sender_run(&rig->sender, &rig->after));
    return rig->process != 0 ? measure_peak_bytes_of((pid_t)rig->process, &rig->resident_bytes)
                             : STATUS_OK;
}

/* ---- The report ---- */

static void print_phase(const struct rig *rig, const char *name, struct phase *phase)
{
    printf(rig->json
               ? "\"%s\":{\"offered_per_s\":%.0f,\"answered_per_s\":%.0f,\"refused_per_s\":%.0f,"
                 "\"p50_ms\":%.2f,\"p99_ms\":%.2f,\"slowest_health_ms\":%.2f},"
               : "%-10s%11.0f%12.0f%11.0f%9.2f%9.2f%19.2f\n",
           name, per_second(phase->offered, phase), per_second(phase->answered, phase),
           per_second(phase->refused, phase), (double)percentile_ns(phase, 50) / MS_NS,
           (double)percentile_ns(phase, 99) / MS_NS, (double)phase->slowest_check_ns / MS_NS);
}

/* A figure that is not known is null, or for people is left out. */
static void report(struct rig *rig)
{
    (void)fputs(
        rig->json
            ? "{"
            : "calls       offered/s  answered/s  refused/s   p50 ms   p99 ms  slowest health ms\n",
        stdout);
    print_phase(rig, "before", &rig->before);
    print_phase(rig, "overload", &rig->flood);
    print_phase(rig, "after", &rig->after);
    printf(rig->json ? "\"peak_per_s\":%.0f,\"offered_to_peak\":%.2f,\"share_of_peak\":%.3f,"
                       "\"budget_bytes\":%" PRIu64
                     : "\nThe peak was %.0f calls a second. Offered %.2f times that, the server "
                       "answered %.2f times it.\nIts budget is %" PRIu64 " bytes.\n",
           rig->peak_per_s, per_second(rig->flood.offered, &rig->flood) / rig->peak_per_s,
           per_second(rig->flood.answered, &rig->flood) / rig->peak_per_s, rig->budget_bytes);
    if (rig->resident_bytes > 0) {
        printf(rig->json ? ",\"resident_bytes\":%" PRIu64 : "At most %" PRIu64 " were resident.\n",
               rig->resident_bytes);
    } else if (rig->json) {
        printf(",\"resident_bytes\":null");
    }
    if (rig->after.calm_calls == SENDER_CALM_CALLS) {
        printf(rig->json ? ",\"recovery_ms\":%.1f}\n" : "It recovered in %.1f ms.\n",
               (double)rig->after.calm_after_ns / MS_NS);
    } else {
        puts(rig->json ? ",\"recovery_ms\":null}" : "It did not recover within that run.");
    }
}

static pith_status run(struct rig *rig)
{
    TRY(interruption_catch());
    TRY(reach_server(rig));
    TRY(ask_budget(rig));
    TRY(messages_pack(rig->load.client, rig->of_text, rig->batch, rig->sender.messages,
                      SENDER_MESSAGES));
    rig->sender.load = client_endpoint(rig->load.client);
    rig->sender.health = client_endpoint(rig->health.client);
    TRY(run_phases(rig));
    report(rig);
    return STATUS_OK;
}

static pith_status clear_up(struct rig *rig)
{
    child_kill(&rig->server);
    sender_close(&rig->sender);
    pith_status status = status_first(target_close(&rig->load), target_close(&rig->health));
    port_release(&rig->port);
    struct phase *phases[] = {&rig->before, &rig->flood, &rig->after};
    for (size_t i = 0; i < COUNT_OF(phases); i++) {
        VECTOR_FREE(&phases[i]->latencies_ns);
    }
    return status_first(status, folder_remove(rig->folder));
}

int overload_main(int argc, char **argv)
{
    struct rig rig = {.seconds = 300, .peak_ms = 3000, .batch = 256};
    const struct bench_option options[] = {
        {"--memory", .number = &rig.memory_mib, .least = 16, .most = 1 << 24},
        {"--seconds", .number = &rig.seconds, .least = 1, .most = 3600},
        {"--peak-ms", .number = &rig.peak_ms, .least = 100, .most = 600000},
        {"--batch", .number = &rig.batch, .least = 1, .most = 4096},
        {"--max-calls", .number = &rig.max_calls, .least = 1, .most = UINT32_MAX},
        {"--pid", .number = &rig.process, .least = 1, .most = INT32_MAX},
        {"--text", .flag = &rig.of_text},
        {"--json", .flag = &rig.json},
    };
    struct command_line line = {help, options, COUNT_OF(options), .least_words = 1,
                                .most_words = 1};
    pith_status status = options_parse(&line, argc, argv);
    if (status == STATUS_OK && !line.helped) {
        rig.database = line.words[0];
        status = run(&rig);
        status = status_first(status, clear_up(&rig));
    }
    return options_finish("pith-bench overload", status);
}
