/* Runs a regular expression over text, in time that is linear in the text. A matcher learns as it
 * goes, so it is worth keeping; one fiber at a time may use it. */
#ifndef PITH_STORE_REGEX_MATCHER_H
#define PITH_STORE_REGEX_MATCHER_H

#include "runtime/pace.h"
#include "runtime/vector.h"
#include "runtime/window.h"
#include "store/regex/regex.h"

struct matcher;

/* The regex must outlast it. */
MUST_CHECK pith_status matcher_open(const struct regex *regex, struct matcher **matcher);
/* NULL is allowed. */
void matcher_close(struct matcher *matcher);

/* Whether there is any match, even an empty one. */
MUST_CHECK pith_status matcher_test(struct matcher *matcher, pith_bytes text,
                                    const struct pace *pace, bool *found);

typedef VECTOR(struct byte_range) match_list;

/* Starts on the leftmost-longest matches that are not empty and do not overlap, of those that start
 * in `starts`. The text around that only says what is beside them, and where they may end. The text
 * and the pace must last until the matches have been taken. */
MUST_CHECK pith_status matcher_begin(struct matcher *matcher, pith_bytes text,
                                     struct byte_range starts, const struct pace *pace);

/* Fills the list with the next `most` of them, or with fewer if those are the last. */
MUST_CHECK pith_status matcher_take(struct matcher *matcher, size_t most, match_list *matches);

#endif
