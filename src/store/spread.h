/*
 * Has the holders on other hosts pass a long write on to each other, so that it crosses this host's
 * link once. It is cut into slices, which the holders take in turn: so all their links work at
 * once, even for a writer that waits for each write.
 */
#ifndef EVENFS_STORE_SPREAD_H
#define EVENFS_STORE_SPREAD_H

#include "store/copies.h"

/*
 * Takes a WRITE or NULL for each holder. None has been sent, and all have this data, with no holes.
 * Each whose holder has got all the slices is changed to collect them, and may then fail with
 * -ENOMSG. The others are left as they are. It is called without `mutex`.
 */
void spread_write(struct store *store, const struct copies *copies, struct request **writes,
                  const struct buffer *data);

#endif
