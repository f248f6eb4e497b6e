/* Counts, seats, times and paths in words, returned by value so that .text can be an argument. */
#ifndef EVENFS_CTL_TERMINAL_WORDING_H
#define EVENFS_CTL_TERMINAL_WORDING_H

#include "scheme/placement.h"
#include "util/text.h"

struct phrase {
    char text[320];
};

/* "1 block", "3 blocks". */
struct phrase wording_count(uint64_t count, const char *noun);
/* "2 3 5". */
struct phrase wording_seats(seat_set seats);
/* "node 2", "nodes 2, 3 and 5". */
struct phrase wording_nodes(seat_set seats);
/* "0.42 s", "12 s", "3 min 5 s", "2 h 10 min". */
struct phrase wording_duration(uint64_t milliseconds);
/* "2031-05-17 14:02:09", in local time. */
struct phrase wording_time(int64_t seconds);
/* "####......". It is full only when `part` is the whole, and empty only when it is 0. */
struct phrase wording_bar(uint64_t part, uint64_t whole, unsigned width);
/* Rounded down, and 0 of nothing. */
unsigned wording_percent(uint64_t part, uint64_t whole);

/* A store's or a node's UUID. */
struct phrase wording_id(const uint8_t id[16]);
/* "sdb1" for /dev/sdb1, and "-" for none. */
const char *wording_device(const char *source);

#endif
