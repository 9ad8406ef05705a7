/* From submissions to the writes of a group, and from those back to answers. */
#ifndef PITH_STORE_WRITE_ADMISSION_H
#define PITH_STORE_WRITE_ADMISSION_H

#include "store/write/group.h"
#include "store/write/inbox.h"

/* Checks each write, and settles those that are refused or were made before. */
MUST_CHECK pith_status group_admit(struct group *group, const struct submission *submissions,
                                   const struct receipts *receipts);

bool group_has_work(const struct group *group);

/* Once it is applied: appends the receipts of its writes. */
MUST_CHECK pith_status group_list_receipts(struct group *group, byte_buffer *receipts);

/* Sets the answers, and frees the writes' statuses. `failure` is the whole group's, and borrowed.
 */
void group_answer(struct group *group, struct submission *submissions, pith_status failure);

#endif
