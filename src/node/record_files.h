/*
 * The requests that read and write a node's manifest and state. Both files are overwritten in
 * place: the state has two slots, and stands in for the manifest if that is torn. A save is durable
 * when it is answered. Calls take `records_mutex` themselves.
 */
#ifndef EVENFS_NODE_RECORD_FILES_H
#define EVENFS_NODE_RECORD_FILES_H

#include "node/site.h"

/* For any attached directory. The caller releases the two buffers. */
void record_files_read(const struct node_ops *ops, void *directory, struct raw_records *raw);

int record_files_serve_read(struct site *site, struct request *request);
int record_files_serve_prepare(struct site *site, struct request *request);
int record_files_serve_save(struct site *site, struct request *request);

/* Fails if the directory has gone from its path or been emptied, or its disk has died. */
int record_files_check_presence(struct site *site, struct node_facts *facts);
/* Whether a prepared node has a state that is not older than ours, and that we did not write. */
bool record_files_are_foreign(struct site *site);
void record_files_close(struct site *site);

#endif
