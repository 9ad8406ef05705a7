#include "tools/pith/attachment.h"

pith_status attachment_open(struct attachment *attachment, const struct invocation *invocation,
                            pith_open_mode mode)
{
    if (attachment->can_write || (attachment->is_open && mode == PITH_OPEN_READ)) {
        return STATUS_OK;
    }
    const char *name = invocation->database;
    struct database opened;
    TRY(database_attach(name, invocation_open_options(invocation, mode), &opened));
    database_close(&attachment->database);
    attachment->database = opened;
    attachment->is_open = true;
    attachment->can_write = mode != PITH_OPEN_READ || database_is_address(name);
    return STATUS_OK;
}
