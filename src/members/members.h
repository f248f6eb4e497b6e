/*
 * The nodes of an open store: who belongs, who is present, and saving the state on them. Any call
 * may come from any thread.
 *
 * The user of this room is its *client*. Seats change and absent members return only when the
 * client says so, at a moment when it has no other call under way that names a member or saves.
 * A member can go absent at any time.
 */
#ifndef EVENFS_MEMBERS_MEMBERS_H
#define EVENFS_MEMBERS_MEMBERS_H

#include "members/roll.h"
#include "node/node.h"
#include "util/log.h"

struct members;

struct members_options {
    bool writable;
    bool unlocked;    /* take no lock: good for reports alone */
    bool degraded;    /* write without a majority, or with all the holders of some extent missing */
    seat_set discard; /* disbelieve these nodes */
    const char *mount_point; /* canonical, or NULL: no node may lie under it or around it */
};

/*
 * These are called with this room's mutex. So the client must not hold a lock that they take while
 * it calls this room.
 */
struct members_client {
    void *context;
    /* After every change. A node in the roll lasts until the next call at least. */
    void (*update)(void *context, const struct roll *roll);
    struct buffer *(*encode)(void *context, const struct roster *roster);
};

/* Opening and closing. */

/* What the deciding state holds beside its members. */
struct members_findings {
    unsigned format;
    uuid_t store_id;
    uint32_t extent_size;
    struct roll roll; /* as it was saved, with no nodes */
    struct ledger ledger;
};

/* Finds and locks the nodes from any of `paths`. It writes nothing. -EBUSY if they are in use. */
int members_open(struct members **result, const struct node_host *host, struct log *log,
                 const struct members_options *options, const char *const *paths, unsigned count,
                 struct members_findings *findings, struct error *error);
/*
 * The second step of opening. Fails if too few nodes were found; otherwise those that can be used
 * become arrivals.
 */
int members_seat(struct members *members, const struct members_client *client, struct error *error);
/* Has the next members_open() wait for this one's end, instead of failing. */
void members_announce_close(struct members *members);
/* Waits for every node that is not late. */
void members_close(struct members *members);

/* Saving. A save fails with -EROFS without a quorum, and is then tried again by the next. */

/* Says that the state must be durable before anything more is acknowledged. It takes no lock. */
void members_want_save(struct members *members);
/* Returns once all that was wanted is durable; at once if it already is. */
int members_save(struct members *members);
/*
 * The same, for before and after a change to the store. It also records that the present members
 * have taken part in a change (rule 3 in lineage.h).
 */
int members_save_for_change(struct members *members);
/* Saves until this mount's state outranks any that it has not seen. */
int members_establish(struct members *members);
/*
 * Saves even if nothing was wanted. If the present members have changed the store, that is recorded
 * anew, so that a backup of a node from before now is known to be old.
 */
int members_save_again(struct members *members);
/* Has the next save rewrite the manifests too. */
void members_want_manifests(struct members *members);

/* Going absent. */

/*
 * Drops a member for an error that it gave while `doing` something, unless that is a lack of space
 * or none of its fault. Returns whether it is absent now.
 */
bool members_blame(struct members *members, unsigned member, int code, const char *doing);
/* Drops it if it has vanished, died or missed a deadline. Returns whether it is present. */
bool members_check(struct members *members, unsigned member);
/* The same for all. If `hasty`, it does not wait for those that are slow. */
void members_check_all(struct members *members, bool hasty);
/* Drops every member for good, since one shows that another daemon has had the store. */
void members_give_way(struct members *members, unsigned witness);

/* Coming back. */

enum trust {
    TRUST_MARKS,   /* it has everything that it is not marked as having missed */
    TRUST_UNKNOWN, /* it has lost the records that would tell */
    TRUST_NONE,    /* it has gone back in time, as a restored backup has */
};

/* What a discarded node knows of its own side of a split. */
struct other_side {
    const struct ledger *ledger; /* NULL unless the node is being discarded */
    unsigned member;             /* the node itself; this and the next are by that side's numbers */
    bool witnesses[MEMBER_LIMIT]; /* those that it has been without since the two parted */
};

/* An absent member that has been found, locked and readied. */
struct arrival {
    bool waiting;
    enum trust trust;
    struct other_side discarded;
};

/*
 * To be called about once a second by one thread. It checks the present members, looks for the
 * absent ones, and closes idle files if asked to. It never waits for long.
 */
void members_tick(struct members *members, bool close_idle_files);
/* Looks for the absent members now, and waits. Fails if one is back but cannot be let in. */
int members_probe(struct members *members, struct error *error);
/* Returns whether there are any arrivals. They stay listed until they are admitted. */
bool members_list_arrivals(struct members *members, struct arrival arrivals[MEMBER_LIMIT]);
/*
 * Makes the arrivals present. If one is not fully trusted, what the client has recorded about it is
 * first saved on the other members.
 */
void members_admit(struct members *members, const struct arrival arrivals[MEMBER_LIMIT]);

/*
 * Attaches a failed member for reading, since it may have the last good copy of a block; or returns
 * NULL. It is let go soon after it is given back, so that its disk can always be unmounted.
 */
struct node *members_borrow(struct members *members, unsigned member,
                            const struct node_config *config, enum trust *trust);
void members_give_back(struct members *members, unsigned member);
/* If there are leases, calls node_hurry() on every node that a read or a write can wait for. */
void members_hurry(struct members *members);

/* Reports. They never wait. */

struct member_report {
    uuid_t id;
    bool present;
    struct node_facts facts; /* at the last check; if it is absent, only the source */
    char cause[256];         /* why it is absent */
    char path[PATH_MAX];
};

/* False if there is no such member. */
bool members_report(struct members *members, unsigned member, struct member_report *report);

/* The seating, and the policy of its layout in force or of its other one. */
void members_get_policy(struct members *members, bool other, struct seating *seating,
                        struct policy *policy);

/* The steps of a job. None of them saves. */

/* The `nodes` are formatted, one for each new seat in order, and become this room's to close. */
void members_begin_change(struct members *members, const struct seating *seating,
                          const struct policy *policy, struct node *const *nodes);
void members_commit(struct members *members);
void members_begin_cleaning(struct members *members);
/*
 * Makes the members without a seat absent for good. The caller frees the `nodes` of those present.
 */
void members_let_go(struct members *members, struct node *nodes[MEMBER_LIMIT]);
void members_end_change(struct members *members);

#endif
