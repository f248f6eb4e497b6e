/* The name of a node on another host: HOST:/PATH, or evenfs://HOST[:PORT]/PATH. */
#ifndef EVENFS_FORMAT_ADDRESS_H
#define EVENFS_FORMAT_ADDRESS_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>

#define ADDRESS_PORT 23836
#define ADDRESS_HOST_MAX 256

struct address {
    char host[ADDRESS_HOST_MAX]; /* in lower case; an IPv6 address has no brackets */
    uint16_t port;
    char path[PATH_MAX]; /* absolute, with single slashes and none at the end */
};

/* False for anything else, such as a local path. It looks nothing up. */
bool address_parse(struct address *address, const char *text);
/* HOST[:PORT] alone. The path is "/". */
bool address_parse_host(struct address *address, const char *text);
/* The shorter spelling. False if it does not fit. */
bool address_format(const struct address *address, char text[PATH_MAX]);

bool address_is_remote(const char *text);

#endif
