#include "bench/plot/plot.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "bench/options.h"
#include "runtime/memory.h"
#include "runtime/utf8.h"

static const char help[] =
    "Usage: pith-bench plot [--title TEXT] < LINES > SVG\n"
    "\n"
    "Draws what a benchmark printed with --json. For one run of `load`: throughput, queue length\n"
    "and each shard's rung over time. For runs of `skew` that differ only in their budgets: size\n"
    "against throughput.\n"
    "\n"
    "Example: pith-bench skew gcide.txt --json | pith-bench plot --title gcide > skew.svg\n";

pith_status plot_number(const json_t *line, const char *name, double *number)
{
    const json_t *member = json_object_get(line, name);
    *number = json_number_value(member);
    if (json_is_number(member) && (*number == 0 || (*number >= 1e-3 && *number <= 1e18))) {
        return STATUS_OK;
    }
    return status_new(STATUS_INVALID_ARGUMENT, "a line has no usable number \"%s\"", name);
}

static pith_status sort_line(const char *text, size_t number, json_t *ticks, json_t *contests)
{
    json_error_t error;
    json_t *line = json_loads(text, 0, &error);
    if (line == NULL) {
        return status_new(STATUS_INVALID_ARGUMENT, "line %zu is not JSON: %s", number, error.text);
    }
    const char *workload = json_string_value(json_object_get(line, "workload"));
    bool is_tick = workload != NULL && strcmp(workload, "load-tick") == 0;
    bool is_contest = workload != NULL && strcmp(workload, "skew") == 0;
    int failed = is_tick || is_contest ? json_array_append(is_tick ? ticks : contests, line) : 0;
    json_decref(line);
    return failed == 0 ? STATUS_OK : status_no_memory();
}

static pith_status read_lines(json_t *ticks, json_t *contests)
{
    char *text = NULL;
    size_t capacity = 0;
    pith_status status = STATUS_OK;
    for (size_t number = 1; status == STATUS_OK && getline(&text, &capacity, stdin) > 0; number++) {
        status = sort_line(text, number, ticks, contests);
    }
    if (status == STATUS_OK && !feof(stdin)) {
        status = status_errno(errno, "cannot read the input");
    }
    free(text);
    return status;
}

static pith_status draw(json_t *ticks, json_t *contests, const char *title)
{
    TRY(read_lines(ticks, contests));
    bool has_ticks = json_array_size(ticks) > 0;
    if (has_ticks == (json_array_size(contests) > 0)) {
        return status_new(STATUS_INVALID_ARGUMENT, "the input must be from either load or skew");
    }
    return has_ticks ? plot_history(ticks, title != NULL ? title : "Load over time")
                     : plot_tradeoff(contests, title != NULL ? title : "Size against throughput");
}

static pith_status plot(int argc, char **argv)
{
    const char *title = NULL;
    const struct bench_option options[] = {{"--title", .text = &title}};
    struct command_line line = {help, options, COUNT_OF(options), .most_words = 0};
    TRY(options_parse(&line, argc, argv));
    if (line.helped) {
        return STATUS_OK;
    }
    if (title != NULL && !utf8_is_valid(title, strlen(title))) {
        return status_new(STATUS_INVALID_ARGUMENT, "the title is not UTF-8");
    }
    json_t *ticks = json_array();
    json_t *contests = json_array();
    pith_status status =
        ticks != NULL && contests != NULL ? draw(ticks, contests, title) : status_no_memory();
    json_decref(ticks);
    json_decref(contests);
    return status;
}

int plot_main(int argc, char **argv)
{
    return options_finish("pith-bench plot", plot(argc, argv));
}
