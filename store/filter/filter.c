#include "store/filter/filter.h"

#include <assert.h>
#include <float.h>

#include "runtime/memory.h"
#include "store/base/bytes.h"
#include "store/base/number.h"
#include "store/bits/word.h"

static_assert(LDBL_MANT_DIG >= 64, "integers and doubles are compared exactly");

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

pith_status operand_open(const pith_filter *filter, struct budget *budget, struct operand *operand)
{
    *operand = operand_parse(filter->value);
    if (filter->comparison != PITH_MATCHES) {
        return STATUS_OK;
    }
    pith_status status =
        regex_compile(filter->value, (struct regex_options){.budget = budget}, &operand->regex);
    if (status == STATUS_OK) {
        status = matcher_open(operand->regex, &operand->matcher);
    }
    if (status != STATUS_OK) {
        operand_close(operand);
    }
    return status_prefix(status, "the filter on '%.*s'", BYTES_SHOWN(filter->name));
}

void operand_close(struct operand *operand)
{
    matcher_close(operand->matcher);
    regex_free(operand->regex);
    *operand = (struct operand){0};
}

bool operand_suits(const struct operand *operand, pith_comparison comparison, pith_type type)
{
    if (comparison_searches(comparison)) {
        return type_is_text(type);
    }
    if (type == PITH_INT || type == PITH_FLOAT) {
        return operand->is_number;
    }
    return type != PITH_BOOL || operand->is_bool;
}

enum ordering operand_order(const struct operand *operand, pith_type type, pith_scalar scalar)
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

bool comparison_holds(pith_comparison comparison, enum ordering order)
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
    default:
        return false;
    }
}

pith_status operand_test(const struct operand *operand, pith_comparison comparison, pith_type type,
                         pith_scalar scalar, const struct pace *pace, bool *passed)
{
    pith_bytes value = scalar.bytes;
    pith_bytes wanted = operand->bytes;
    if (comparison == PITH_MATCHES) {
        return matcher_test(operand->matcher, value, pace, passed);
    }
    if (comparison == PITH_STARTS_WITH) {
        *passed = bytes_equal((pith_bytes){value.data, word_min(value.size, wanted.size)}, wanted);
    } else if (comparison == PITH_CONTAINS) {
        *passed = wanted.size == 0 || (value.size > 0 && memmem(value.data, value.size, wanted.data,
                                                                wanted.size) != NULL);
    } else {
        *passed = comparison_holds(comparison, operand_order(operand, type, scalar));
    }
    return STATUS_OK;
}

pith_status tester_open(struct tester *tester, struct conditions conditions, struct budget *budget,
                        const struct pace *pace)
{
    *tester =
        (struct tester){conditions, memory_zeroed(conditions.filter_count, sizeof(struct operand))};
    if (tester->operands == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < conditions.filter_count; i++) {
        TRY(operand_open(&conditions.filters[i], budget, &tester->operands[i]));
        TRY(tester->operands[i].regex != NULL ? pace_check(pace) : STATUS_OK);
    }
    return STATUS_OK;
}

void tester_close(struct tester *tester)
{
    for (size_t i = 0; tester->operands != NULL && i < tester->conditions.filter_count; i++) {
        operand_close(&tester->operands[i]);
    }
    memory_free(tester->operands);
}

static pith_status test_filter(const pith_filter *filter, const struct operand *operand,
                               const struct record *record, const struct pace *pace, bool *passed)
{
    const pith_value *value = record_find(record, filter->name);
    size_t count = value != NULL && operand_suits(operand, filter->comparison, value->type)
                       ? value_count(value)
                       : 0;
    *passed = false;
    for (size_t i = 0; i < count && !*passed; i++) {
        TRY(operand_test(operand, filter->comparison, value->type, value_items(value)[i], pace,
                         passed));
    }
    return STATUS_OK;
}

pith_status tester_test(const struct tester *tester, const struct record *record,
                        const struct pace *pace, bool *passed)
{
    const struct conditions *conditions = &tester->conditions;
    *passed = true;
    for (size_t i = 0; i < conditions->label_count && *passed; i++) {
        *passed = bytes_among(conditions->labels[i], record->labels, record->label_count);
    }
    for (size_t i = 0; i < conditions->filter_count && *passed; i++) {
        TRY(test_filter(&conditions->filters[i], &tester->operands[i], record, pace, passed));
    }
    return STATUS_OK;
}

pith_status filter_validate(const pith_filter *filter)
{
    if (filter->name.size == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "a filter has no property name");
    }
    if ((unsigned)filter->comparison > PITH_MATCHES) {
        return status_new(STATUS_INVALID_ARGUMENT, "the filter on '%.*s' has an unknown comparison",
                          BYTES_SHOWN(filter->name));
    }
    struct operand operand;
    TRY(operand_open(filter, NULL, &operand));
    operand_close(&operand);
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
        {"!=", PITH_NOT_EQUAL},   {"<=", PITH_LESS_EQUAL}, {">=", PITH_GREATER_EQUAL},
        {"=", PITH_EQUAL},        {"<", PITH_LESS},        {">", PITH_GREATER},
        {"^=", PITH_STARTS_WITH}, {"*=", PITH_CONTAINS},   {"~", PITH_MATCHES},
    };
    for (size_t at = 0; at < word.size; at++) {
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
    return status_new(
        STATUS_INVALID_ARGUMENT,
        "'%.*s' is not a filter: write a name, one of = != < <= > >= ^= *= ~, and a value",
        BYTES_SHOWN(word));
}
