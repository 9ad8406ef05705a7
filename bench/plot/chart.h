/* Charts as SVG. Nothing here reports a failed write: the caller checks the stream at the end. */
#ifndef PITH_BENCH_PLOT_CHART_H
#define PITH_BENCH_PLOT_CHART_H

#include <stdio.h>

enum {
    CHART_WIDTH = 720,
    CHART_LEFT = 64, /* the edges of every panel */
    CHART_RIGHT = 620,
};

#define CHART_GREY "#888"
#define CHART_BLUE "#0072b2"
#define CHART_ORANGE "#d55e00"
#define CHART_GREEN "#009e73"

/* Both axes start at 0, with y upwards. */
struct panel {
    FILE *out;
    int top; /* in pixels */
    int height;
    double most_x;
    double most_y;
    int keys; /* in its legend so far */
};

struct point {
    double x;
    double y;
};

/* The title may hold any UTF-8. */
void chart_begin(FILE *out, int height, const char *title);
void chart_end(FILE *out);

/* A little more than a value, for the end of an axis. */
double chart_round_up(double value);

/* `x_title` may be NULL. */
void panel_axes(const struct panel *panel, const char *title, const char *x_title);
void panel_line(const struct panel *panel, const struct point *points, size_t count,
                const char *colour);
/* `label` may be NULL. */
void panel_dot(const struct panel *panel, struct point point, const char *colour,
               const char *label);
void panel_box(const struct panel *panel, struct point low, struct point high, const char *colour);
void panel_key(struct panel *panel, const char *name, const char *colour);

#endif
