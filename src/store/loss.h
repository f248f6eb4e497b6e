/* Booking the writes that a holder was not given, or has lost. Every call is made with `mutex`. */
#ifndef EVENFS_STORE_LOSS_H
#define EVENFS_STORE_LOSS_H

#include "store/copies.h"

/*
 * Books a write that a holder was not given. Until the next save, the in-flight bit and the fact
 * that it is absent or has only a surplus copy stand in for that.
 */
void loss_pass_by(struct store *store, const struct copies *copies, unsigned member,
                  struct blocks blocks);
/* Books a write that has failed on a member. Nothing is acknowledged until that has been saved. */
void loss_miss(struct store *store, unsigned member, struct blocks blocks);
/* Books that the writes to the blocks so far are durable, so whoever has missed them did so for
 * good. */
void loss_note_durable(struct store *store, struct blocks blocks);

/* Books that the member has lost whatever it had not synced of an extent. */
void loss_book_unsynced(struct store *store, unsigned member, uint32_t extent);

#endif
