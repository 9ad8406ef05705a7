#include "tools/pith/top.h"

#include "runtime/clock.h"
#include "runtime/log.h"
#include "tools/pith/database.h"
#include "tools/pith/screen.h"
#include "tools/pith/top_cluster.h"
#include "tools/pith/top_frame.h"

enum {
    DEFAULT_INTERVAL_MS = 1000,
    FIRST_INTERVAL_MS = 500,        /* at most, so that something is shown soon */
    CLUSTER_TIMEOUT_MS = 10 * 1000, /* by default, so that a silent cluster is reported */
    NS_PER_MS = 1000 * 1000,
};

struct top {
    const struct invocation *invocation;
    struct database database;
    struct output *output;
    bool is_single;                     /* it has said that it is in no cluster */
    struct cluster_frame cluster_frame; /* the latest, until then */
    struct frame frame;                 /* the latest, from then on */
    bool is_stale;                      /* the server has refused a later one */
    bool has_screen;                    /* open */
    bool has_printed;
};

/* ---- Looking ---- */

static pith_status keep_shards(void *context, const pith_rows *rows)
{
    struct frame *frame = context;
    frame->taken_ns = clock_now_ns();
    for (size_t i = 0; i < rows->count; i++) {
        TRY(VECTOR_PUSH(&frame->shards, (struct shard_load){.info = rows->shards[i]}));
    }
    return STATUS_OK;
}

static pith_status keep_budget(void *context, const pith_rows *rows)
{
    struct frame *frame = context;
    const pith_stats *stats = rows->stats;
    pith_component *uses = arena_array(&frame->arena, stats->memory_count, sizeof(*uses));
    if (uses == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < stats->memory_count; i++) {
        uses[i] = stats->memory[i];
        uses[i].name.data = arena_copy(&frame->arena, uses[i].name.data, uses[i].name.size);
        if (uses[i].name.data == NULL) {
            return status_no_memory();
        }
    }
    frame->budget = (pith_stats){.memory_budget_bytes = stats->memory_budget_bytes,
                                 .memory = uses,
                                 .memory_count = stats->memory_count};
    return STATUS_OK;
}

static pith_status ask(struct top *top, pith_op op, rows_visitor keep, struct frame *frame)
{
    pith_request request = {op, .timeout_ms = invocation_number(top->invocation, OPTION_TIMEOUT)};
    return database_query(&top->database, &request, keep, frame);
}

static void measure_rates(struct frame *frame, const struct frame *previous)
{
    double seconds =
        previous->taken_ns > 0 ? ((double)frame->taken_ns - (double)previous->taken_ns) / 1e9 : 0;
    frame->elapsed_seconds = previous->elapsed_seconds + seconds;
    for (size_t i = 0; i < frame->shards.count; i++) {
        struct shard_load *load = &frame->shards.items[i];
        pith_shard_info before =
            i < previous->shards.count ? previous->shards.items[i].info : (pith_shard_info){0};
        load->requests_per_second = frame_rate(load->info.requests, before.requests, seconds);
        load->page_reads_per_second = frame_rate(load->info.page_reads, before.page_reads, seconds);
    }
}

/* After a failure the latest frame stays. */
static pith_status take_frame(struct top *top)
{
    struct frame frame = {.taken_ns = clock_now_ns()};
    pith_status status = ask(top, PITH_SHARD_LIST, keep_shards, &frame);
    if (status == STATUS_OK) {
        status = ask(top, PITH_STATS, keep_budget, &frame);
    }
    if (status != STATUS_OK) {
        frame_free(&frame);
        return status;
    }
    measure_rates(&frame, &top->frame);
    frame_free(&top->frame);
    top->frame = frame;
    return STATUS_OK;
}

static void look_at_cluster(struct top *top)
{
    uint64_t timeout_ms = invocation_number(top->invocation, OPTION_TIMEOUT);
    cluster_frame_take(&top->cluster_frame, top->database.remote,
                       timeout_ms > 0 ? timeout_ms : CLUSTER_TIMEOUT_MS);
    enum status_code code = status_code(top->cluster_frame.problem);
    top->is_single = top->cluster_frame.taken_ns == 0 &&
                     (code == STATUS_FAILED_PRECONDITION || code == STATUS_UNIMPLEMENTED);
}

/* Whether the first look found nobody there, as against a member whose cluster is in trouble.
 * Both can be UNAVAILABLE, and only the client's message tells them apart. */
static bool found_nobody(const struct top *top)
{
    static const char mark[] = "cannot reach ";
    pith_status problem = top->cluster_frame.problem;
    if (status_code(problem) == STATUS_DEADLINE_EXCEEDED) {
        return invocation_has(top->invocation, OPTION_TIMEOUT);
    }
    return problem != STATUS_OK && strstr(status_message(problem), mark) == status_message(problem);
}

