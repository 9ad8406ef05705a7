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

#endif
