#ifndef PITH_BENCH_TAO_TAO_H
#define PITH_BENCH_TAO_TAO_H

/* The command `pith-bench tao`. */
int tao_main(int argc, char **argv);

#endif
