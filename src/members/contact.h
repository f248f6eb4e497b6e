/*
 * The first requests to a directory, which lock it and read its records, and the checks on its
 * path.
 */
#ifndef EVENFS_MEMBERS_CONTACT_H
#define EVENFS_MEMBERS_CONTACT_H

#include "node/node.h"

/* Each of these three starts a request, which the caller releases. */
struct request *contact_lock(struct node *node, enum node_lock kind, unsigned format);
struct request *contact_ask_for_records(struct node *node, bool for_writing);
/* Readies the node for saves. That fails if its state is not the one in `records`. */
struct request *contact_prepare(struct node *node, const struct records *records);

/*
 * Describes a failed answer in `error`: by its cause if it has one, or else by `failure`, which may
 * be NULL, and its code. Returns that code, or -EHOSTUNREACH if the node's host has not answered.
 */
int contact_explain(const struct answer *answer, const char *failure, struct error *error);

/* Waits for the records, and decodes them as records_decode() does. It releases the request. */
int contact_take_records(struct request *request, struct records **records, bool with_ledger,
                         struct error *error);

/* The same, but it also fails if the node's copies could not be used. */
int contact_take_usable_records(struct request *request, struct records **records, bool for_copies,
                                struct error *error);

bool contact_is_same_directory(const struct node_facts *a, const struct node_facts *b);

/* Whether `inner` is `outer`, or lies under it. Both are canonical. */
bool contact_is_within(const char *inner, const char *outer);
/* Refuses a canonical path that lies under the mount point or contains it, unless that is NULL. */
int contact_check_mount_point(const char *path, const char *mount_point, struct error *error);

#endif
