/* pith-bench text FILE [--sample-rate N] [--seed N] [--json] */
#ifndef PITH_BENCH_TEXT_TEXT_H
#define PITH_BENCH_TEXT_TEXT_H

/* argv[0] is "text". Returns the exit status: 1 if answers differ or a run fails, 2 for misuse. */
int bench_text_main(int argc, char **argv);

#endif
