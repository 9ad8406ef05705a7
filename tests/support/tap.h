/* Prints TAP. A test is a function; it passes if it made at least one check and none failed.
 *
 *     static void sums(void) { CHECK_EQUAL(1 + 1, 2); }
 *     int main(void) { RUN(sums); return tap_finish(); }
 *
 * Checks return whether they held. REQUIRE and MUST end the program when they do not, and so does
 * ASSUME, which is for setting up and counts as no check.
 */
#ifndef PITH_TESTS_SUPPORT_TAP_H
#define PITH_TESTS_SUPPORT_TAP_H

#include <inttypes.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "runtime/status.h"

struct tap_state {
    int tests;
    int failed_tests;
    atomic_long checks;
    atomic_long failed_checks;
};

/* Weak, so that the files of one test program share it. */
__attribute__((weak)) struct tap_state tap_state;

#define RUN(test) tap_run(test, #test)
#define CHECK(condition) tap_check(condition, __FILE__, __LINE__, #condition, "")
#define CHECK_EQUAL(actual, expected) \
    tap_check_equal((uint64_t)(actual), (uint64_t)(expected), __FILE__, __LINE__, #actual)
/* These three free the status. CHECK_FAILS also wants `part` in the message. */
#define CHECK_OK(status) tap_check_status(status, 0, "", __FILE__, __LINE__, #status)
#define CHECK_FAILS(status, code, part) \
    tap_check_status(status, (int)(code), part, __FILE__, __LINE__, #status)
#define MUST(status) (CHECK_OK(status) ? (void)0 : tap_bail_out())
#define ASSUME(condition) \
    ((condition) ? (void)0 : (tap_check(false, __FILE__, __LINE__, #condition, ""), tap_bail_out()))
#define REQUIRE(condition) ((void)tap_state.checks++, ASSUME(condition))

static inline bool tap_check(bool held, const char *file, int line, const char *what,
                             const char *detail)
{
    tap_state.checks++;
    if (!held && tap_state.failed_checks++ < 10) {
        (void)fprintf(stderr, "# %s:%d: %s %s\n", file, line, what, detail);
    }
    return held;
}

static inline bool tap_check_equal(uint64_t actual, uint64_t expected, const char *file, int line,
                                   const char *what)
{
    char detail[80] = "";
    if (actual != expected) {
        (void)snprintf(detail, sizeof(detail), "is %" PRId64 ", expected %" PRId64, (int64_t)actual,
                       (int64_t)expected);
    }
    return tap_check(actual == expected, file, line, what, detail);
}

static inline bool tap_check_status(pith_status status, int code, const char *part,
                                    const char *file, int line, const char *what)
{
    bool held = (int)status_code(status) == code && strstr(status_message(status), part) != NULL;
    char detail[600] = "";
    if (!held) {
        (void)snprintf(detail, sizeof(detail), "gave %s: %s", status_code_name(status_code(status)),
                       status_message(status));
    }
    status_free(status);
    return tap_check(held, file, line, what, detail);
}

_Noreturn static inline void tap_bail_out(void)
{
    printf("not ok %d - cannot go on\n", tap_state.tests + 1);
    (void)fflush(stdout);
    _Exit(1);
}

static inline void tap_run(void (*test)(void), const char *name)
{
    tap_state.checks = 0;
    tap_state.failed_checks = 0;
    test();
    bool passed = tap_state.checks > 0 && tap_state.failed_checks == 0;
    tap_state.failed_tests += !passed;
    printf("%s %d - %s\n", passed ? "ok" : "not ok", ++tap_state.tests, name);
    (void)fflush(stdout);
}

static inline int tap_finish(void)
{
    printf("1..%d\n", tap_state.tests);
    return tap_state.failed_tests > 0;
}

#endif
