/*
 * Holds the store to its evidence. A synced block is *proven* while some node has its bytes and
 * some node has their checksum. Only harm, or the user, may end that; and a proven block can be
 * read whenever those nodes are in reach.
 *
 * A checksum counts unless the store is bound to suspect its node of having missed a write there.
 */
#ifndef EVENFS_SIM_ORACLE_H
#define EVENFS_SIM_ORACLE_H

#include "evenfs_ioctl.h"
#include "machine.h"
#include "model.h"

struct world;

struct oracle {
    struct geometry geometry;
    bay_set suspects[MODEL_BLOCKS];
    bay_set holders_before_job[MODEL_EXTENTS];
    bay_set out;          /* away or failing, and not yet seen to have been taken back */
    bay_set out_at_crash; /* out at any crash since the store was last whole */
    bool accepts_loss;    /* the user has said so, for the open job */
    bool blind_loss;      /* of blocks of a large extent, which the model does not follow */
    bool owes_error;      /* a read has shown that a write was lost, and no sync has said so */
};

/* excuses.c: what the oracle must be told. */

/* Before a write, punch or truncate of these bytes. */
void oracle_note_change(struct world *world, uint64_t start, uint64_t end);
/* After the store has refused it. */
void oracle_note_refusal(struct world *world);
void oracle_note_outage(struct world *world, unsigned bay);
/* After harm to some copy of the blocks whose offsets lie in this range. */
void oracle_note_harm(struct world *world, uint64_t start, uint64_t end);
/* Before a change of members is asked for. */
void oracle_note_job(struct world *world);
void oracle_note_crash(struct world *world);
/* Before each attempt to mount. */
void oracle_note_mount(struct world *world, bool degraded);
/* Every node is back and has caught up, and a scrub has ended. */
void oracle_note_whole(struct world *world);

/* oracle.c: what it checks. */

/* Whatever was proven still is. `deed` names what the store has just done. */
void oracle_check(struct world *world, const char *deed);
/* A sync that succeeds must leave every block proven. */
void oracle_check_sync(struct world *world, bool succeeded);
/*
 * The status may call no more bytes lost than really are. Returns the bays that it calls current
 * and that have no fault.
 */
bay_set oracle_check_status(struct world *world, const struct evenfs_status *status);
/* As model_observe_block(), with the excuses that the promise has for other bytes. */
bool oracle_observe(struct world *world, unsigned block, const uint8_t *bytes, bool hole,
                    bay_set current);
bool oracle_excuses_eio(const struct world *world, unsigned block);

#endif
