/* Numbers as text. The command never sets a locale, so the C library's are the "C" ones. */
#ifndef PITH_TOOLS_FORMAT_H
#define PITH_TOOLS_FORMAT_H

#include <stdint.h>

struct formatted {
    char text[32];
};

/* The fewest digits that read back as the same double, always with a point or an exponent: 0.1,
 * 3.0, 1e+16, 2.5e-07. Also NaN, Infinity and -Infinity. */
struct formatted format_double(double value);

/* The same, but a whole number has no point. */
struct formatted format_figure(double value);

/* In powers of 1,000: "512 B", "26.0 MB". */
struct formatted format_size(uint64_t size_bytes);

/* Rounded to some places after the point. */
struct formatted format_rounded(double value, int places);

#endif
