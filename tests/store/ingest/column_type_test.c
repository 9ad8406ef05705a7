#include <math.h>

#include "store/ingest/column_type.h"
#include "tests/store/ingest/recording.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

#define TYPE_OF(...) type_of((const char *const[]){__VA_ARGS__, NULL})
#define IS(expected, ...) CHECK(strcmp(TYPE_OF(__VA_ARGS__), expected) == 0)

static const char *type_of(const char *const *cells)
{
    struct column_type column = {0};
    for (; *cells != NULL; cells++) {
        MUST(column_type_observe(&column, pith_string(*cells)));
    }
    return column_type_name(&column);
}

static void the_whole_column_decides(void)
{
    IS("int", "0", "-5", "", "9223372036854775807", "-9223372036854775808");
    IS("float", "1.5", "2.0", "3");
    IS("float", "3", "-0", ".5", "1e-7", "2.5E+10", "0.0", "9007199254740992");
    IS("bool", "true", "FALSE", "True", "");
    IS("string", "");
    IS("string", "1", "true");
    IS("string", "1", "2", "x");
    IS("string", "1.5", "9007199254740993");
    IS("string", "9223372036854775807", "1.5");
}

static void numbers_that_would_change_stay_text(void)
{
    static const char *const cells[] = {
        "007",
        "-01",
        "00.5",
        "+15551234567",
        " 1",
        "1 ",
        "1,000",
        "0x10",
        "-",
        ".",
        "1e",
        "1.2.3",
        "nan",
        "inf",
        "1e999",
        "1e-999",
        "1.2345e-323",
        "9223372036854775808",
        "1000000000000000000000000",
        "0.1234567890123456789",
        "3.14159265358979323846",
    };
    for (size_t i = 0; i < COUNT_OF(cells); i++) {
        IS("string", cells[i]);
    }
}

static void printed_doubles_are_floats(void)
{
    /* The last two are powers of two, whose shortest spelling is not the nearest of its length. */
    IS("float", "0.30000000000000004", "0.10000000000000001", "1.000000000000000056e-01", "5e-324",
       "1.7976931348623157e308", "0.500000000000000000000", "5.960464477539063e-08",
       "5.684341886080802e-14");

    struct random random = seeded_random();
    for (int i = 0; i < 20000; i++) {
        uint64_t bits = random_next(&random);
        double real;
        memcpy(&real, &bits, sizeof(real));
        char text[40];
        (void)snprintf(text, sizeof(text), "%.16e", real);
        IS(isfinite(real) ? "float" : "string", text);
    }
}

/* With no `expected`, the cell must be refused. */
static bool declared_gives(const char *type, const char *cell, const char *expected)
{
    struct column_type column;
    REQUIRE(column_type_declare(pith_string(type), &column));
    pith_status status = column_type_observe(&column, pith_string(cell));
    if (expected == NULL) {
        return CHECK_FAILS(status, STATUS_INVALID_ARGUMENT, "is not");
    }
    MUST(status);
    struct arena arena = {0};
    byte_buffer shown = {0};
    pith_value value;
    bool present;
    MUST(column_type_parse(&column, pith_string(cell), &arena, &value, &present));
    MUST(present ? append_value(&shown, &value) : STATUS_OK);
    MUST(buffer_append(&shown, "", 1));
    bool same = strcmp(shown.items, expected) == 0;
    VECTOR_FREE(&shown);
    arena_free(&arena);
    return same;
}

static void declared_types_win(void)
{
    CHECK(declared_gives("int", "007", "7"));
    CHECK(declared_gives("LONG", " +7", "7"));
    CHECK(declared_gives("int", "", ""));
    CHECK(declared_gives("int", "1.0", NULL));
    CHECK(declared_gives("float", "2", "2f"));
    CHECK(declared_gives("Double", "0.25000000000000000000001", "0.25f"));
    CHECK(declared_gives("double", "1e999", NULL));
    CHECK(declared_gives("boolean", "False", "false"));
    CHECK(declared_gives("bool", "1", NULL));
    CHECK(declared_gives("string", "12", "'12'"));
    CHECK(declared_gives("string[]", "a;; b;", "['a' '' ' b' '']"));
    CHECK(declared_gives("int[]", "1; 2", "[1 2]"));
    CHECK(declared_gives("int[]", "", "[]"));
    CHECK(declared_gives("int[]", "1;", NULL));

    struct column_type unused;
    CHECK(!column_type_declare(pith_string("integer"), &unused));
    CHECK(!column_type_declare(pith_string("[]"), &unused));
}

/* The first four are from section 10 of RFC 4648. */
static void bytes_are_base64(void)
{
    CHECK(declared_gives("bytes", "Zg==", "x66"));
    CHECK(declared_gives("bytes", "Zm8=", "x666f"));
    CHECK(declared_gives("bytes", "Zm9v", "x666f6f"));
    CHECK(declared_gives("bytes", "Zm9vYmE=", "x666f6f6261"));
    CHECK(declared_gives("bytes[]", "AP8;+/+/", "[x00ff xfbffbf]"));
    CHECK(declared_gives("bytes", "Zm9vY", NULL));
    CHECK(declared_gives("bytes", "Zg=", NULL));
    CHECK(declared_gives("bytes", "====", NULL));
    CHECK(declared_gives("bytes", "Z g=", NULL));
}

int main(void)
{
    RUN(the_whole_column_decides);
    RUN(numbers_that_would_change_stay_text);
    RUN(printed_doubles_are_floats);
    RUN(declared_types_win);
    RUN(bytes_are_base64);
    return tap_finish();
}
