/* The kinds of trouble that are tried in pairs and in histories. The seed chooses the details. */
#ifndef EVENFS_SIM_MISHAP_H
#define EVENFS_SIM_MISHAP_H

#include "world.h"

enum mishap {
    MISHAP_AWAY,
    MISHAP_READ_ONLY,
    MISHAP_READ_ERROR, /* which passes */
    MISHAP_FAILED_SYNC,
    MISHAP_BAD_FILE,
    MISHAP_HOST_ERROR,
    MISHAP_FULL,
    MISHAP_ROTTEN_DATA,
    MISHAP_ROTTEN_TRAILER,
    MISHAP_CRASH,
    MISHAP_HANG,
    MISHAP_KINDS,
};

const char *mishap_name(enum mishap mishap);

/*
 * Has it befall the bay, now or within a few calls. One that is confined to a copy or a block goes
 * for the model's `block`. A crash only halts the machine.
 */
void mishap_inflict(struct world *world, enum mishap mishap, unsigned bay, unsigned block);

#endif
