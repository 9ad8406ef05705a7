/* The programs that search by reading the whole text. */
#ifndef PITH_BENCH_REGEX_SCANNERS_H
#define PITH_BENCH_REGEX_SCANNERS_H

#include "bench/measure.h"
#include "bench/regex/patterns.h"

/* Each adds the matches to the tally. Errors: NOT_FOUND if the program is not installed. */
MUST_CHECK pith_status scan_with_ripgrep(const struct pattern *pattern, const char *plain_path,
                                         struct tally *tally);
MUST_CHECK pith_status scan_with_grep(const struct pattern *pattern, const char *gzip_path,
                                      struct tally *tally);

/* The least that grep can be asked to do: it only counts the lines that match. */
MUST_CHECK pith_status count_with_grep(const struct pattern *pattern, const char *gzip_path);

#endif
