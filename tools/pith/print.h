/* Running a request and printing its rows as they come, in one of three forms.
 * After a failure, the output holds only whole rows. */
#ifndef PITH_TOOLS_PRINT_H
#define PITH_TOOLS_PRINT_H

#include "tools/pith/database.h"
#include "tools/pith/output.h"

/* Aligned columns on a terminal, and tab-separated lines elsewhere. */
MUST_CHECK pith_status print_for_people(struct database *database, const pith_request *request,
                                        struct output *output);

/* A line for each row. */
MUST_CHECK pith_status print_json_lines(struct database *database, const pith_request *request,
                                        struct output *output);

/* The elements of an array, without its brackets. */
MUST_CHECK pith_status print_json_elements(struct database *database, const pith_request *request,
                                           struct output *output);

/* The same, for the rows that a write has given. */
MUST_CHECK pith_status print_json_rows(const pith_rows *rows, struct output *output);

/* For print_for_people: a text's bytes, and the lines that a pattern matches. */
MUST_CHECK pith_status print_text(struct database *database, const pith_request *request,
                                  struct output *output);
MUST_CHECK pith_status print_matching_lines(struct database *database, pith_request request,
                                            struct output *output);

static inline bool print_has_distances(const pith_request *request)
{
    return request->op == PITH_PATH && request->path.weight.size > 0;
}

static inline const char *print_method_name(const pith_plan_step *step)
{
    return step->method == PITH_METHOD_INDEX ? "index" : "scan";
}

/* Some members of an object, without its braces. */
void print_json_shard(struct output *output, const pith_shard_info *info);
void print_json_budget(struct output *output, const pith_stats *stats);

/* A shard's cells under PRINT_SHARD_HEADER, and no line end. Sizes have units if `on_terminal`. */
#define PRINT_SHARD_HEADER "shard\trate\trung\tsetting\tqueue\taverage\tmemory"
#define PRINT_SHARD_ALIGNMENT ">><<>>>"
void print_shard_cells(struct output *line, const pith_shard_info *info, bool on_terminal);

#endif
