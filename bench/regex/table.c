#include "bench/regex/table.h"

#include <inttypes.h>
#include <jansson.h>
#include <math.h>
#include <string.h>

#include "bench/median.h"
#include "bench/report.h"
#include "runtime/utf8.h"

enum {
    SELECTIVE_MATCHES = 1000
};

static const char *const names[REGEX_SYSTEMS] = {"grep", "grep_count", "pith", "ripgrep",
                                                 "black_box"};

static bool is_selective(const struct regex_result *result)
{
    return result->matches < SELECTIVE_MATCHES && !result->pattern->is_from_thesis;
}

static pith_status print_json(const struct regex_result *result)
{
    json_t *row =
        json_pack("{ss ss sb sI sb}", "workload", "regex", "pattern", result->pattern->text,
                  "ignore_case", result->pattern->ignore_case, "matches",
                  (json_int_t)result->matches, "selective", is_selective(result));
    bool failed = row == NULL;
    for (enum regex_system system = 0; system < REGEX_SYSTEMS && !failed; system++) {
        char name[32];
        (void)snprintf(name, sizeof(name), "%s_ns", names[system]);
        failed = result->ns[system] > 0 &&
                 json_object_set_new(row, name, json_integer((json_int_t)result->ns[system])) != 0;
    }
    if (!failed && result->black_box_places != UINT64_MAX) {
        failed = json_object_set_new(row, "black_box_places",
                                     json_integer((json_int_t)result->black_box_places)) != 0;
    }
    failed = failed || json_dumpf(row, stdout, JSON_COMPACT) != 0;
    json_decref(row);
    printf("\n");
    return failed ? status_new(STATUS_INTERNAL, "cannot print a result") : STATUS_OK;
}

static void print_row(const struct regex_result *result, bool is_first)
{
    if (is_first) {
        printf("Times are in ms.\n%9s", "matches");
        for (enum regex_system system = 0; system < REGEX_SYSTEMS; system++) {
            printf(" %10s", names[system]);
        }
        printf(" %10s  pattern\n", "its places");
    }
    printf("%9" PRIu64, result->matches);
    for (enum regex_system system = 0; system < REGEX_SYSTEMS; system++) {
        if (result->ns[system] > 0) {
            printf(" %10.3f", (double)result->ns[system] / 1e6);
        } else {
            printf(" %10s", "-");
        }
    }
    if (result->black_box_places != UINT64_MAX) {
        printf(" %10" PRIu64, result->black_box_places);
    } else {
        printf(" %10s", "-");
    }
    char shown[256];
    utf8_escape(result->pattern->text, strlen(result->pattern->text), shown, sizeof(shown));
    printf("  %s%s\n", result->pattern->ignore_case ? "-i " : "", shown);
}

static double ratio(const struct regex_result *result, enum regex_system a, enum regex_system b)
{
    return (double)result->ns[a] / (double)result->ns[b];
}

pith_status regex_table_add(struct regex_table *table, const struct regex_result *result)
{
    if (is_selective(result) && result->ns[BY_RIPGREP] > 0) {
        TRY(VECTOR_PUSH(&table->selective_gains, ratio(result, BY_RIPGREP, BY_PITH)));
    }
    table->worst_to_grep = fmax(table->worst_to_grep, ratio(result, BY_PITH, BY_GREP));
    table->worst_to_grep_count =
        fmax(table->worst_to_grep_count, ratio(result, BY_PITH, BY_GREP_COUNT));
    if (table->json) {
        TRY(print_json(result));
    } else {
        print_row(result, table->row_count == 0);
    }
    table->row_count++;
    return report_flush();
}

void regex_table_print_summary(struct regex_table *table)
{
    size_t count = table->selective_gains.count;
    printf(table->json
               ? "{\"workload\":\"regex\",\"worst_to_grep\":%.3f,"
                 "\"worst_to_grep_count\":%.3f"
               : "\nAt worst pith took %.2f times as long as zcat into grep, and %.2f times "
                 "if that only counts lines, in the C locale.\n",
           table->worst_to_grep, table->worst_to_grep_count);
    if (count > 0) {
        printf(table->json
                   ? ",\"selective_patterns\":%zu,\"median_gain_on_ripgrep\":%.1f"
                   : "Over the %zu selective patterns, its median was %.1f times as fast as "
                     "ripgrep.\n",
               count, median(table->selective_gains.items, count));
    }
    printf("%s", table->json ? "}\n" : "");
}

void regex_table_free(struct regex_table *table)
{
    VECTOR_FREE(&table->selective_gains);
}
