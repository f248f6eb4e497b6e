/* What must hold after a crash, whenever it comes. */
#ifndef EVENFS_SIM_AFTERMATH_H
#define EVENFS_SIM_AFTERMATH_H

#include "world.h"

/*
 * Takes a world whose program was killed through a seeded choice of what may follow: a power cut,
 * a read-only look, a time with some nodes away. Then brings everything back, and audits it.
 */
void aftermath_check(struct world *world);

/*
 * For trial_run(): plays a struct scenario, and before each change to a disk crashes a fork of the
 * world and checks its aftermath. Some of those recoveries are in turn crashed at each of their
 * changes.
 */
void aftermath_crash_everywhere(struct trial *trial, const void *scenario);

#endif
