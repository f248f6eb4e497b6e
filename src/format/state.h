/*
 * The state: everything that a store knows apart from its data. Every node keeps all of it, and the
 * newest copy decides. docs/format.md gives the bytes, and docs/design.md the reasons.
 */
#ifndef EVENFS_FORMAT_STATE_H
#define EVENFS_FORMAT_STATE_H

#include "format/ledger.h"
#include "format/roster.h"
#include "util/buffer.h"

#define FORMAT_VERSION 2
#define FORMAT_OLDEST 1 /* that can still be read */

/* Returns the body of a state slot, in the newest format. */
struct buffer *state_encode(const struct roster *roster, const struct ledger *ledger);

/*
 * Fills a zeroed roster and ledger from untrusted bytes. Otherwise it leaves them zeroed, and
 * returns -EBADMSG, or -EPROTONOSUPPORT if they use a feature that is unknown here.
 */
int state_decode(struct roster *roster, struct ledger *ledger, unsigned format,
                 const uint8_t *bytes, size_t length);

#endif
