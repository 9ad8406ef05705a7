#ifndef PITH_BENCH_OVERLOAD_OVERLOAD_H
#define PITH_BENCH_OVERLOAD_OVERLOAD_H

/* The command `pith-bench overload`. */
int overload_main(int argc, char **argv);

#endif