/* Several addresses are taken for a cluster, which is watched even if all of it is down. */
static pith_status take_first_frame(struct top *top)
{
    look_at_cluster(top);
    if (top->is_single) {
        return take_frame(top);
    }
    bool has_one_address = strchr(top->invocation->database, ',') == NULL;
    return has_one_address && found_nobody(top) ? status_copy(top->cluster_frame.problem)
                                                : STATUS_OK;
}

/* A server that is out of memory for queries is one worth watching, so that is no failure.
 * Nor is anything that goes wrong with a cluster. */
static pith_status refresh(struct top *top)
{
    if (!top->is_single) {
        look_at_cluster(top);
    }
    if (!top->is_single) {
        return STATUS_OK;
    }
    pith_status status = take_frame(top);
    top->is_stale = status_code(status) == STATUS_RESOURCE_EXHAUSTED;
    if (!top->is_stale) {
        return status;
    }
    if (!top->has_screen) {
        log_write(LOG_WARNING, "a frame is left out: %s", status_message(status));
    }
    status_free(status);
    return STATUS_OK;
}

/* ---- Showing ---- */

static pith_status print_tables(const struct top *top, size_t height, struct output *output)
{
    const char *title = top->is_stale ? "stale: the server is full" : top->invocation->database;
    return top->is_single ? frame_print_table(&top->frame, title, height, output)
                          : cluster_frame_print_tables(&top->cluster_frame, title, height, output);
}

static pith_status draw(struct top *top)
{
    struct output lines = output_to_memory(SIZE_MAX);
    pith_status status = print_tables(top, screen_height(), &lines);
    if (status == STATUS_OK) {
        status = screen_draw(top->output, (pith_bytes){lines.buffer.items, lines.buffer.count});
    }
    output_free(&lines);
    return status;
}

static pith_status show(struct top *top)
{
    if (top->has_screen) {
        return draw(top);
    }
    if (top->is_stale) {
        return STATUS_OK;
    }
    if (invocation_has(top->invocation, OPTION_JSON)) {
        if (top->is_single) {
            frame_print_json(&top->frame, top->output);
        } else {
            cluster_frame_print_json(&top->cluster_frame, top->output);
        }
        return output_flush(top->output);
    }
    output_text(top->output, top->has_printed ? "\n" : "");
    top->has_printed = true;
    return print_tables(top, SIZE_MAX, top->output);
}

static pith_status pause_for(struct top *top, uint64_t pause_ms, bool *quits)
{
    uint64_t until_ns = clock_now_ns() + pause_ms * NS_PER_MS;
    for (;;) {
        enum screen_event event;
        TRY(screen_wait(until_ns, &event));
        if (event != SCREEN_NEEDS_DRAWING) {
            *quits = event == SCREEN_QUIT;
            return STATUS_OK;
        }
        TRY(draw(top));
    }
}

static pith_status watch(struct top *top)
{
    const struct invocation *invocation = top->invocation;
    uint64_t iterations = invocation_number(invocation, OPTION_ITERATIONS);
    uint64_t interval_ms = invocation_has(invocation, OPTION_INTERVAL)
                               ? invocation_number(invocation, OPTION_INTERVAL)
                               : DEFAULT_INTERVAL_MS;
    uint64_t pause_ms = interval_ms < FIRST_INTERVAL_MS ? interval_ms : FIRST_INTERVAL_MS;
    TRY(take_first_frame(top));
    if (screen_is_possible(top->output) && !invocation_has(invocation, OPTION_JSON)) {
        top->has_screen = true;
        TRY(screen_open());
    }
    for (uint64_t done = 0; iterations == 0 || done < iterations; done++) {
        bool quits = false;
        TRY(pause_for(top, done == 0 ? pause_ms : interval_ms, &quits));
        if (quits) {
            return STATUS_OK;
        }
        TRY(refresh(top));
        TRY(show(top));
    }
    if (!top->has_screen) {
        return STATUS_OK;
    }
    /* The last frame would go with the alternate screen before anyone could read it. */
    screen_close();
    top->has_screen = false;
    return show(top);
}

pith_status top_run(struct invocation *invocation, struct output *output)
{
    if (!database_is_address(invocation->database)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "top watches a server, so give it grpc://HOST:PORT; a directory has no "
                          "load of its own, and \"pith shard list\" shows its settings");
    }
    TRY(screen_catch_signals());
    struct top top = {.invocation = invocation, .output = output};
    database_take_credentials(invocation);
    TRY(database_attach(invocation->database, (pith_open_options){0}, &top.database));
    pith_status status = watch(&top);
    screen_close();
    database_close(&top.database);
    frame_free(&top.frame);
    cluster_frame_free(&top.cluster_frame);
    return status;
}
