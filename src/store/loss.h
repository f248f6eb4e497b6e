/* Booking the writes that a holder was not given, or has lost. Every call is made with `mutex`. */
#ifndef EVENFS_STORE_LOSS_H
#define EVENFS_STORE_LOSS_H

#include "store/copies.h"

/*
 * Records a write that a holder was not sent, being absent or surplus. This needs no save: after a
 * crash, the in-flight bit shows what such a holder may have missed.
 */
void loss_pass_by(struct store *store, const struct copies *copies, unsigned member,
                  struct blocks blocks);
/* Books a write that has failed on a member. Nothing is acknowledged until that has been saved. */
void loss_miss(struct store *store, unsigned member, struct blocks blocks);
/*
 * Records that all writes to the blocks are durable, so a holder that missed one cannot get its
 * vote back through the loss of that write.
 */
void loss_note_durable(struct store *store, struct blocks blocks);

/* Books that the member has lost whatever it had not synced of an extent. */
void loss_book_unsynced(struct store *store, unsigned member, uint32_t extent);

#endif
