#ifndef PITH_BENCH_ECHO_ECHO_H
#define PITH_BENCH_ECHO_ECHO_H

/* The command `pith-bench echo`. */
int echo_main(int argc, char **argv);

#endif
