/* Size against throughput: a curve through the fixed rungs, and a dot for each managed run. */
#include <math.h>

#include "bench/load/shards.h"
#include "bench/plot/chart.h"
#include "bench/plot/plot.h"
#include "runtime/vector.h"

struct managed_run {
    struct point point;
    bool has_blocks;
};

struct tradeoff {
    struct point fixed[PITH_RUNG_BLOCKS + 1]; /* the fastest run on each rung */
    VECTOR(struct managed_run) managed;
    struct point most;
};

static pith_status add_run(struct tradeoff *tradeoff, const json_t *line)
{
    struct point point;
    double text_bytes;
    TRY(plot_number(line, "resident_bytes", &point.x));
    TRY(plot_number(line, "operations_per_s", &point.y));
    TRY(plot_number(line, "text_bytes", &text_bytes));
    const char *mode = json_string_value(json_object_get(line, "mode"));
    if (mode == NULL || text_bytes == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "a line has no mode or no text");
    }
    point.x /= text_bytes;
    tradeoff->most =
        (struct point){fmax(tradeoff->most.x, point.x), fmax(tradeoff->most.y, point.y)};
    bool has_blocks = strcmp(mode, "manager") == 0;
    if (has_blocks || strcmp(mode, "samples") == 0) {
        return VECTOR_PUSH(&tradeoff->managed, (struct managed_run){point, has_blocks});
    }
    pith_rung rung;
    TRY(shards_parse_rung(mode, &rung));
    if (point.y > tradeoff->fixed[rung].y) {
        tradeoff->fixed[rung] = point;
    }
    return STATUS_OK;
}

/* A paged shard has no size of its own, and so no place on the curve. */
static void draw_fixed(const struct tradeoff *tradeoff, struct panel *panel)
{
    struct point curve[COUNT_OF(tradeoff->fixed)];
    size_t count = 0;
    for (pith_rung rung = PITH_RUNG_RATE_128; rung <= PITH_RUNG_BLOCKS; rung++) {
        if (tradeoff->fixed[rung].y > 0) {
            curve[count++] = tradeoff->fixed[rung];
            panel_dot(panel, tradeoff->fixed[rung], CHART_GREY, pith_rung_name(rung));
        }
    }
    panel_line(panel, curve, count, CHART_GREY);
    panel_key(panel, "fixed rate", CHART_GREY);
}

static void draw(const struct tradeoff *tradeoff, const char *title)
{
    struct panel panel = {stdout, 56, 290, chart_round_up(tradeoff->most.x),
                          .most_y = chart_round_up(tradeoff->most.y)};
    chart_begin(stdout, 396, title);
    panel_axes(&panel, "requests a second", "memory of the shards / size of the text");
    draw_fixed(tradeoff, &panel);
    for (size_t i = 0; i < tradeoff->managed.count; i++) {
        const struct managed_run *run = &tradeoff->managed.items[i];
        panel_dot(&panel, run->point, run->has_blocks ? CHART_BLUE : CHART_ORANGE, NULL);
    }
    panel_key(&panel, "manager", CHART_BLUE);
    panel_key(&panel, "no blocks", CHART_ORANGE);
    chart_end(stdout);
}

pith_status plot_tradeoff(const json_t *lines, const char *title)
{
    struct tradeoff tradeoff = {0};
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < json_array_size(lines) && status == STATUS_OK; i++) {
        status = add_run(&tradeoff, json_array_get(lines, i));
    }
    if (status == STATUS_OK) {
        draw(&tradeoff, title);
    }
    VECTOR_FREE(&tradeoff.managed);
    return status;
}
