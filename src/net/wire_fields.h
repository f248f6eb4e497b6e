/* The parts that requests and answers have in common. */
#ifndef EVENFS_NET_WIRE_FIELDS_H
#define EVENFS_NET_WIRE_FIELDS_H

#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "net/wire.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

wire_slot wire_put_slot(const struct slot_header *header);
void wire_take_slot(struct slot_header *header, const wire_slot *wire);

/* Returns a copy for free(), or NULL if there are none. */
uint64_t *wire_take_marks(const void *marks, unsigned count);

#endif
