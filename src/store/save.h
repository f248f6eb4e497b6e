/*
 * Making the state durable on the nodes. Callers hold the gate or sync_mutex. A save fails with
 * -EROFS if it does not reach a quorum, and is then tried again by the next.
 */
#ifndef EVENFS_STORE_SAVE_H
#define EVENFS_STORE_SAVE_H

#include "store/internal.h"

/* Says that the state in memory must be durable before anything more is acknowledged. */
static inline void save_request_locked(struct store *store)
{
    store->saves_wanted++;
}

/* Returns once all that was requested is durable; at once if it already is. */
int save_state(struct store *store);
/* Saves whether or not it was requested. */
int save_state_now(struct store *store);
/* As save_state(), for before and after a change: also stamps it as these members' work. */
int save_for_change(struct store *store);

/* Whether no other daemon has saved on a present member. If one has, this store stops for good. */
bool save_is_still_ours(struct store *store, unsigned member);

/* Before changing extents from `start` to before `end`: makes their in-flight bits durable. */
int save_in_flight(struct store *store, uint32_t start, uint32_t end);
/* Keeps the extents' bits from being cleared next time. */
void save_touch_locked(struct store *store, uint32_t start, uint32_t end);

#endif
