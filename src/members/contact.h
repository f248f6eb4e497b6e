/* The first requests to a directory, one at a time: attaching it, and reading what it says it is.
 */
#ifndef EVENFS_MEMBERS_CONTACT_H
#define EVENFS_MEMBERS_CONTACT_H

#include "node/node.h"

/* These start a request. */
struct request *contact_lock(struct node *node, enum node_lock kind, unsigned format);
struct request *contact_ask_for_records(struct node *node, bool for_writing);
/* Readies it for saves. That fails if errors had hidden a newer state than these records have. */
struct request *contact_prepare(struct node *node, const struct records *records);

/*
 * Gives an answer's cause, or else the `failure`, which may be NULL, and its error. Returns its
 * code, or -EHOSTUNREACH if it is the node's host that has not answered.
 */
int contact_explain(const struct answer *answer, const char *failure, struct error *error);

/* Waits for the records, and decodes them as records_decode() does. It releases the request.
 */
int contact_take_records(struct request *request, struct records **records, bool with_ledger,
                         struct error *error);

/* The same, but it also fails if the node's copies could not be used. */
int contact_take_usable_records(struct request *request, struct records **records, bool for_copies,
                                struct error *error);

bool contact_is_same_directory(const struct node_facts *a, const struct node_facts *b);

/* Whether a canonical path is another, or lies under it. */
bool contact_is_within(const char *inner, const char *outer);
/* Refuses a canonical path that lies under the mount point, or around it. That may be NULL. */
int contact_check_mount_point(const char *path, const char *mount_point, struct error *error);

#endif
