/* Follows every call on one directory, and knows what of it has been synced. From that it can write
 * what the disk might hold if the power failed now: each unsynced write is kept, lost, or torn
 * sector by sector, and each unsynced change to the directory is kept or lost. */
#ifndef PITH_TESTS_SUPPORT_POWER_CUT_H
#define PITH_TESTS_SUPPORT_POWER_CUT_H

#include "runtime/random.h"
#include "tests/support/scratch.h"

/* What the directory holds now counts as synced. `before_change` is called before each call that
 * changes or syncs something, on any thread, while no other call can be made. */
void power_watch(const struct path *directory, void (*before_change)(void));
void power_unwatch(void);

/* Only from `before_change`, or while the database is closed. The folder is empty. */
void power_write_image(const struct path *folder, struct random *random);

#endif
