#include "store/ingest/row_time.h"

int64_t time_settle(const struct time_rule *rule, struct row_time time)
{
    return time.form == TIME_INTEGER && rule->integers_are_seconds ? time.value * 1000000
                                                                   : time.value;
}
