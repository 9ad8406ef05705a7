#include "bench/plot/chart.h"

#include <math.h>

enum {
    KEY_HEIGHT = 16,
    MOST_STEPS = 6, /* along an axis */
};

static void write_escaped(FILE *out, const char *text)
{
    for (; *text != '\0'; text++) {
        if (*text == '<' || *text == '>' || *text == '&') {
            (void)fprintf(out, "&#%d;", *text);
        } else {
            (void)fputc((unsigned char)*text < ' ' ? ' ' : *text, out); /* XML has no controls */
        }
    }
}

static void write_text(FILE *out, double x, double y, const char *style, const char *text)
{
    (void)fprintf(out, "<text x=\"%.0f\" y=\"%.0f\"%s>", x, y, style);
    write_escaped(out, text);
    (void)fputs("</text>\n", out);
}

static void write_box(FILE *out, double x, double y, double width, double height,
                      const char *colour)
{
    (void)fprintf(out, "<path d=\"M%.0f %.0fh%.0fv%.0fH%.0f\" fill=\"%s\"/>\n", x, y, width, height,
                  x, colour);
}

void chart_begin(FILE *out, int height, const char *title)
{
    (void)fprintf(out,
                  "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
                  "font-family=\"sans-serif\" font-size=\"12\">\n",
                  CHART_WIDTH, height);
    write_box(out, 0, 0, CHART_WIDTH, height, "#fff");
    write_text(out, CHART_LEFT, 24, " font-size=\"14\" font-weight=\"bold\"", title);
}

void chart_end(FILE *out)
{
    (void)fputs("</svg>\n", out);
}

/* ---- Axes ---- */

/* 1, 2 or 5 times a power of ten. */
static double step_for(double most)
{
    double least = most / MOST_STEPS;
    double power = pow(10, floor(log10(least)));
    double share = least / power;
    return power * (share <= 1 ? 1 : share <= 2 ? 2 : share <= 5 ? 5 : 10);
}

double chart_round_up(double value)
{
    return value > 0 ? (floor(value / step_for(value)) + 1) * step_for(value) : 1;
}

static double x_pixel(const struct panel *panel, double x)
{
    return round(CHART_LEFT + (CHART_RIGHT - CHART_LEFT) * x / panel->most_x);
}

static double y_pixel(const struct panel *panel, double y)
{
    return round(panel->top + panel->height * (1 - y / panel->most_y));
}

static void write_number(FILE *out, double x, double y, const char *style, double number)
{
    char text[32];
    if (number >= 1e6) {
        (void)snprintf(text, sizeof(text), "%gM", number / 1e6);
    } else if (number >= 1e3) {
        (void)snprintf(text, sizeof(text), "%gk", number / 1e3);
    } else {
        (void)snprintf(text, sizeof(text), "%g", number);
    }
    write_text(out, x, y, style, text);
}

static int count_steps(double most)
{
    return (int)(most / step_for(most) + 1e-6);
}

void panel_axes(const struct panel *panel, const char *title, const char *x_title)
{
    static const char centred[] = " text-anchor=\"middle\"";
    int bottom = panel->top + panel->height;
    write_text(panel->out, CHART_LEFT, panel->top - 8, "", title);
    for (int i = 0; i <= count_steps(panel->most_y); i++) {
        double y = i * step_for(panel->most_y);
        write_box(panel->out, CHART_LEFT, y_pixel(panel, y), CHART_RIGHT - CHART_LEFT, 1,
                  i == 0 ? CHART_GREY : "#e5e5e5");
        write_number(panel->out, CHART_LEFT - 6, y_pixel(panel, y) + 4, " text-anchor=\"end\"", y);
    }
    for (int i = 0; i <= count_steps(panel->most_x); i++) {
        double x = i * step_for(panel->most_x);
        write_box(panel->out, x_pixel(panel, x), bottom, 1, 4, CHART_GREY);
        write_number(panel->out, x_pixel(panel, x), bottom + 17, centred, x);
    }
    if (x_title != NULL) {
        write_text(panel->out, x_pixel(panel, panel->most_x / 2), bottom + 36, centred, x_title);
    }
}

/* ---- Marks ---- */

void panel_line(const struct panel *panel, const struct point *points, size_t count,
                const char *colour)
{
    (void)fprintf(panel->out,
                  "<polyline fill=\"none\" stroke=\"%s\" stroke-width=\"1.5\" points=\"", colour);
    for (size_t i = 0; i < count; i++) {
        (void)fprintf(panel->out, "%s%.0f,%.0f", i > 0 ? " " : "", x_pixel(panel, points[i].x),
                      y_pixel(panel, points[i].y));
    }
    (void)fputs("\"/>\n", panel->out);
}

void panel_dot(const struct panel *panel, struct point point, const char *colour, const char *label)
{
    double x = x_pixel(panel, point.x);
    double y = y_pixel(panel, point.y);
    (void)fprintf(panel->out, "<circle cx=\"%.0f\" cy=\"%.0f\" r=\"3.5\" fill=\"%s\"/>\n", x, y,
                  colour);
    if (label != NULL) {
        write_text(panel->out, x + 6, fmin(y + 14, panel->top + panel->height - 3), "", label);
    }
}

void panel_box(const struct panel *panel, struct point low, struct point high, const char *colour)
{
    double x = x_pixel(panel, low.x);
    double y = y_pixel(panel, high.y);
    write_box(panel->out, x, y, x_pixel(panel, high.x) - x, y_pixel(panel, low.y) - y, colour);
}

void panel_key(struct panel *panel, const char *name, const char *colour)
{
    int y = panel->top + KEY_HEIGHT * panel->keys++;
    write_box(panel->out, CHART_RIGHT + 12, y, 10, 10, colour);
    write_text(panel->out, CHART_RIGHT + 27, y + 10, "", name);
}
