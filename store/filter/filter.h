/* What a filter means for one value. The indexes find the same answers faster. */
#ifndef PITH_STORE_FILTER_FILTER_H
#define PITH_STORE_FILTER_FILTER_H

#include "runtime/status.h"
#include "store/base/record.h"
#include "store/regex/matcher.h"

/* A filter's value, read in every way that it can be. */
struct operand {
    pith_bytes bytes;
    bool is_number;
    bool is_bool;
    bool is_integer;
    int64_t integer; /* for a bool, 0 or 1; for any other number, the nearest towards zero */
    int rest_sign;   /* of the number less that */
    double real;
    struct regex *regex; /* these two are only for PITH_MATCHES */
    struct matcher *matcher;
};

enum ordering {
    ORDER_LESS,
    ORDER_EQUAL,
    ORDER_GREATER,
    ORDER_NONE, /* a NaN */
};

struct operand operand_parse(pith_bytes text);

/* The same, with what the comparison needs. The budget may be NULL.
 * Errors: INVALID_ARGUMENT for a bad pattern; RESOURCE_EXHAUSTED. */
MUST_CHECK pith_status operand_open(const pith_filter *filter, struct budget *budget,
                                    struct operand *operand);
void operand_close(struct operand *operand);

/* True for those that look into a string, and do not order it. */
static inline bool comparison_searches(pith_comparison comparison)
{
    return comparison >= PITH_STARTS_WITH;
}

/* False if the filter fails against every value of this type. */
bool operand_suits(const struct operand *operand, pith_comparison comparison, pith_type type);

/* How a stored value stands to an operand that suits its type. */
enum ordering operand_order(const struct operand *operand, pith_type type, pith_scalar scalar);

static inline enum ordering order_of_sign(int sign)
{
    return sign < 0 ? ORDER_LESS : sign > 0 ? ORDER_GREATER : ORDER_EQUAL;
}

bool comparison_holds(pith_comparison comparison, enum ordering order);

/* For a value of a type that suits. It may yield. */
MUST_CHECK pith_status operand_test(const struct operand *operand, pith_comparison comparison,
                                    pith_type type, pith_scalar scalar, const struct pace *pace,
                                    bool *passed);

/* All of these must hold. */
struct conditions {
    const pith_filter *filters;
    size_t filter_count;
    const pith_bytes *labels;
    size_t label_count;
};

/* Conditions that are ready to be tested. Zeroed, it can be closed. One fiber at a time. */
struct tester {
    struct conditions conditions;
    struct operand *operands; /* by filter */
};

MUST_CHECK pith_status tester_open(struct tester *tester, struct conditions conditions,
                                   struct budget *budget, const struct pace *pace);
void tester_close(struct tester *tester);
MUST_CHECK pith_status tester_test(const struct tester *tester, const struct record *record,
                                   const struct pace *pace, bool *passed);

/* Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status filter_validate(const pith_filter *filter);

#endif
