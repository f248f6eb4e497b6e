/* What every command is given, and what it returns. */
#ifndef EVENFS_CTL_COMMANDS_COMMAND_H
#define EVENFS_CTL_COMMANDS_COMMAND_H

#include <stdbool.h>

#include "evenfs_ioctl.h"
#include "scheme/placement.h"
#include "util/error.h"

enum exit_status {
    STATUS_OK,
    STATUS_FAILED,
    STATUS_USAGE,
    STATUS_DEGRADED,
    STATUS_LOST,
};

enum option_flag {
    OPTION_REPLICAS = 1 << 0,
    OPTION_SIZE = 1 << 1,
    OPTION_EXTENT_SIZE = 1 << 2,
    OPTION_NAME = 1 << 3,
    OPTION_DRY_RUN = 1 << 4,
    OPTION_RATE = 1 << 5,
    OPTION_NO_WAIT = 1 << 6,
    OPTION_UNCODED = 1 << 7,
    OPTION_ACCEPT_LOSS = 1 << 8,
    OPTION_FORCE = 1 << 9,
    OPTION_DISCARD = 1 << 10,
    OPTION_JSON = 1 << 11,
    OPTION_HELP = 1 << 12,
    OPTION_VERSION = 1 << 13,
    OPTION_SHARES = 1 << 14,
    OPTION_ZONE = 1 << 15,
    OPTION_BUS = 1 << 16,
    OPTION_KEY = 1 << 17,
    OPTION_PROMETHEUS = 1 << 18,
    OPTION_YES = 1 << 19,
    OPTION_MAIL = 1 << 20,
    OPTION_EXEC = 1 << 21,
    OPTION_TEST = 1 << 22,
};

/* One command line. Values whose option was not given are 0 or NULL. */
struct invocation {
    const struct command *command; /* NULL only with --help or --version */
    const char *const *operands;
    unsigned operand_count;
    unsigned options;
    unsigned replicas;
    uint64_t size;
    uint64_t extent_size;
    uint64_t rate;
    enum evenfs_shares shares;
    const char *name;
    const char *zone;
    const char *key_file;
    const char *mail;
    const char *program;
    uint32_t bus; /* EVENFS_MULTICAST or EVENFS_UNICAST; 0 for auto too */
    seat_set discard;
};

/* Returns an exit status, or a negative errno. That and STATUS_USAGE come with an error. */
typedef int command_fn(const struct invocation *invocation, struct error *error);

#define COMMAND_GUESSES_MAX 4

struct command {
    const char *name;
    command_fn *run;
    const char *operands;
    unsigned operands_min;
    unsigned operands_optional;
    bool repeats;          /* it takes any number of operands beyond the least */
    unsigned may_be_empty; /* the one operand that may, counted from 1; or 0 */
    unsigned options;      /* beside OPTIONS_COMMON */
    const char *summary;
    const char *details;
    const char *example;
    const char *guesses[COMMAND_GUESSES_MAX]; /* what other tools call it */
};

command_fn command_create, command_status, command_add, command_remove, command_replace,
    command_set, command_zone, command_wait, command_pause, command_resume, command_cancel,
    command_scrub, command_subfiles, command_locate, command_export, command_keygen, command_list,
    command_monitor, command_clear, command_destroy;

static inline bool invocation_has(const struct invocation *invocation, enum option_flag flag)
{
    return (invocation->options & flag) != 0;
}

/* The exit status for the store's health, or for what the caller found if that is worse. */
static inline int command_exit_status(const struct evenfs_status *status, bool damaged, bool lost)
{
    if (lost || status->health >= EVENFS_HEALTH_LOST)
        return STATUS_LOST;
    return damaged || status->health == EVENFS_HEALTH_DEGRADED ? STATUS_DEGRADED : STATUS_OK;
}

#endif
