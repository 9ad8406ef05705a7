#ifndef PITH_BENCH_INSERT_INSERT_H
#define PITH_BENCH_INSERT_INSERT_H

/* The command `pith-bench insert`. */
int insert_main(int argc, char **argv);

#endif
