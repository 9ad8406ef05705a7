#include "bench/insert/table.h"

#include <inttypes.h>

#include "bench/report.h"

static double edges_per_s(const struct insert_row *row)
{
    return (double)row->edges * 1e9 / (double)row->elapsed_ns;
}

static double last_to_first(const struct insert_table *table)
{
    return table->tenths_per_s[INSERT_PARTS - 1] / table->tenths_per_s[0];
}

static void print_json(const struct insert_table *table, const char *system,
                       const struct insert_row *row)
{
    printf("{\"workload\":\"insert\",\"system\":\"%s\",\"tenth\":%" PRIu64 ",\"edges\":%" PRIu64
           ",\"edges_per_s\":%.0f,\"elapsed_ns\":%" PRIu64 ",\"peak_bytes\":%" PRIu64,
           system, row->tenth, row->edges, edges_per_s(row), row->elapsed_ns, row->peak_bytes);
    if (row->tenth == 0) {
        printf(",\"close_ns\":%" PRIu64 ",\"disk_bytes\":%" PRIu64 ",\"checked_lists\":%" PRIu64
               ",\"last_to_first\":%.3f",
               row->close_ns, row->disk_bytes, row->checked_lists, last_to_first(table));
        if (table->first_system_per_s > 0) {
            printf(",\"pith_speedup\":%.3f", table->first_system_per_s / edges_per_s(row));
        }
    }
    printf("}\n");
}

static void print_summary(const struct insert_table *table, const char *system,
                          const struct insert_row *row)
{
    printf("The clock stopped only after the database was closed, which took %.2f s.\n"
           "The last tenth ran at %.2f times the rate of the first. The files take %.1f MB.\n"
           "Opened again, it has the right totals, and %" PRIu64 " sampled lists are right.\n",
           (double)row->close_ns / 1e9, last_to_first(table), (double)row->disk_bytes / 1e6,
           row->checked_lists);
    if (table->first_system_per_s > 0) {
        printf("\npith ran at %.2f times the rate of %s.\n",
               table->first_system_per_s / edges_per_s(row), system);
    }
}

static void print_row(const struct insert_table *table, const char *system,
                      const struct insert_row *row)
{
    if (row->tenth == 1) {
        printf("%s%-8s %5s %11s %9s %10s %9s\n", table->first_system_per_s > 0 ? "\n" : "",
               "system", "tenth", "edges", "seconds", "edges/s", "peak MB");
    }
    char tenth[24] = "all";
    if (row->tenth != 0) {
        (void)snprintf(tenth, sizeof(tenth), "%" PRIu64, row->tenth);
    }
    printf("%-8s %5s %11" PRIu64 " %9.2f %10.0f %9.0f\n", system, tenth, row->edges,
           (double)row->elapsed_ns / 1e9, edges_per_s(row), (double)row->peak_bytes / 1e6);
    if (row->tenth == 0) {
        print_summary(table, system, row);
    }
}

pith_status insert_table_add(struct insert_table *table, const char *system,
                             const struct insert_row *row)
{
    (table->json ? print_json : print_row)(table, system, row);
    if (row->tenth != 0) {
        table->tenths_per_s[row->tenth - 1] = edges_per_s(row);
    } else if (table->first_system_per_s == 0) {
        table->first_system_per_s = edges_per_s(row);
    }
    return report_flush();
}

static bool parse_row(const char *line, struct insert_row *row)
{
    *row = (struct insert_row){0};
    if (!report_parse_number(line, "tenth", 10, &row->tenth) || row->tenth > INSERT_PARTS ||
        !report_parse_number(line, "edges", 10, &row->edges) ||
        !report_parse_number(line, "elapsed_ns", 10, &row->elapsed_ns) ||
        !report_parse_number(line, "peak_bytes", 10, &row->peak_bytes)) {
        return false;
    }
    return row->tenth != 0 || (report_parse_number(line, "close_ns", 10, &row->close_ns) &&
                               report_parse_number(line, "disk_bytes", 10, &row->disk_bytes) &&
                               report_parse_number(line, "checked_lists", 10, &row->checked_lists));
}

pith_status insert_table_read(struct insert_table *table, const char *system, FILE *lines)
{
    char line[1024];
    while (fgets(line, sizeof(line), lines) != NULL) {
        struct insert_row row;
        TRY(parse_row(line, &row)
                ? insert_table_add(table, system, &row)
                : status_new(STATUS_INTERNAL, "the peer printed no rate: %s", line));
    }
    return STATUS_OK;
}
