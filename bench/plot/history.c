/* Throughput, queue length and each shard's rung over time. */
#include <math.h>

#include "bench/load/corpus.h"
#include "bench/load/shards.h"
#include "bench/plot/chart.h"
#include "bench/plot/plot.h"
#include "runtime/memory.h"

enum series {
    OFFERED,
    ANSWERED,
    REFUSED,
    QUEUE,
    SERIES_COUNT,
};

enum {
    MOST_POINTS = 160
};

struct moment {
    double time_s;
    double values[SERIES_COUNT];
    uint8_t rungs[CORPUS_MOST_SHARDS];
};

struct history {
    struct moment *moments;
    size_t count;
    size_t shards;
};

struct curve {
    struct point points[MOST_POINTS];
    size_t count;
    double most;
};

/* Rate 32, which is stored, is neutral. */
static const char *const rung_colours[] = {
    [PITH_RUNG_PAGED] = "#053061",   [PITH_RUNG_RATE_128] = "#4393c3",
    [PITH_RUNG_RATE_64] = "#a6cee3", [PITH_RUNG_RATE_32] = "#eee",
    [PITH_RUNG_RATE_16] = "#fdd49e", [PITH_RUNG_RATE_8] = "#fc8d59",
    [PITH_RUNG_RATE_4] = "#d7301f",  [PITH_RUNG_BLOCKS] = "#67001f",
};

static pith_status read_moment(const json_t *line, size_t shards, struct moment *moment)
{
    static const char *const names[SERIES_COUNT] = {"offered_per_s", "answered_per_s",
                                                    "refused_per_s", "queue_length"};
    TRY(plot_number(line, "time_s", &moment->time_s));
    for (size_t i = 0; i < SERIES_COUNT; i++) {
        TRY(plot_number(line, names[i], &moment->values[i]));
    }
    for (size_t shard = 0; shard < shards; shard++) {
        const char *name = json_string_value(json_array_get(json_object_get(line, "rungs"), shard));
        pith_rung rung = PITH_RUNG_AUTO;
        TRY(name != NULL ? shards_parse_rung(name, &rung) : STATUS_OK);
        if (rung == PITH_RUNG_AUTO) {
            return status_new(STATUS_INVALID_ARGUMENT, "a line has no rung for shard %zu", shard);
        }
        moment->rungs[shard] = (uint8_t)rung;
    }
    return STATUS_OK;
}

static pith_status read_history(const json_t *lines, struct history *history)
{
    history->shards = json_array_size(json_object_get(json_array_get(lines, 0), "rungs"));
    if (history->shards == 0 || history->shards > CORPUS_MOST_SHARDS) {
        return status_new(STATUS_INVALID_ARGUMENT, "a line must have 1 to %d rungs",
                          CORPUS_MOST_SHARDS);
    }
    for (size_t i = 0; i < history->count; i++) {
        TRY(read_moment(json_array_get(lines, i), history->shards, &history->moments[i]));
        if (history->moments[i].time_s <= (i > 0 ? history->moments[i - 1].time_s : 0)) {
            return status_new(STATUS_INVALID_ARGUMENT, "the times must rise, as in a single run");
        }
    }
    return STATUS_OK;
}

/* Where several moments share a point, it has their mean rate, or their longest queue. */
static struct curve make_curve(const struct history *history, enum series series)
{
    struct curve curve = {0};
    size_t step = (history->count + MOST_POINTS - 1) / MOST_POINTS;
    for (size_t first = 0; first < history->count; first += step) {
        size_t end = first + step < history->count ? first + step : history->count;
        double y = 0;
        for (size_t i = first; i < end; i++) {
            double value = history->moments[i].values[series];
            y = series == QUEUE ? fmax(y, value) : y + value / (double)(end - first);
        }
        curve.points[curve.count++] = (struct point){history->moments[end - 1].time_s, y};
        curve.most = fmax(curve.most, y);
    }
    return curve;
}

static void draw_throughput(const struct history *history, struct panel panel)
{
    static const char *const names[] = {"offered", "answered", "refused"};
    static const char *const colours[] = {CHART_GREY, CHART_BLUE, CHART_ORANGE};
    struct curve curves[COUNT_OF(names)];
    for (enum series series = 0; series < COUNT_OF(curves); series++) {
        curves[series] = make_curve(history, series);
        panel.most_y = fmax(panel.most_y, chart_round_up(curves[series].most));
    }
    panel_axes(&panel, "requests a second", NULL);
    for (size_t i = 0; i < COUNT_OF(curves); i++) {
        if (curves[i].most > 0) {
            panel_line(&panel, curves[i].points, curves[i].count, colours[i]);
            panel_key(&panel, names[i], colours[i]);
        }
    }
}

static void draw_queue(const struct history *history, struct panel panel)
{
    struct curve curve = make_curve(history, QUEUE);
    panel.most_y = chart_round_up(curve.most);
    panel_axes(&panel, "queue length", NULL);
    panel_line(&panel, curve.points, curve.count, CHART_GREEN);
}

static void draw_rungs(const struct history *history, struct panel panel)
{
    panel.most_y = (double)history->shards;
    panel_axes(&panel, "sampling rate of each shard", "seconds");
    for (size_t shard = 0; shard < history->shards; shard++) {
        struct point low = {0, (double)shard};
        for (size_t i = 0; i < history->count; i++) {
            const struct moment *moment = &history->moments[i];
            if (i + 1 == history->count || moment[1].rungs[shard] != moment->rungs[shard]) {
                panel_box(&panel, low, (struct point){moment->time_s, low.y + 1},
                          rung_colours[moment->rungs[shard]]);
                low.x = moment->time_s;
            }
        }
    }
    for (pith_rung rung = PITH_RUNG_BLOCKS; rung >= PITH_RUNG_PAGED; rung--) {
        panel_key(&panel, pith_rung_name(rung), rung_colours[rung]);
    }
}

pith_status plot_history(const json_t *lines, const char *title)
{
    struct history history = {.count = json_array_size(lines)};
    history.moments = memory_zeroed(history.count, sizeof(*history.moments));
    if (history.moments == NULL) {
        return status_no_memory();
    }
    pith_status status = read_history(lines, &history);
    if (status == STATUS_OK) {
        double end_s = history.moments[history.count - 1].time_s;
        chart_begin(stdout, 580, title);
        draw_throughput(&history, (struct panel){stdout, 56, 120, .most_x = end_s});
        draw_queue(&history, (struct panel){stdout, 226, 100, .most_x = end_s});
        draw_rungs(&history, (struct panel){stdout, 376, 160, .most_x = end_s});
        chart_end(stdout);
    }
    memory_free(history.moments);
    return status;
}
