#include "bench/report.h"

#include <errno.h>
#include <inttypes.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "runtime/memory.h"

#define MEMBER(name)                              \
    {                                             \
#name, offsetof(struct measurement, name) \
    }

static const struct {
    const char *name;
    size_t offset;
} numbers[] = {
    MEMBER(operations), MEMBER(batch),
    MEMBER(threads),    MEMBER(elapsed_ns),
    MEMBER(cpu_ns),     MEMBER(p50_ns),
    MEMBER(p99_ns),     MEMBER(p999_ns),
    MEMBER(max_ns),     {"rows", offsetof(struct measurement, tally.rows)},
};

static double per_second(const struct measurement *measurement)
{
    return (double)measurement->operations * 1e9 / (double)measurement->elapsed_ns;
}

static bool is_repeatable(const struct report *report, const struct measurement *measurement)
{
    return !report->writes || measurement->threads == 1;
}

static void print_json(const struct report *report, const struct measurement *measurement)
{
    printf("{\"workload\":\"%s\",\"mode\":\"%s\",\"operations_per_s\":%.0f", report->workload,
           measurement->mode, per_second(measurement));
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        uint64_t number;
        memcpy(&number, (const char *)measurement + numbers[i].offset, sizeof(number));
        printf(",\"%s\":%" PRIu64, numbers[i].name, number);
    }
    if (is_repeatable(report, measurement)) {
        printf(",\"digest\":\"%016" PRIx64 "\"", measurement->tally.digest);
        if (report->writes) {
            printf(",\"state\":\"%016" PRIx64 "\"", measurement->state_digest);
        }
    }
    printf("}\n");
}

static void print_row(const struct report *report, const struct measurement *measurement)
{
    if (report->count == 0) {
        printf("%-12s %7s %5s %10s %9s %9s %9s %9s  %s\n", "mode", "threads", "batch", "ops/s",
               "CPU us/op", "p50 us", "p99 us", "p99.9 us",
               report->writes ? "answers   state" : "digest");
    }
    printf("%-12s %7" PRIu64 " %5" PRIu64 " %10.0f %9.2f %9.1f %9.1f %9.1f  ", measurement->mode,
           measurement->threads, measurement->batch, per_second(measurement),
           (double)measurement->cpu_ns / 1e3 / (double)measurement->operations,
           (double)measurement->p50_ns / 1e3, (double)measurement->p99_ns / 1e3,
           (double)measurement->p999_ns / 1e3);
    if (!report->writes) {
        printf("%016" PRIx64 "\n", measurement->tally.digest);
    } else if (is_repeatable(report, measurement)) {
        printf("%08" PRIx64 "  %08" PRIx64 "\n", measurement->tally.digest >> 32,
               measurement->state_digest >> 32);
    } else {
        printf("not compared\n");
    }
}

pith_status report_compare_answers(const struct measurement *first,
                                   const struct measurement *measurement)
{
    if (measurement->tally.digest != first->tally.digest ||
        measurement->tally.rows != first->tally.rows) {
        return status_new(
            STATUS_INTERNAL, "the answers differ: %s gave %" PRIu64 " rows, and %s %" PRIu64,
            first->mode, first->tally.rows, measurement->mode, measurement->tally.rows);
    }
    return STATUS_OK;
}

static pith_status compare(struct report *report, const struct measurement *measurement)
{
    struct measurement *first = &report->firsts[report->writes && measurement->batch > 1];
    if (first->operations == 0) {
        *first = *measurement;
    }
    TRY(report_compare_answers(first, measurement));
    for (size_t i = 0; i < COUNT_OF(report->firsts); i++) {
        first = &report->firsts[i];
        if (first->operations != 0 && first->state_digest != measurement->state_digest) {
            return status_new(STATUS_INTERNAL, "%s and %s left different data", first->mode,
                              measurement->mode);
        }
    }
    return STATUS_OK;
}

pith_status report_flush(void)
{
    return fflush(stdout) == 0 ? STATUS_OK : status_errno(errno, "cannot write the output");
}

pith_status report_print(struct report *report, const struct measurement *measurement)
{
    (report->json ? print_json : print_row)(report, measurement);
    report->count++;
    return report_flush();
}

pith_status report_add(struct report *report, const struct measurement *measurement)
{
    TRY(report_print(report, measurement));
    return is_repeatable(report, measurement) ? compare(report, measurement) : STATUS_OK;
}

/* Where a member's value starts, past any quote, or NULL. */
static const char *find_value(const char *line, const char *name)
{
    char key[32];
    (void)snprintf(key, sizeof(key), "\"%s\":", name);
    const char *found = strstr(line, key);
    return found != NULL ? found + strlen(key) + (found[strlen(key)] == '"') : NULL;
}

bool report_parse_number(const char *line, const char *name, int base, uint64_t *number)
{
    const char *value = find_value(line, name);
    char *end = NULL;
    *number = value != NULL ? strtoull(value, &end, base) : 0;
    return end != value;
}

static bool parse_line(const char *line, bool writes, struct measurement *measurement)
{
    *measurement = (struct measurement){0};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        uint64_t number;
        if (!report_parse_number(line, numbers[i].name, 10, &number)) {
            return false;
        }
        memcpy((char *)measurement + numbers[i].offset, &number, sizeof(number));
    }
    const char *mode = find_value(line, "mode");
    return mode != NULL && sscanf(mode, "%31[a-z-]", measurement->mode) == 1 &&
           report_parse_number(line, "digest", 16, &measurement->tally.digest) &&
           (!writes || report_parse_number(line, "state", 16, &measurement->state_digest));
}

pith_status report_read(void *context, FILE *lines)
{
    struct report *report = context;
    char line[1024];
    while (fgets(line, sizeof(line), lines) != NULL) {
        struct measurement measurement;
        if (!parse_line(line, report->writes, &measurement)) {
            return status_new(STATUS_INTERNAL, "the peer printed no measurement: %s", line);
        }
        TRY(report_add(report, &measurement));
    }
    return STATUS_OK;
}
