#ifndef PITH_BENCH_COLD_COLD_H
#define PITH_BENCH_COLD_COLD_H

/* The command `pith-bench cold`. */
int cold_main(int argc, char **argv);

#endif
