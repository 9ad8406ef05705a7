#include "store/base/filter.h"

#include <float.h>

#include "runtime/memory.h"
#include "store/base/bytes.h"
#include "store/base/number.h"

_Static_assert(LDBL_MANT_DIG >= 64, "integers and doubles are compared exactly");

struct operand operand_parse(pith_bytes text)
{
    struct operand operand = {.bytes = text};
    bool is_true = bytes_equal(text, pith_string("true"));
    operand.is_bool = is_true || bytes_equal(text, pith_string("false"));
    operand.integer = is_true;
    operand.is_integer = operand.is_bool || number_parse_int(text, &operand.integer);
    operand.is_number =
        operand.is_integer ? !operand.is_bool : number_parse_float(text, &operand.real);
    if (operand.is_number && !operand.is_integer) {
        operand.integer = number_truncate(text, &operand.rest_sign);
    }
    return operand;
}

bool operand_suits(const struct operand *operand, pith_type type)
{
    if (type == PITH_INT || type == PITH_FLOAT) {
        return operand->is_number;
    }
    return type != PITH_BOOL || operand->is_bool;
}

enum order operand_order(const struct operand *operand, pith_type type, pith_scalar scalar)
{
    if (type == PITH_INT) {
        int sign = (scalar.integer > operand->integer) - (scalar.integer < operand->integer);
        return order_of_sign(sign != 0 ? sign : -operand->rest_sign);
    }
    long double stored;
    if (type == PITH_FLOAT) {
        stored = scalar.real;
    } else if (type == PITH_BOOL) {
        stored = scalar.boolean;
    } else {
        return order_of_sign(bytes_compare(scalar.bytes, operand->bytes));
    }
    long double wanted = operand->is_integer ? (long double)operand->integer : operand->real;
    if (stored == wanted) {
        return ORDER_EQUAL;
    }
    return stored < wanted ? ORDER_LESS : stored > wanted ? ORDER_GREATER : ORDER_NONE;
}

bool comparison_holds(pith_comparison comparison, enum order order)
{
    switch (comparison) {
    case PITH_EQUAL:
        return order == ORDER_EQUAL;
    case PITH_NOT_EQUAL:
        return order != ORDER_EQUAL;
    case PITH_LESS:
        return order == ORDER_LESS;
    case PITH_LESS_EQUAL:
        return order == ORDER_LESS || order == ORDER_EQUAL;
    case PITH_GREATER:
        return order == ORDER_GREATER;
    case PITH_GREATER_EQUAL:
        return order == ORDER_GREATER || order == ORDER_EQUAL;
    }
    return false;
}

static bool filter_holds(const pith_filter *filter, const struct operand *operand,
                         const struct record *record)
{
    const pith_value *value = record_find(record, filter->name);
    if (value == NULL || !operand_suits(operand, value->type)) {
        return false;
    }
    for (size_t i = 0; i < value_count(value); i++) {
        enum order order = operand_order(operand, value->type, value_items(value)[i]);
        if (comparison_holds(filter->comparison, order)) {
            return true;
        }
    }
    return false;
}

bool conditions_hold(const struct conditions *conditions, const struct operand *operands,
                     const struct record *record)
{
    bool hold = true;
    for (size_t i = 0; i < conditions->label_count && hold; i++) {
        hold = bytes_among(conditions->labels[i], record->labels, record->label_count);
    }
    for (size_t i = 0; i < conditions->filter_count && hold; i++) {
        hold = filter_holds(&conditions->filters[i], &operands[i], record);
    }
    return hold;
}

pith_status filter_validate(const pith_filter *filter)
{
    if (filter->name.size == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "a filter has no property name");
    }
    if ((unsigned)filter->comparison > PITH_GREATER_EQUAL) {
        return status_new(STATUS_INVALID_ARGUMENT, "the filter on '%.*s' has an unknown comparison",
                          BYTES_SHOWN(filter->name));
    }
    return STATUS_OK;
}

static bool has_at(pith_bytes word, size_t at, const char *symbol)
{
    size_t size = strlen(symbol);
    return size <= word.size - at && memcmp(word.data + at, symbol, size) == 0;
}

pith_status pith_filter_parse(pith_bytes word, pith_filter *filter)
{
    static const struct {
        const char *symbol;
        pith_comparison comparison;
    } operators[] = {
        {"!=", PITH_NOT_EQUAL}, {"<=", PITH_LESS_EQUAL}, {">=", PITH_GREATER_EQUAL},
        {"=", PITH_EQUAL},      {"<", PITH_LESS},        {">", PITH_GREATER},
    };
    /* These three begin other kinds of filter, and must not be taken for part of a name. */
    for (size_t at = 0; at < word.size && !has_at(word, at, "^=") && !has_at(word, at, "*=") &&
                        !has_at(word, at, "~");
         at++) {
        for (size_t i = 0; i < COUNT_OF(operators); i++) {
            if (has_at(word, at, operators[i].symbol)) {
                size_t value_at = at + strlen(operators[i].symbol);
                *filter = (pith_filter){{word.data, at},
                                        operators[i].comparison,
                                        {word.data + value_at, word.size - value_at}};
                return filter_validate(filter);
            }
        }
    }
    return status_new(STATUS_INVALID_ARGUMENT,
                      "'%.*s' is not a filter: write a name, one of = != < <= > >=, and a value",
                      BYTES_SHOWN(word));
}
