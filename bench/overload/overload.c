/* Counting a string costs the server far more than it costs the client, and no sampling rate
 * changes that. So the peak is the server's, and stays as it is during the run. */
#include "bench/overload/overload.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "bench/cluster/child.h"
#include "bench/folder.h"
#include "bench/load/shards.h"
#include "bench/options.h"
#include "bench/overload/sender.h"
#include "rpc/client.h"
#include "rpc/requests.h"
#include "runtime/clock.h"
#include "store/base/bytes.h"
#include "store/bits/word.h"

#define MS_NS UINT64_C(1000000)
#define SECOND_NS (1000 * MS_NS)

static const char help[] =
    "Usage: pith-bench overload DIR [OPTIONS]\n"
    "\n"
    "Serves DIR, and finds its peak rate of batches that count strings in its first text. Then it\n"
    "offers three times that over gRPC, whatever the answers, and then half of the peak.\n"
    "\n"
    "  --memory MIB    the server's budget (default: 256)\n"
    "  --seconds N     of overload (default: 300)\n"
    "  --peak-ms N     of each run at the peak, and of that at half of it (default: 3000)\n"
    "  --batch N       strings in a call (default: 64)\n"
    "  --max-calls N   for the server, in place of its default\n"
    "  --json          one line of JSON\n";

enum {
    STRING_BYTES = 48,
    LOOK_MS = 20,
    STARTING_MS = 60000,
};

struct rig {
    const char *directory;
    uint64_t memory_mib, seconds, peak_ms, batch, max_calls;
    bool json;

    char folder[PATH_MAX]; /* for the server's log */
    struct port port;
    struct child server;
    struct client *client;
    struct sender sender;
    struct arena arena;
    pith_text_info text;
    pith_bytes piece; /* the latest that was extracted */

    double peak_per_s;
    struct phase calm, flood, after, later;
    uint64_t resident_bytes;
};

/* ---- The server ---- */

static pith_status start_server(struct rig *rig)
{
    char own[PATH_MAX] = "";
    char *slash = readlink("/proc/self/exe", own, sizeof(own) - 1) > 0 ? strrchr(own, '/') : NULL;
    if (slash == NULL) {
        return status_errno(errno, "cannot find this program's folder");
    }
    *slash = '\0';
    if (access(rig->directory, F_OK) != 0) {
        return status_errno(errno, "cannot open %s", rig->directory);
    }
    char path[PATH_MAX];
    TRY(folder_join(path, own, "pith"));
    TRY(folder_make_scratch(rig->folder, P_tmpdir));
    TRY(folder_join(rig->server.log, rig->folder, "server.log"));
    TRY(port_hold(&rig->port));
    struct peer command;
    peer_on_path(path, &command);
    peer_add(&command, "serve", rig->directory);
    peer_add(&command, "--listen", rig->port.address);
    peer_add_number(&command, "--memory", rig->memory_mib << 20);
    if (rig->max_calls != 0) {
        peer_add_number(&command, "--max-calls", rig->max_calls);
    }
    TRY(child_start(&rig->server, &command));
    (void)snprintf(path, sizeof(path), "grpc://%s", rig->port.address);
    return client_open(path, &rig->client);
}

static pith_status read_resident_peak(struct rig *rig)
{
    static const char name[] = "VmHWM:";
    char line[128];
    (void)snprintf(line, sizeof(line), "/proc/%d/status", (int)rig->server.id);
    FILE *file = fopen(line, "re");
    if (file == NULL) {
        return status_errno(errno, "cannot open %s", line);
    }
    while (fgets(line, sizeof(line), file) != NULL) {
        if (strncmp(line, name, sizeof(name) - 1) == 0) {
            rig->resident_bytes = (uint64_t)strtoull(line + sizeof(name) - 1, NULL, 10) << 10;
        }
    }
    (void)fclose(file);
    return rig->resident_bytes > 0
               ? STATUS_OK
               : status_new(STATUS_UNAVAILABLE, "the server's memory is not shown");
}

/* ---- The requests ---- */

