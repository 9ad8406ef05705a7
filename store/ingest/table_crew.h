/* Parses a window of a table's text ahead of the caller, on other threads.
 *
 * The window is cut into chunks of equal size, and a batch holds the records that start in one. A
 * thread cannot know where the first of those starts, so it guesses: after the chunk's first line
 * end. That is wrong if the line end is inside quotes. The caller, who comes to the chunk knowing
 * where the record before it ended, then parses it again. So no result depends on a guess. */
#ifndef PITH_STORE_INGEST_TABLE_CREW_H
#define PITH_STORE_INGEST_TABLE_CREW_H

#include "store/ingest/table_batch.h"

struct table_crew;

/* Takes its threads, memory and chunk size from the sink. NULL if memory is short. */
MUST_CHECK struct table_crew *table_crew_open(const struct table_plan *plan,
                                              const struct row_sink *sink);

/* The text must stay as it is until table_crew_rest. The first large one starts the threads; any
 * that cannot start are done without. */
void table_crew_begin(struct table_crew *crew, const struct cursor *text);

/* The batch that starts at `at`, which is before the end of the text and where the last batch
 * ended. It lasts until the next call. *is_whole is false if it stopped before the end of its
 * chunk. */
struct table_batch *table_crew_take(struct table_crew *crew, const char *at, bool *is_whole);

/* Returns once no thread reads the text. */
void table_crew_rest(struct table_crew *crew);

/* Accepts NULL. */
void table_crew_close(struct table_crew *crew);

#endif
