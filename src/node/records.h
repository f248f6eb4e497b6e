/* Reading and writing a node's manifest and state. Calls on one node must take turns. */
#ifndef EVENFS_NODE_RECORDS_H
#define EVENFS_NODE_RECORDS_H

#include "node/manifest.h"
#include "node/node.h"

/* What a directory says about itself. */
struct records {
    uuid_t node_id;
    unsigned format;   /* the newer of the two files' */
    bool has_state;    /* else `state` and `version` hold the little that the manifest gives */
    bool slot_damaged; /* so the state may have been newer than this one */
    struct version version;
    struct state state;
    struct error damage; /* what is wrong with either file; empty if nothing */
};

/*
 * Returns records for records_free(), if the manifest or the state is valid. Otherwise fails with
 * -ENOENT if neither exists, -EPROTONOSUPPORT for another format, or -EBADMSG.
 */
int records_read(struct node *node, struct records **result, struct error *error);
void records_free(struct records *records);

/*
 * Readies the node for the two writes below: makes what was read durable, and creates whichever
 * of `subfiles` and `state` is missing. `had_subfiles` tells whether the first was there.
 */
int records_prepare(struct node *node, bool *had_subfiles);

/* Whether a prepared node has a state that is not older than ours, and that we did not write. */
bool records_changed_by_another(struct node *node);

/* Sets space aside for a state of `length` bytes, and for it to grow. */
int records_reserve(struct node *node, size_t length);

/* Both are durable on return. A failure leaves the last state in force. */
int records_write_state(struct node *node, const uuid_t node_id, struct version version,
                        const uint8_t *body, size_t length);
int records_write_manifest(struct node *node, const char *text);

#endif
