/* A filter compares integers exactly, however its number is spelled. */
#include "store/filter/filter.h"
#include "tests/support/tap.h"

static void against_integers(void)
{
    static const struct {
        int64_t stored;
        enum ordering order;
        const char *operand;
    } cases[] = {
        {9007199254740993, ORDER_EQUAL, "9007199254740993.0"},
        {9007199254740992, ORDER_LESS, "9007199254740993.0"},
        {9007199254740993, ORDER_EQUAL, "9.007199254740993e15"},
        {INT64_MIN, ORDER_GREATER, "-9223372036854775809"},
        {INT64_MIN, ORDER_EQUAL, "-9223372036854775808.0"},
        {INT64_MAX, ORDER_LESS, "9223372036854775808"},
        {INT64_MAX, ORDER_LESS, "9223372036854775807.01"},
        {INT64_MAX, ORDER_LESS, "1e99999999999999999999"},
        {1, ORDER_LESS, "1.00000000000000000000001"},
        {0, ORDER_LESS, "1e-99999999999999999999"},
        {0, ORDER_GREATER, "-.5"},
        {-1, ORDER_LESS, "-.5"},
        {0, ORDER_EQUAL, "-0.0e500"},
        {5, ORDER_EQUAL, "5."},
        {500, ORDER_EQUAL, "5.E+2"},
        {12, ORDER_EQUAL, "1200e-2"},
        {12, ORDER_LESS, "1201e-2"},
        {12, ORDER_EQUAL, "+0.012e3"},
    };
    for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
        struct operand operand = operand_parse(pith_string(cases[i].operand));
        pith_scalar stored = {.integer = cases[i].stored};
        REQUIRE(operand_suits(&operand, PITH_EQUAL, PITH_INT));
        if (!CHECK_EQUAL(operand_order(&operand, PITH_INT, stored), cases[i].order)) {
            printf("# against %s\n", cases[i].operand);
        }
    }
}

int main(void)
{
    RUN(against_integers);
    return tap_finish();
}
