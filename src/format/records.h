/* What a directory says about itself: its manifest and its state, made into one answer. */
#ifndef EVENFS_FORMAT_RECORDS_H
#define EVENFS_FORMAT_RECORDS_H

#include "format/slot.h"
#include "util/error.h"

/* The two files as a node has read them. Their bytes are NULL after an error. */
struct raw_records {
    int manifest_error;
    struct buffer *manifest;
    int state_error;
    struct slot_header
        header; /* of the newest slot that verifies, or of one in an unknown format */
    struct buffer *state;
    bool slot_damaged;
};

struct records {
    uuid_t node_id;
    unsigned format; /* the newer of the two files' */
    unsigned state_format;
    bool has_state;    /* else the roster and the version's base are the manifest's, and no more */
    bool slot_damaged; /* so the state may have been newer than this one */
    struct version version;
    struct version slot_version; /* of the newest slot that verified, even if it made no sense */
    struct roster roster;
    struct ledger *ledger; /* NULL unless it was asked for */
    struct error damage;   /* what is wrong with either file; empty if nothing */
};

/*
 * Returns records for records_free(), if the manifest or the state is valid. Otherwise fails with
 * -ENOENT if neither exists, -EPROTONOSUPPORT for another format, -EBADMSG, or an error of the
 * host.
 */
int records_decode(struct records **result, const struct raw_records *raw, bool with_ledger,
                   struct error *error);
/* Takes NULL. */
void records_free(struct records *records);

#endif
