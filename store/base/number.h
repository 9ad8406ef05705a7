/* Reading and writing decimal numbers, whatever the locale. */
#ifndef PITH_STORE_BASE_NUMBER_H
#define PITH_STORE_BASE_NUMBER_H

#include "store/pith.h"

enum {
    NUMBER_MAX_DIGITS = 20 /* of a uint64_t */
};

/* Digits only, with no leading zero: the numbers that print back as they were typed. */
bool number_parse_canonical(pith_bytes text, uint64_t *value);

/* Digits with an optional sign. Leading zeros are allowed. False if it does not fit. */
bool number_parse_int(pith_bytes text, int64_t *value);

/* An optional sign, digits with an optional point, and an optional exponent, in at most 1,000
 * bytes. Gives the nearest double, which is infinite if the number is too large. */
bool number_parse_float(pith_bytes text, double *value);

/* For a text that number_parse_float accepts: the nearest int64 towards zero, and the sign of what
 * that leaves out. So it can be compared with any integer exactly. */
int64_t number_truncate(pith_bytes text, int *rest_sign);

/* Writes the digits, with no NUL, and returns how many there are. */
size_t number_format(uint64_t value, char digits[NUMBER_MAX_DIGITS]);

#endif
