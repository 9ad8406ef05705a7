#ifndef PITH_BENCH_LOAD_LOAD_H
#define PITH_BENCH_LOAD_LOAD_H

/* The commands `pith-bench load` and `pith-bench skew`. */
int load_main(int argc, char **argv);
int skew_main(int argc, char **argv);

#endif
