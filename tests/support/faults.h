/* Makes the nth allocation or I/O call fail, on whichever thread it is made. */
#ifndef PITH_TESTS_SUPPORT_FAULTS_H
#define PITH_TESTS_SUPPORT_FAULTS_H

#include <stdbool.h>

enum fault_kind {
    FAULT_ALLOCATION,
    FAULT_IO,
    FAULT_SHORT_IO, /* from the nth on, reads and writes do half of what they are asked */
};

/* `nth` counts from 0. If `lasting`, all that follow it fail too. */
void faults_arm(enum fault_kind kind, long nth, bool lasting);

/* Says whether the fault struck. */
bool faults_disarm(void);

#endif
