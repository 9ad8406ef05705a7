/* Checks the cells of one record of a table, each by the role of its column. */
#ifndef PITH_STORE_INGEST_TABLE_ROW_H
#define PITH_STORE_INGEST_TABLE_ROW_H

#include "store/ingest/table_batch.h"

/* Fills in `row` from the batch's record, and adds its cells and labels to the batch.
 * Errors: INVALID_ARGUMENT for a bad row, which adds none; RESOURCE_EXHAUSTED. */
MUST_CHECK pith_status table_row_read(struct table_batch *batch, const struct table_plan *plan,
                                      struct batch_row *row);

#endif
