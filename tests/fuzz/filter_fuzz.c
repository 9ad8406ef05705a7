/* An input is a filter's word. It is refused as an argument, or it splits into a name, an operator
 * and a value, and can be tried on each type of property. */
#include <assert.h>

#include "store/filter/filter.h"

static bool passes(const struct operand *operand, pith_comparison comparison, pith_type type,
                   pith_scalar scalar)
{
    bool passed = false;
    if (operand_suits(operand, comparison, type)) {
        pith_status status =
            operand_test(operand, comparison, type, scalar, &(struct pace){0}, &passed);
        assert(status == STATUS_OK);
    }
    return passed;
}

static void check_filter(pith_bytes word, const pith_filter *filter)
{
    static const char *const symbols[] = {"=", "!=", "<", "<=", ">", ">=", "^=", "*=", "~"};
    pith_comparison comparison = filter->comparison;
    pith_bytes symbol = pith_string(symbols[comparison]);
    assert(filter->name.data == word.data && filter->name.size > 0);
    assert(memcmp(word.data + filter->name.size, symbol.data, symbol.size) == 0);
    assert(filter->value.data == word.data + filter->name.size + symbol.size);
    assert(filter->name.size + symbol.size + filter->value.size == word.size);

    struct operand operand;
    pith_status status = operand_open(filter, NULL, &operand);
    assert(status == STATUS_OK);
    bool is_strict =
        comparison == PITH_NOT_EQUAL || comparison == PITH_LESS || comparison == PITH_GREATER;
    bool passes_itself = passes(&operand, comparison, PITH_STRING, (pith_scalar){filter->value});
    assert(comparison == PITH_MATCHES || passes_itself == !is_strict);
    bool as_integer = passes(&operand, comparison, PITH_INT, (pith_scalar){.integer = 0});
    bool as_real = passes(&operand, comparison, PITH_FLOAT, (pith_scalar){.real = 0});
    bool as_bool = passes(&operand, comparison, PITH_BOOL, (pith_scalar){.boolean = true});
    assert(!as_bool || !(as_integer || as_real));
    assert(!comparison_searches(comparison) || !(as_integer || as_real || as_bool));
    operand_close(&operand);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    pith_bytes word = {(const char *)data, size};
    pith_filter filter;
    pith_status status = pith_filter_parse(word, &filter);
    if (status == STATUS_OK) {
        check_filter(word, &filter);
    }
    assert(status == STATUS_OK || status_code(status) == STATUS_INVALID_ARGUMENT);
    status_free(status);
    return 0;
}
