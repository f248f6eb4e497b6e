/*
 * What files.c, which keeps the open copies, offers to files_sync.c, which syncs them all at once.
 * A function whose name ends in _locked is called with the files' `mutex`, and the others without.
 */
#ifndef EVENFS_NODE_FILES_INTERNAL_H
#define EVENFS_NODE_FILES_INTERNAL_H

#include "node/files.h"

/* The extent's open file, or NULL. */
struct open_file *files_look_up_locked(struct files *files, uint32_t extent);
/* Returns `file`, which may be NULL, and keeps it open until files_put_down(). */
struct open_file *files_use_locked(struct files *files, struct open_file *file);
void files_put_down(struct files *files, struct open_file *file);

/* Records that the extent's unsynced writes have failed with `code`, and returns the new loss. */
uint64_t files_record_loss_locked(struct files *files, uint32_t extent, int code);
/*
 * Records the result of a sync that covered the file's first `written` writes. Returns a loss or 0.
 */
uint64_t files_note_synced(struct files *files, struct open_file *file, uint64_t written, int code);

#endif
