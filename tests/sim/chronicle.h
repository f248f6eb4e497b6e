/*
 * Holds the store to the rules in src/members/lineage.h. After every save it reads the state from
 * the disk, and compares it with all that any disk has had before.
 */
#ifndef EVENFS_SIM_CHRONICLE_H
#define EVENFS_SIM_CHRONICLE_H

#include "machine.h"
#include "node/node.h"
#include "trial.h"

struct chronicle *chronicle_new(const struct trial *trial);
/* These two accept NULL. */
struct chronicle *chronicle_copy(const struct chronicle *chronicle);
void chronicle_free(struct chronicle *chronicle);

/* Call before each attempt to mount. */
void chronicle_note_mount(struct chronicle *chronicle, bool degraded);
/* Call as each request is sent to a node. */
void chronicle_note_request(const struct chronicle *chronicle, const struct request *request);
/* After a save has been carried out: checks what it has left on the disk. */
void chronicle_check_save(struct chronicle *chronicle, const struct bay *bay, uint64_t serial,
                          bool late);
/* After a change to the file has been acknowledged. Nothing has hindered the `sound` bays. */
void chronicle_check_change(struct chronicle *chronicle, const struct machine *machine,
                            bay_set sound);

#endif
