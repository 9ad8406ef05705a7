/* Properties and their values on the wire, under the rules of rpc/codec.h. */
#ifndef PITH_RPC_VALUES_H
#define PITH_RPC_VALUES_H

#include <pith/v1/data.pb-c.h>

#include "rpc/codec.h"

enum {
    /* The most that a field adds to its contents: a tag, and a length below 32 GiB. */
    WIRE_FIELD_BYTES = 6,
    WIRE_NUMBER_BYTES = 11,
};

Pith__V1__Property **properties_to_wire(struct codec *codec, const pith_property *properties,
                                        size_t count, size_t *made);
pith_property *properties_from_wire(struct codec *codec, Pith__V1__Property *const *wire,
                                    size_t count, size_t *made);

/* Never less than they take on the wire. */
size_t properties_wire_bytes(const pith_property *properties, size_t count);

#endif
