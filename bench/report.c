#include "bench/report.h"

#include <errno.h>
#include <inttypes.h>
#include <stddef.h>
#include <stdio.h>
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

static void print_json(const char *workload, const struct measurement *measurement)
{
    printf("{\"workload\":\"%s\",\"mode\":\"%s\",\"operations_per_s\":%.0f", workload,
           measurement->mode, per_second(measurement));
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        uint64_t number;
        memcpy(&number, (const char *)measurement + numbers[i].offset, sizeof(number));
        printf(",\"%s\":%" PRIu64, numbers[i].name, number);
    }
    printf(",\"digest\":\"%016" PRIx64 "\"}\n", measurement->tally.digest);
}

static void print_row(const struct measurement *measurement)
{
    printf("%-10s %7" PRIu64 " %5" PRIu64 " %10.0f %9.2f %9.1f %9.1f %9.1f  %016" PRIx64 "\n",
           measurement->mode, measurement->threads, measurement->batch, per_second(measurement),
           (double)measurement->cpu_ns / 1e3 / (double)measurement->operations,
           (double)measurement->p50_ns / 1e3, (double)measurement->p99_ns / 1e3,
           (double)measurement->p999_ns / 1e3, measurement->tally.digest);
}

pith_status report_add(struct report *report, const struct measurement *measurement)
{
    if (report->count++ == 0) {
        report->first = *measurement;
    }
    if (report->json) {
        print_json(report->workload, measurement);
    } else {
        if (report->count == 1) {
            printf("%-10s %7s %5s %10s %9s %9s %9s %9s  %s\n", "mode", "threads", "batch", "ops/s",
                   "CPU us/op", "p50 us", "p99 us", "p99.9 us", "digest");
        }
        print_row(measurement);
    }
    if (fflush(stdout) != 0) {
        return status_errno(errno, "cannot write the output");
    }
    if (measurement->tally.digest != report->first.tally.digest ||
        measurement->tally.rows != report->first.tally.rows) {
        return status_new(STATUS_INTERNAL,
                          "the answers differ: %s gave %" PRIu64 " rows, and %s %" PRIu64,
                          report->first.mode, report->first.tally.rows, measurement->mode,
                          measurement->tally.rows);
    }
    return STATUS_OK;
}

/* Where a member's value starts, past any quote, or NULL. */
static const char *find_value(const char *line, const char *name)
{
    char key[32];
    (void)snprintf(key, sizeof(key), "\"%s\":", name);
    const char *found = strstr(line, key);
    return found != NULL ? found + strlen(key) + (found[strlen(key)] == '"') : NULL;
}

static bool parse_number(const char *line, const char *name, int base, uint64_t *number)
{
    const char *value = find_value(line, name);
    char *end = NULL;
    *number = value != NULL ? strtoull(value, &end, base) : 0;
    return end != value;
}

bool report_parse(const char *line, struct measurement *measurement)
{
    *measurement = (struct measurement){0};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        uint64_t number;
        if (!parse_number(line, numbers[i].name, 10, &number)) {
            return false;
        }
        memcpy((char *)measurement + numbers[i].offset, &number, sizeof(number));
    }
    const char *mode = find_value(line, "mode");
    return mode != NULL && sscanf(mode, "%31[a-z-]", measurement->mode) == 1 &&
           parse_number(line, "digest", 16, &measurement->tally.digest);
}
