/* Seeded random histories: everything that can happen to a store, in any order. */
#ifndef EVENFS_SIM_HISTORY_H
#define EVENFS_SIM_HISTORY_H

#include "trial.h"

/* What a history may hold, beside changes to the file, syncs, ticks, remounts and crashes. */
enum hazard {
    HAZARD_JOBS = 1,
    HAZARD_OUTAGES = 2,   /* nodes fail, go away, come back and swap paths */
    HAZARD_ROT = 4,       /* copies and records are damaged, and backups restored */
    HAZARD_FULL = 8,      /* disks fill */
    HAZARD_LOSS = 16,     /* every copy of a block is destroyed */
    HAZARD_BLACKOUT = 32, /* any number of nodes may be away or stale, not just r - 1 */
    HAZARD_GLITCHES = 64, /* reads, syncs, single files and the host fail */
    HAZARD_PILE_UP = 128, /* any number of nodes may suffer whatever the others allow */
    HAZARD_HANGS = 256,   /* requests are kept back, and delivered late or never */
    HAZARD_HOSTS = 512,   /* servers and the network fail; the trial must have `hosts` */
};

/* For trial_run(): `hazards` points to an unsigned set of them. */
void history_run(struct trial *trial, const void *hazards);

#endif
