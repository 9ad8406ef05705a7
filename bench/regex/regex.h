/* `pith-bench regex`: regular expressions, beside ripgrep, GNU grep and the black-box plan. */
#ifndef PITH_BENCH_REGEX_REGEX_H
#define PITH_BENCH_REGEX_REGEX_H

int bench_regex_main(int argc, char **argv);

#endif
