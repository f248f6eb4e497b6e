/*
 * The in-flight bits, which tell recovery where copies may differ after a crash. There is one for
 * each extent, but they are set and cleared a region at a time.
 */
#ifndef EVENFS_STORE_IN_FLIGHT_H
#define EVENFS_STORE_IN_FLIGHT_H

#include "store/internal.h"

/*
 * Sets the bits of the extents from `start` to before `end`, durably. Call it before changing them,
 * with the gate and without `mutex`.
 */
int in_flight_set(struct store *store, uint32_t start, uint32_t end);
/* Keeps the next checkpoint from clearing the extents' bits. */
void in_flight_touch_locked(struct store *store, uint32_t start, uint32_t end);
/* Clears the bits that were set in advance, and under which nothing has been changed. */
void in_flight_narrow_locked(struct store *store);

#endif
