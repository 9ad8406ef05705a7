#include "tools/pith/watch.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "runtime/clock.h"
#include "store/base/bytes.h"
#include "tools/pith/format.h"

static void show_stage(struct watch *watch, const pith_progress *state)
{
    char line[128];
    if (bytes_equal(state->stage, pith_string("writing"))) {
        (void)snprintf(line, sizeof(line), "writing: %" PRIu64 " of %" PRIu64 " nodes",
                       state->nodes_done, state->nodes);
    } else {
        (void)snprintf(line, sizeof(line),
                       "computing: step %" PRIu64 ", %" PRIu64 " of %" PRIu64
                       " nodes active, %" PRIu64 " done",
                       state->steps + 1, state->active_nodes, state->nodes, state->nodes_done);
    }
    progress_show(&watch->progress, line);
}

static void keep_summary(struct watch *watch, const pith_progress *state)
{
    char *line = watch->summary;
    size_t capacity = sizeof(watch->summary);
    (void)snprintf(line, capacity, "%s took %.1f s: nodes %" PRIu64 ", steps %" PRIu64,
                   pith_algorithm_name(watch->analyze->algorithm),
                   (double)(clock_now_ns() - watch->started_ns) / 1e9, state->nodes, state->steps);
    for (size_t i = 0; i < state->figure_count; i++) {
        const pith_figure *figure = &state->figures[i];
        struct formatted number = format_figure(figure->value);
        if (figure->value != trunc(figure->value)) {
            (void)snprintf(number.text, sizeof(number.text), "%.4g", figure->value);
        }
        size_t size = strlen(line);
        (void)snprintf(line + size, capacity - size, ", %.*s %s", BYTES_SHOWN(figure->name),
                       number.text);
    }
}

static void on_progress(void *context, const pith_progress *state)
{
    struct watch *watch = context;
    if (state->is_done) {
        progress_hide(&watch->progress);
        keep_summary(watch, state);
    } else {
        show_stage(watch, state);
    }
}

void watch_start(struct watch *watch, struct database *database, pith_analyze *analyze)
{
    *watch = (struct watch){.database = database, .analyze = analyze, .started_ns = clock_now_ns()};
    progress_start(&watch->progress);
    analyze->with_progress = true;
    database->on_progress = on_progress;
    database->progress_context = watch;
}

void watch_finish(struct watch *watch, bool succeeded)
{
    if (succeeded && watch->summary[0] != '\0' && watch->analyze->output != PITH_OUTPUT_SUMMARY) {
        progress_note(&watch->progress, watch->summary);
    }
    progress_finish(&watch->progress);
    watch->database->on_progress = NULL;
    watch->database->progress_context = NULL;
}