static pith_status keep_row(void *context, const pith_rows *rows)
{
    struct rig *rig = context;
    if (rows->kind == PITH_ROWS_DATA) {
        return bytes_copy(&rig->arena, rows->data[0], &rig->piece);
    }
    rig->text = rows->texts[0];
    return bytes_copy(&rig->arena, rig->text.name, &rig->text.name);
}

/* It also waits for the server to start. */
static pith_status find_text(struct rig *rig)
{
    pith_request request = {.op = PITH_TEXT_LIST, .has_limit = true, .limit = 1};
    for (unsigned waited_ms = 0;; waited_ms += LOOK_MS) {
        sleep_until(clock_system_ns() + LOOK_MS * MS_NS);
        TRY(interruption_status());
        TRY(status_prefix(child_check(&rig->server), "pith serve"));
        pith_status status = client_run(rig->client, &request, keep_row, rig);
        if (status_code(status) != STATUS_UNAVAILABLE || waited_ms >= STARTING_MS) {
            TRY(status);
            return rig->text.length > STRING_BYTES
                       ? STATUS_OK
                       : status_new(STATUS_INVALID_ARGUMENT, "%s needs a long text",
                                    rig->directory);
        }
        status_free(status);
    }
}

static pith_status draw_request(struct rig *rig, uint64_t number, Pith__V1__Request *wire)
{
    uint64_t scattered = number * UINT64_C(0x9e3779b97f4a7c15);
    pith_request request = {.op = PITH_TEXT_EXTRACT,
                            .text_extract = {rig->text.name,
                                             scattered % (rig->text.length - STRING_BYTES),
                                             STRING_BYTES}};
    TRY(client_run(rig->client, &request, keep_row, rig));
    request = (pith_request){
        .op = PITH_TEXT_SEARCH, .count = true, .text_search = {rig->text.name, rig->piece}};
    return request_to_wire(&rig->arena, &request, wire);
}

static pith_status pack_messages(struct rig *rig)
{
    for (size_t i = 0; i < SENDER_MESSAGES; i++) {
        struct codec codec = {.arena = &rig->arena};
        Pith__V1__BatchRequest message = PITH__V1__BATCH_REQUEST__INIT;
        message.requests =
            codec_messages(&codec, &pith__v1__request__descriptor, rig->batch, &message.n_requests);
        TRY(codec.status);
        for (size_t j = 0; j < message.n_requests; j++) {
            TRY(draw_request(rig, i * rig->batch + j, message.requests[j]));
        }
        TRY(transport_pack(&message.base, &rig->sender.messages[i]));
    }
    return STATUS_OK;
}

/* ---- The run ---- */

static double per_second(uint64_t count, const struct phase *phase)
{
    return (double)count * 1e9 / (double)phase->duration_ns;
}

