/* What a filter means for one value. The indexes find the same answers faster. */
#ifndef PITH_STORE_BASE_FILTER_H
#define PITH_STORE_BASE_FILTER_H

#include "runtime/status.h"
#include "store/base/record.h"

/* A filter's value, read in every way that it can be. */
struct operand {
    pith_bytes bytes;
    bool is_number;
    bool is_bool;
    bool is_integer;
    int64_t integer; /* for a bool, 0 or 1; for any other number, the nearest towards zero */
    int rest_sign;   /* of the number less that */
    double real;
};

enum order {
    ORDER_LESS,
    ORDER_EQUAL,
    ORDER_GREATER,
    ORDER_NONE, /* a NaN */
};

struct operand operand_parse(pith_bytes text);

/* False if the filter fails against every value of this type. */
bool operand_suits(const struct operand *operand, pith_type type);

/* How a stored value stands to an operand that suits its type. */
enum order operand_order(const struct operand *operand, pith_type type, pith_scalar scalar);

static inline enum order order_of_sign(int sign)
{
    return sign < 0 ? ORDER_LESS : sign > 0 ? ORDER_GREATER : ORDER_EQUAL;
}

bool comparison_holds(pith_comparison comparison, enum order order);

/* All of these must hold. */
struct conditions {
    const pith_filter *filters;
    size_t filter_count;
    const pith_bytes *labels;
    size_t label_count;
};

/* `operands` has each filter's value, parsed. */
bool conditions_hold(const struct conditions *conditions, const struct operand *operands,
                     const struct record *record);

/* Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status filter_validate(const pith_filter *filter);

#endif
