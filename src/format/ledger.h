/* The part of the state that tells of the file: what it holds, whose copies count, and its jobs. */
#ifndef EVENFS_FORMAT_LEDGER_H
#define EVENFS_FORMAT_LEDGER_H

#include "evenfs_ioctl.h"
#include "format/attributes.h"
#include "format/seating.h"
#include "util/runmap.h"

#define NAMINGS_MAX 8

/* Bits that say how a member's copy of a block stands. With none, it is up to date. */
enum standing {
    STANDING_MISSED = 1,    /* it lacks a write, or may */
    STANDING_DOUBTED = 2,   /* it was out of sight around a crash; a digest may vouch for it */
    STANDING_UNCHECKED = 4, /* it has missed nothing, but is not known to be sound */
    STANDING_UNDATED = 8,   /* its node has lost its records, so it may be from a backup */
    STANDING_OUTDATED = STANDING_MISSED | STANDING_DOUBTED, /* so its entry has no vote */
    STANDING_ANY = 15,
};

/* What is wrong with a copy of a block. */
enum flaw {
    FLAW_NONE,
    FLAW_ROTTEN,   /* it does not verify */
    FLAW_OUTVOTED, /* it verifies, but differs from the majority, so it has no vote */
};

/* What may settle a block that a write may have reached in part. */
enum tear {
    TEAR_NONE,
    TEAR_PLAIN,      /* any copy that verifies, or else one as it is */
    TEAR_UNREADABLE, /* only a copy that verifies, since none in reach did before that write */
    TEAR_AWAITING,   /* as plain, but one as it is only once every seated holder has been heard */
    TEAR_LAST = TEAR_AWAITING,
};

/* Why no copy of a block can be read. */
enum verdict {
    VERDICT_NONE,
    VERDICT_AWAY,        /* a holder is out of reach */
    VERDICT_ERRING,      /* a holder gives errors; each later look that finds the same adds one */
    VERDICT_FAILING = 5, /* lost: those errors have lasted */
    VERDICT_LOST,        /* every holder is present, and has nothing that verifies */
    VERDICT_TIED,        /* lost as well: copies verify but differ, with no majority */
};

static inline bool verdict_is_final(uint64_t verdict)
{
    return verdict >= VERDICT_FAILING;
}

/* What is known of one member's copies. */
struct account {
    bool untidy; /* it may hold surplus copies, or copies under former names */
    unsigned naming_count;
    struct layout namings[NAMINGS_MAX]; /* by which its copies may be named */
    uint64_t read_errors;
    uint64_t write_errors;
    uint64_t checksum_errors;
    struct runmap standing; /* by block */
    struct runmap digests;  /* by span: of the entries that its doubted blocks should have */
    struct runmap damaged;  /* by block: the flaw that has been counted, and not repaired */
    struct runmap staged;   /* extents that the open job has given it */
};

struct job_records {
    uint64_t next_id;
    struct evenfs_job open; /* once it is decided, its state is the one that it will end in */
    struct evenfs_job last;
    struct evenfs_job last_scrub;
    struct evenfs_job open_scrub;
    uint32_t scrubbed; /* the open scrub has done the extents below this one */
};

struct ledger {
    char name[256];
    uint64_t size;
    struct store_attributes attributes;
    struct runmap map;        /* for each written extent, how many of its blocks are not holes */
    struct runmap in_flight;  /* extents whose copies may differ after a crash */
    struct runmap torn;       /* for each block that a write may have reached in part, its tear */
    struct runmap unreadable; /* for each block that was found so, its verdict */
    bool ragged;              /* what lies past the size may not be zeros */
    bool halted;              /* no change can be acknowledged until a later state is saved */
    uint64_t unlisted_damage; /* bad copies of blocks that are in no member's list */
    struct account accounts[MEMBER_LIMIT];
    struct job_records jobs;
};

bool ledger_name_is_valid(const char *name);

/* These free what the account or the ledger holds, and zero it. */
void ledger_close_account(struct ledger *ledger, unsigned member);
void ledger_clear(struct ledger *ledger);

#endif
