/* Words as people type them. */
#ifndef EVENFS_CTL_PARSE_H
#define EVENFS_CTL_PARSE_H

#include <stdbool.h>
#include <stdint.h>

#include "util/error.h"

bool parse_is_number(const char *text);

/* Decimal digits alone, from 1 to `most`. */
int parse_number(const char *text, unsigned most, unsigned *number, struct error *error);

/*
 * "4096", "10G", "10 GiB", "1.5t". G, Gi and GiB count in 1024s, GB in 1000s, in any case. A
 * fraction of a byte is dropped. The result is below 2^63.
 */
int parse_size(const char *text, uint64_t *bytes, struct error *error);

/* A size, which may end in "/s". 0 means no limit, so nothing else is rounded to it. */
int parse_rate(const char *text, uint64_t *bytes, struct error *error);

/* The search for what a mistyped word was meant to be. Start with only `typed` set. */
struct guess {
    const char *typed;
    const char *best; /* NULL while nothing is close */
    unsigned distance;
};

/* Takes `meaning` as the best guess if `spelling` is the closest so far. */
void parse_guess(struct guess *guess, const char *spelling, const char *meaning);

#endif
