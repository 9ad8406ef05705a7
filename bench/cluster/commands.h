#ifndef PITH_BENCH_CLUSTER_COMMANDS_H
#define PITH_BENCH_CLUSTER_COMMANDS_H

/* The commands `pith-bench cluster`, `pith-bench repair` and `pith-bench replicas`. */
int bench_cluster_main(int argc, char **argv);
int bench_repair_main(int argc, char **argv);
int bench_replicas_main(int argc, char **argv);

#endif
