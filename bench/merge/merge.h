#ifndef PITH_BENCH_MERGE_MERGE_H
#define PITH_BENCH_MERGE_MERGE_H

/* The command `pith-bench merge`. */
int merge_main(int argc, char **argv);

#endif
