/* The in-flight bits, which tell recovery where to look. */
#ifndef EVENFS_STORE_IN_FLIGHT_H
#define EVENFS_STORE_IN_FLIGHT_H

#include "store/internal.h"

/* Before changing extents from `start` to before `end`, with the gate: makes their bits durable. */
int in_flight_set(struct store *store, uint32_t start, uint32_t end);
/* Keeps the extents' bits from being cleared next time. */
void in_flight_touch_locked(struct store *store, uint32_t start, uint32_t end);

#endif
