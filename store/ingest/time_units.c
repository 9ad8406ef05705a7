#include "store/ingest/time_units.h"

#include "store/base/bytes.h"

static pith_status refuse_both(pith_bytes type, const char *one, const char *one_has,
                               const char *other, const char *other_has)
{
    if (one == NULL || other == NULL) {
        return STATUS_OK;
    }
    return status_new(STATUS_INVALID_ARGUMENT,
                      "the timestamps of the edge type '%.*s' are %s in %s, but %s in %s; write "
                      "them all one way, or give the files different types",
                      BYTES_SHOWN(type), one_has, one, other_has, other);
}

pith_status time_units_add(struct time_units *units, pith_bytes type, const char *path,
                           const struct time_rule *rule)
{
    units->integers = rule->has_integers ? path : units->integers;
    units->large_integers = rule->has_large_integers ? path : units->large_integers;
    units->fractions = rule->integers_are_seconds ? path : units->fractions;
    units->dates = rule->has_dates ? path : units->dates;
    TRY(refuse_both(type, units->integers, "integers of unknown unit", units->dates, "dates"));
    return refuse_both(type, units->large_integers, "too large to be seconds", units->fractions,
                       "seconds with fractions");
}
