/* The operand DIR|SEAT. */
#ifndef EVENFS_CTL_SEAT_H
#define EVENFS_CTL_SEAT_H

#include "ctl/store_info.h"

/*
 * Returns the seat that the word names, or a negative errno. Digits alone are a seat, and anything
 * else is a node's address, or any path to its directory, which need not exist any more. A word
 * that could mean two nodes is refused.
 */
int seat_resolve(const struct store_info *info, const char *word, struct error *error);

#endif
