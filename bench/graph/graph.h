#ifndef PITH_BENCH_GRAPH_GRAPH_H
#define PITH_BENCH_GRAPH_GRAPH_H

/* The command `pith-bench graph`. */
int graph_main(int argc, char **argv);

#endif
