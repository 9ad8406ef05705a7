/* Regular expressions straight from their definition, sharing no code with store/regex. Patterns
 * must be valid. It takes time that is quadratic in the length of a line, or worse. */
#ifndef PITH_TESTS_SUPPORT_NAIVE_REGEX_H
#define PITH_TESTS_SUPPORT_NAIVE_REGEX_H

#include "tests/support/model.h"

/* Whether a value has any match, even an empty one. A line break is like any other character. */
bool naive_has_match(pith_bytes pattern, pith_bytes value);

/* Adds the rows that the request should give on this text. */
void naive_grep(const pith_text_grep *grep, pith_bytes text, struct lines *lines);

#endif
