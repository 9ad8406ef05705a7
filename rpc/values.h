/* Nodes, edges, properties and their values on the wire, under the rules of rpc/codec.h. */
#ifndef PITH_RPC_VALUES_H
#define PITH_RPC_VALUES_H

#include <pith/v1/data.pb-c.h>

#include "rpc/codec.h"

enum {
    /* The most that a field adds to its contents: a tag, and a length below 32 GiB. */
    WIRE_FIELD_BYTES = 6,
    WIRE_NUMBER_BYTES = 11,
    WIRE_BOOL_BYTES = 2,
    /* From field number 16, a tag has two bytes. */
    WIRE_HIGH_FIELD_BYTES = WIRE_FIELD_BYTES + 1,
};

/* `wire` need not be initialised. */
void value_to_wire(struct codec *codec, const pith_value *value, Pith__V1__Value *wire);
pith_value value_from_wire(struct codec *codec, const Pith__V1__Value *wire);

Pith__V1__Property **properties_to_wire(struct codec *codec, const pith_property *properties,
                                        size_t count, size_t *made);
pith_property *properties_from_wire(struct codec *codec, Pith__V1__Property *const *wire,
                                    size_t count, size_t *made);

void node_to_wire(struct codec *codec, const pith_node *node, Pith__V1__Node *wire);
pith_node node_from_wire(struct codec *codec, const Pith__V1__Node *wire);
void edge_to_wire(struct codec *codec, const pith_edge *edge, Pith__V1__Edge *wire);
pith_edge edge_from_wire(struct codec *codec, const Pith__V1__Edge *wire);

/* Never less than they take on the wire. */
size_t value_wire_bytes(const pith_value *value);
size_t properties_wire_bytes(const pith_property *properties, size_t count);

#endif
