/* The middle one of some figures. */
#ifndef PITH_BENCH_MEDIAN_H
#define PITH_BENCH_MEDIAN_H

#include <stdlib.h>

static inline int compare_figures(const void *a, const void *b)
{
    double left = *(const double *)a;
    double right = *(const double *)b;
    return (left > right) - (left < right);
}

/* It sorts them. There is at least one. */
static inline double median(double *figures, size_t count)
{
    qsort(figures, count, sizeof(*figures), compare_figures);
    return (figures[(count - 1) / 2] + figures[count / 2]) / 2;
}

#endif
