/* How many calls each method has had, how they ended, and how long they took. */
#ifndef PITH_MONITOR_CALL_COUNTS_H
#define PITH_MONITOR_CALL_COUNTS_H

#include "monitor/exposition.h"
#include "rpc/observer.h"

struct call_counts;

/* Free it with memory_free. */
MUST_CHECK pith_status call_counts_create(struct call_counts **counts);

/* Both are for any thread, and take no lock. */
void call_counts_add(struct call_counts *counts, const struct observed_call *call);
/* It leaves out the methods that have had none. */
void call_counts_expose(const struct call_counts *counts, struct exposition *page);

#endif
