#include <stdio.h>
#include <string.h>

#include "bench/cluster/commands.h"
#include "bench/cold/cold.h"
#include "bench/echo/echo.h"
#include "bench/generate/generate.h"
#include "bench/graph/graph.h"
#include "bench/insert/insert.h"
#include "bench/load/load.h"
#include "bench/merge/merge.h"
#include "bench/options.h"
#include "bench/overload/overload.h"
#include "bench/plot/plot.h"
#include "bench/regex/regex.h"
#include "bench/search/search.h"
#include "bench/tao/tao.h"
#include "bench/text/text.h"
#include "runtime/memory.h"

static const struct {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *summary;
} commands[] = {
    {"cluster", bench_cluster_main,
     "time reads, writes and analyses in a cluster, beside one server"},
    {"cold", cold_main, "time gets from a database that is larger than its memory budget"},
    {"echo", echo_main, "serve gRPC calls that do no work, as a ceiling for tao"},
    {"generate", generate_main, "write a data set: wordnet, social, kron or gcide"},
    {"graph", graph_main, "time traversals and analyses, beside igraph and plain CSR loops"},
    {"graph-search", graph_search_main, "time the Graph Search mix, and each of its queries"},
    {"insert", insert_main, "time sustained durable edge inserts, beside SQLite"},
    {"load", load_main, "follow queues and sampling rates under a load that changes"},
    {"merge", merge_main, "time reads during a merge, and at rest"},
    {"overload", overload_main, "offer a server three times its peak, and see what it keeps"},
    {"plot", plot_main, "draw the results of load or skew as SVG"},
    {"records", records_main, "time gets, searches and appends of records: workloads A to D"},
    {"regex", bench_regex_main, "time regular expressions, beside ripgrep and GNU grep"},
    {"repair", bench_repair_main, "measure the bytes and the time of a repair, under load"},
    {"replicas", bench_replicas_main,
     "follow the share of reads that a replica with little memory gets"},
    {"skew", skew_main, "time the sampling manager under one budget, beside every fixed rate"},
    {"tao", tao_main, "time the TAO and LinkBench mixes, in-process and over gRPC, beside SQLite"},
    {"text", bench_text_main, "time the text index, beside sdsl-lite"},
};

static void print_help(FILE *out)
{
    (void)fputs("Usage: pith-bench COMMAND [ARGUMENTS]\n\n", out);
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        (void)fprintf(out, "  %-14s%s\n", commands[i].name, commands[i].summary);
    }
    (void)fputs("\nEach command takes --help. All but echo and plot take --json, for JSON Lines.\n",
                out);
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        print_help(stderr);
        return 2;
    }
    if (strcmp(argv[1], "--help") == 0) {
        print_help(stdout);
        return options_finish("pith-bench", STATUS_OK);
    }
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(argv[1], commands[i].name) == 0) {
            return commands[i].run(argc - 1, argv + 1);
        }
    }
    return options_finish("pith-bench", status_new(STATUS_INVALID_ARGUMENT,
                                                   "unknown command \"%s\"; try --help", argv[1]));
}
