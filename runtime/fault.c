#include "runtime/fault.h"

#include "runtime/scheduler.h"

void fault_note(pith_status status)
{
    pith_status *fault = fiber_fault();
    *fault = status_first(*fault, status);
}

bool fault_is_pending(void)
{
    return *fiber_fault() != STATUS_OK;
}

pith_status fault_check(void)
{
    pith_status fault = *fiber_fault();
    return fault == STATUS_OK ? STATUS_OK : status_copy(fault);
}

pith_status fault_settle(pith_status status)
{
    pith_status *pending = fiber_fault();
    pith_status fault = *pending;
    *pending = STATUS_OK;
    return status_first(fault, status);
}
