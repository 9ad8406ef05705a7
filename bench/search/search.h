#ifndef PITH_BENCH_SEARCH_SEARCH_H
#define PITH_BENCH_SEARCH_SEARCH_H

/* The commands `pith-bench graph-search` and `pith-bench records`. */
int graph_search_main(int argc, char **argv);
int records_main(int argc, char **argv);

#endif