/* The best of several depths. Each leaves fewer calls behind than the next keeps in flight. */
static pith_status find_peak(struct rig *rig)
{
    static const size_t windows[] = {4, 4, 16, 64};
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

static pith_status run_phases(struct rig *rig)
{
    TRY(find_peak(rig));
    double half = rig->peak_per_s / 2;
    rig->calm = (struct phase){.duration_ns = rig->peak_ms * MS_NS, .per_s = half};
    rig->flood =
        (struct phase){.duration_ns = rig->seconds * SECOND_NS, .per_s = 3 * rig->peak_per_s};
    rig->after = rig->later = (struct phase){.duration_ns = SECOND_NS, .per_s = half};
    TRY(sender_run(&rig->sender, &rig->calm));
    TRY(sender_run(&rig->sender, &rig->flood));
    TRY(sender_run(&rig->sender, &rig->after));
    TRY(sender_run(&rig->sender, &rig->later));
    return read_resident_peak(rig);
}

/* ---- The report ---- */

static int compare_words(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left;
    uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

static double latency_ms(const struct phase *phase, size_t percent)
{
    size_t count = phase->latencies_ns.count;
    size_t index = count * percent / 100;
    return count > 0 ? (double)phase->latencies_ns.items[index] / 1e6 : 0;
}

static void print_phase(const struct rig *rig, const char *name, struct phase *phase)
{
    if (phase->latencies_ns.count > 0) {
        qsort(phase->latencies_ns.items, phase->latencies_ns.count, sizeof(uint64_t),
              compare_words);
    }
    double answered = per_second(phase->answered, phase);
    double refused = per_second(phase->refused, phase);
    if (rig->json) {
        printf("\"%s\":{\"offered_per_s\":%.0f,\"answered_per_s\":%.0f,\"refused_per_s\":%.0f,"
               "\"unsent\":%" PRIu64 ",\"p50_ms\":%.2f,\"p99_ms\":%.2f},",
               name, phase->per_s, answered, refused, phase->unsent, latency_ms(phase, 50),
               latency_ms(phase, 99));
    } else {
        printf("%-14s%11.0f%12.0f%11.0f%8" PRIu64 "%9.2f%9.2f\n", name, phase->per_s, answered,
               refused, phase->unsent, latency_ms(phase, 50), latency_ms(phase, 99));
    }
}

static void report(struct rig *rig)
{
    double share = per_second(rig->flood.answered, &rig->flood) / rig->peak_per_s;
    printf("%s",
           rig->json
               ? "{"
               : "calls           offered/s  answered/s  refused/s  unsent   p50 ms   p99 ms\n");
    print_phase(rig, "before", &rig->calm);
    print_phase(rig, "overload", &rig->flood);
    print_phase(rig, "first_second", &rig->after);
    print_phase(rig, "next_second", &rig->later);
    if (rig->json) {
        printf("\"peak_per_s\":%.0f,\"share_of_peak\":%.3f,\"resident_bytes\":%" PRIu64
               ",\"budget_bytes\":%" PRIu64 "}\n",
               rig->peak_per_s, share, rig->resident_bytes, rig->memory_mib << 20);
    } else {
        printf("\nUnder overload it kept %.0f%% of its peak of %.0f calls a second.\n"
               "At most %" PRIu64 " MiB were resident, with a budget of %" PRIu64 " MiB.\n",
               100 * share, rig->peak_per_s, rig->resident_bytes >> 20, rig->memory_mib);
    }
}

static pith_status run(struct rig *rig)
{
    TRY(interruption_catch());
    TRY(start_server(rig));
    TRY(find_text(rig));
    TRY(pack_messages(rig));
    TRY(sender_open(&rig->sender, rig->port.address));
    TRY(run_phases(rig));
    report(rig);
    return STATUS_OK;
}

static pith_status clear_up(struct rig *rig)
{
    child_kill(&rig->server);
    sender_close(&rig->sender);
    client_close(rig->client);
    port_release(&rig->port);
    arena_free(&rig->arena);
    struct phase *phases[] = {&rig->calm, &rig->flood, &rig->after, &rig->later};
    for (size_t i = 0; i < COUNT_OF(phases); i++) {
        VECTOR_FREE(&phases[i]->latencies_ns);
    }
    return folder_remove(rig->folder);
}

int overload_main(int argc, char **argv)
{
    struct rig rig = {.memory_mib = 256, .seconds = 300, .peak_ms = 3000, .batch = 64};
    const struct bench_option options[] = {
        {"--memory", .number = &rig.memory_mib, .least = 16, .most = 1 << 24},
        {"--seconds", .number = &rig.seconds, .least = 1, .most = 3600},
        {"--peak-ms", .number = &rig.peak_ms, .least = 100, .most = 600000},
        {"--batch", .number = &rig.batch, .least = 1, .most = 4096},
        {"--max-calls", .number = &rig.max_calls, .least = 1, .most = UINT32_MAX},
        {"--json", .flag = &rig.json},
    };
    struct command_line line = {help, options, COUNT_OF(options), .least_words = 1,
                                .most_words = 1};
    pith_status status = options_parse(&line, argc, argv);
    if (status == STATUS_OK && !line.helped) {
        rig.directory = line.words[0];
        status = run(&rig);
        status = status_first(status, clear_up(&rig));
    }
    return options_finish("pith-bench", status);
}
