/*
 * The file of keys that all the hosts of a store share: one key a line, in 64 hexadecimal digits. A
 * host calls with the first and accepts any, so that a key can be changed one host at a time.
 */
#ifndef EVENFS_NET_KEY_H
#define EVENFS_NET_KEY_H

#include <limits.h>
#include <stdint.h>

#include "util/error.h"

#define KEY_SIZE 32
#define KEYS_MAX 4

struct keys {
    unsigned count;
    uint8_t each[KEYS_MAX][KEY_SIZE];
};

/* The file that was `given`, else $EVENFS_KEY_FILE, else the usual one; as an absolute path. */
void key_choose_path(const char *given, char path[PATH_MAX]);

/* Refuses a file that others can use. */
int key_load(struct keys *keys, const char *path, struct error *error);
void key_forget(struct keys *keys);

/* Makes a private file with a new key, durably, and the directory above it. It replaces no file. */
int key_generate(const char *path, struct error *error);

#endif
