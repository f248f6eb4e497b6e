/*
 * Reading ahead of a sequential reader, so that several disks, or the whole link, work for it at
 * once. Pieces that were asked for early wait here, for a second or two at most.
 *
 * Such an answer counts only if its node is still a source when the reader comes for it, and if no
 * copy of its extent has changed meanwhile. So whoever hears of a change calls read_ahead_forget().
 *
 * It has its own locks. Call it from any thread, without the store's `mutex`.
 */
#ifndef EVENFS_STORE_READ_AHEAD_H
#define EVENFS_STORE_READ_AHEAD_H

#include "node/request.h"

struct store;
struct read_ahead;

struct read_ahead *read_ahead_new(void);
void read_ahead_free(struct read_ahead *ahead);

/* Takes note of a read, and asks for what is likely to follow. It waits for no node. */
void read_ahead_note(struct store *store, uint64_t offset, size_t length, uint64_t size);

/* Returns a reference to a READ from that node which covers the span, or NULL. */
struct request *read_ahead_find(struct read_ahead *ahead, const struct node *node, uint32_t extent,
                                struct span span);
/* Must come between a change to any copy of the extent and the end of the call that made it. */
void read_ahead_forget(struct read_ahead *ahead, uint32_t start, uint32_t end);
/* Lets go of what has waited since the last call. */
void read_ahead_tick(struct read_ahead *ahead);

#endif
