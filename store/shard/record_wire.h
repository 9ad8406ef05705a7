/* Records and writes on their way between servers. */
#ifndef PITH_STORE_SHARD_RECORD_WIRE_H
#define PITH_STORE_SHARD_RECORD_WIRE_H

#include "store/base/record.h"
#include "store/base/wire.h"

void wire_record(struct wire *wire, const struct record *record);
void wire_node(struct wire *wire, const pith_node *node);

/* It carries a write that breaks the rules as it is, for the writer to refuse. */
void wire_write(struct wire *wire, const pith_request *write);

#endif
