/* Checking a request to add, remove or replace nodes, and starting its job. */
#ifndef EVENFS_REBALANCE_CHANGE_H
#define EVENFS_REBALANCE_CHANGE_H

#include "store/internal.h"

/*
 * Answers an untrusted request in place. No job may be open, or be started meanwhile. A refusal
 * changes nothing. On success the error's text is a warning, or empty.
 */
int change_start(struct store *store, struct evenfs_change *change, struct error *error);

#endif
