/*
 * Holds the data that other nodes send, until the daemon asks for it. Nothing is ever stored on its
 * arrival: only a request of the daemon's can collect it, by its ticket, once. So the answer to
 * that request also revokes the ticket, and a sender that wakes late fills no more than a place
 * here. Any call may come from any thread.
 */
#ifndef EVENFS_SERVER_MAILBOX_H
#define EVENFS_SERVER_MAILBOX_H

#include <stdbool.h>

#include "net/multicast.h"
#include "util/buffer.h"

#define MAILBOX_ITEM_MAX ((size_t)2 << 20)

struct mailbox;

struct mailbox *mailbox_new(void);
void mailbox_free(struct mailbox *mailbox);

/* When it is full, the lowest tickets make way. Returns whether this one is there now. */
bool mailbox_add(struct mailbox *mailbox, uint64_t ticket, struct buffer *data);
/* A piece that is not the next of its packet is ignored. */
void mailbox_add_piece(struct mailbox *mailbox, const struct multicast_piece *piece);

/* Returns a reference, or NULL once nothing more of it has come for `patience`. */
struct buffer *mailbox_collect(struct mailbox *mailbox, uint64_t ticket, uint64_t patience);
/* Drops what has lain there since before this time. */
void mailbox_expire(struct mailbox *mailbox, uint64_t time);

#endif
