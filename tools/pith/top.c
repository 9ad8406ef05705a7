#include "tools/pith/top.h"

#include "runtime/clock.h"
#include "runtime/log.h"
#include "tools/pith/database.h"
#include "tools/pith/screen.h"
#include "tools/pith/top_frame.h"

enum {
    DEFAULT_INTERVAL_MS = 1000,
    FIRST_INTERVAL_MS = 500, /* at most, so that something is shown soon */
    NS_PER_MS = 1000 * 1000,
};

struct top {
    const struct invocation *invocation;
    struct database database;
    struct output *output;
    struct frame frame; /* the latest */
    bool is_stale;      /* the server has refused a later one */
    bool has_screen;    /* open */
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

/* A counter that has fallen belongs to a server that has started again. */
static double rate_of(uint64_t count, uint64_t before, double seconds)
{
    return seconds > 0 ? (double)(count >= before ? count - before : count) / seconds : 0;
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
        load->requests_per_second = rate_of(load->info.requests, before.requests, seconds);
        load->page_reads_per_second = rate_of(load->info.page_reads, before.page_reads, seconds);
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

/* A server that is out of memory for queries is one worth watching, so that is no failure. */
static pith_status refresh(struct top *top)
{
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

static pith_status draw(struct top *top)
{
    struct output lines = output_to_memory(SIZE_MAX);
    const char *title = top->is_stale ? "stale: the server is full" : top->invocation->database;
    pith_status status = frame_print_table(&top->frame, title, screen_height(), &lines);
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
        frame_print_json(&top->frame, top->output);
        return output_flush(top->output);
    }
    output_text(top->output, top->has_printed ? "\n" : "");
    top->has_printed = true;
    return frame_print_table(&top->frame, top->invocation->database, SIZE_MAX, top->output);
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
    TRY(take_frame(top));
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
    TRY(database_attach(invocation->database, (pith_open_options){0}, &top.database));
    pith_status status = watch(&top);
    screen_close();
    database_close(&top.database);
    frame_free(&top.frame);
    return status;
}
