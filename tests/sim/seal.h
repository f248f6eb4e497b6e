/* Gives forged records their right checksums, as docs/format.md defines them. */
#ifndef EVENFS_SIM_SEAL_H
#define EVENFS_SIM_SEAL_H

#include "file.h"

#define SLOT_HEADER_BYTES 64
#define SLOT_LENGTH_AT 12
#define SLOT_CHUNK_BYTES ((size_t)64 << 10)

/* Seals the header of a slot of a state file, and with `body` the body that it claims too. */
void seal_slot(struct file *state, unsigned slot, bool body);

#endif
