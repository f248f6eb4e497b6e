/* Reading a state of format 1. */
#ifndef EVENFS_FORMAT_STATE_1_H
#define EVENFS_FORMAT_STATE_1_H

#include "format/fields.h"

void state_1_decode(struct codec *codec, struct roster *roster, struct ledger *ledger);

#endif
