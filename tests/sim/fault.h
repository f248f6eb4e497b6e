/* What can go wrong with a disk, or with the host's calls to it. */
#ifndef EVENFS_SIM_FAULT_H
#define EVENFS_SIM_FAULT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum call_kind {
    CALL_OTHER,
    CALL_OPEN, /* needs a descriptor */
    CALL_READ,
    CALL_WRITE,
    CALL_SYNC, /* or a write-out */
};

/* One use of the table of node operations. */
struct call {
    enum call_kind kind;
    const char *name;   /* of the file or directory */
    const char *change; /* a verb for it if it could alter the disk, or else NULL */
    bool needs_writable;
    uint64_t offset;
    uint64_t length;
};

enum fault_kind {
    FAULT_NONE,
    /* These make calls fail. */
    FAULT_CALLS,
    FAULT_OPENS,
    FAULT_READS,
    FAULT_WRITES,
    FAULT_SYNCS,
    FAULT_READ_ONLY,
    /* These happen once. */
    FAULT_WRITEBACK, /* unsynced pages fail to be written, in the background */
    FAULT_FULL,
    FAULT_PULLED,
    /* Its delay counts requests. If `times` is 1, one request is kept back. If it is 0, all are. */
    FAULT_HANG,
};

enum fault_scope {
    SCOPE_DISK,
    SCOPE_COPIES,   /* the files under subfiles/ */
    SCOPE_ONE_COPY, /* that of `extent` */
};

struct fault {
    uint64_t delay; /* so many calls to the disk go by first */
    enum fault_kind kind;
    unsigned times; /* it passes after failing so many calls; 0 for never */
    int error;      /* an errno; 0 for EIO */
    enum fault_scope scope;
    uint32_t extent;
    unsigned duration; /* of a hang, in requests to any disk; 0 for until it is mended */
};

bool fault_covers(const struct fault *fault, const char *name);
/* The negative errno with which the call fails, once the delay is over, or 0. */
int fault_error(const struct fault *fault, const struct call *call);
bool fault_hinders_reading(const struct fault *fault, uint32_t extent);
/* Whether a call that fails with this error has reached the disk, and may have done harm there. */
bool fault_error_is_disks(int error);

void fault_describe(const struct fault *fault, char *text, size_t size);

#endif
